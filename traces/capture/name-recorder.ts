import { posix } from 'node:path';
import type { DataRange } from '../format/data-ranges.js';
import type { DataKind } from '../format/names.js';
import type { TraceWriter } from '../format/writer.js';

/** Between the fields of a location. tool/names/locations.c writes them. */
const SEPARATOR = '\x1f';
/** What Valgrind says for a file that it does not know. */
const UNKNOWN_FILE = '???';

type SentRange = Omit<DataRange, 'address'> & { readonly address: number };

/** The tool counts locations from 1 and has 0 for none. The name table counts from 0 and has NONE. */
export function locationId(sent: number): number {
  return sent - 1;
}

/** Puts the names that the tool sends into the trace. */
export class NameRecorder {
  /** The ranges since a block last ran, but for the first, by address. */
  private readonly held = new Map<number, SentRange>();
  private heldAfterBlocks = 0;
  private readonly paths = new Map<string, string>();

  constructor(private readonly writer: TraceWriter) {}

  addLocation(text: string): void {
    const [caller, name, folder, file, line] = text.split(SEPARATOR);
    this.writer.names.addLocation({
      function: withoutVersion(name),
      file: this.pathOf(folder, file),
      line: Number(line) || 0,
      inlinedAt: locationId(Number(caller)),
    });
  }

  addDataObject(kind: DataKind, name: string, location: number, call: bigint): void {
    this.writer.names.addDataObject({
      kind,
      name: withoutVersion(name),
      location: locationId(location),
      call,
    });
  }

  /**
   * `blocksRun` counts those of all threads. Outside the region of interest it stands still, and then only the last
   * range at each address is kept, however often the program allocates and frees.
   */
  addRange(range: SentRange, blocksRun: number): void {
    if (blocksRun !== this.heldAfterBlocks) {
      this.heldAfterBlocks = blocksRun;
      this.finish();
      return this.write(range);
    }
    // The map keeps the order in which keys are first set, and a later range must stay later.
    this.held.delete(range.address);
    this.held.set(range.address, range);
  }

  finish(): void {
    if (this.held.size === 0) return;
    for (const range of this.held.values()) this.write(range);
    this.held.clear();
  }

  private write({ thread, position, address, size, object }: SentRange): void {
    this.writer.addDataRange({ thread, position, address: BigInt(address), size, object });
  }

  private pathOf(folder: string, file: string): string {
    if (file === '' || file === UNKNOWN_FILE) return '';
    const given = folder === '' || posix.isAbsolute(file) ? file : `${folder}/${file}`;
    if (!this.paths.has(given)) this.paths.set(given, posix.normalize(given));
    return this.paths.get(given)!;
  }
}

/** "memcpy@@GLIBC_2.14" is memcpy. */
function withoutVersion(symbol: string): string {
  return symbol.replace(/@@?[\w.]+$/, '');
}
