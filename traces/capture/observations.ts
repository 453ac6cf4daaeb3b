/** What a capture has seen of a process that its trace cannot hold, and the user should know. */
export class Observations {
  hasIgnoredMarkers = false;
  /** Valgrind cannot put them into a program that is linked statically. */
  hasWrappers = false;
  /** Instructions that are recorded as work, but look like waiting. */
  suspectedSpins = 0;
  /** Instructions that ran while the region of interest was closed. */
  outsideRegion = 0;
  /** What has come from outside the process, through pipes, sockets, terminals, queues and signals. */
  readonly outside = { bytes: 0, messages: 0, signals: 0 };
  /** Calls of functions of libgomp that have no wrapper, by name. */
  readonly unknownEntries = new Map<string, number>();
  /** The limit on open files that the program asked for and Valgrind refused. */
  refusedFileLimit: number | undefined;

  countUnknownEntry(symbol: string): void {
    const [name] = symbol.split('@');
    this.unknownEntries.set(name, (this.unknownEntries.get(name) ?? 0) + 1);
  }
}
