/** What an importer writes to. */
import { InputError } from '../../support/errors.js';
import { formatCount } from '../../support/format.js';
import { BlockMaker } from '../block-maker.js';
import type { ThreadWriter } from '../format/thread-writer.js';
import type { TraceWriter } from '../format/writer.js';
import type { AddressSpace } from './address-space.js';
import { Code, InstructionStream } from './code.js';

/** The trace under way, which the programs of a mix share. */
export class Destination {
  readonly notes = new Set<string>();
  readonly warnings = new Set<string>();
  readonly threads: ThreadWriter[] = [];
  partial = false;
  architecture: string | undefined;

  private readonly registerNames: string[] = [];
  private maker: BlockMaker | undefined;

  constructor(readonly writer: TraceWriter) {
    writer.instructions.registerNames = this.registerNames;
  }

  /** Whether some accesses came without instructions. */
  get hasMadeUpBlocks(): boolean {
    return this.maker !== undefined;
  }

  newThread(): ThreadWriter {
    const thread = this.writer.thread(this.threads.length);
    this.threads.push(thread);
    return thread;
  }

  /** Cut the maker before anything else is written to the thread. */
  blockMakerFor(thread: ThreadWriter): BlockMaker {
    this.maker ??= new BlockMaker(this.writer.blocks, thread);
    this.maker.switchTo(thread);
    return this.maker;
  }

  /** The trace's number for a register. */
  register(name: string): number {
    const known = this.registerNames.indexOf(name);
    return known >= 0 ? known : this.registerNames.push(name) - 1;
  }
}

/** One address space, with its code and its threads. */
export class Program {
  readonly code: Code;

  /** `path` names it in errors, and `label` in the trace. */
  constructor(
    readonly path: string,
    private readonly label: string,
    readonly trace: Destination,
    readonly space: AddressSpace,
  ) {
    this.code = new Code(trace.writer, space, path);
  }

  newInstructionStream(): InstructionStream {
    return new InstructionStream(this.code, this.trace.newThread());
  }

  /** It is empty if not known. With `registerNames`, the trace numbers its registers as that list does. */
  setArchitecture(architecture: string, registerNames: readonly string[] = []): void {
    const { trace } = this;
    if ((trace.architecture ??= architecture) !== architecture) {
      const [ours, theirs] = [architecture, trace.architecture].map((name) => name || 'undecoded');
      throw new InputError(`${this.path}: ${ours} code cannot share a trace with ${theirs} code`);
    }
    trace.writer.instructions.architecture = architecture;
    for (const name of registerNames) trace.register(name);
  }

  /** Says what the format lacks, and what was assumed. `reprise info` shows it. */
  note(...notes: readonly string[]): void {
    for (const note of notes) this.trace.notes.add(note);
  }

  /** Notes a count of this program's, unless it is 0. */
  noteOf(count: number, what: string): void {
    if (count > 0) this.note(this.counted(count, what));
  }

  /** As `noteOf`, for what makes the trace untrue to the program. Every run repeats it. */
  warnOf(count: number, what: string): void {
    if (count > 0) this.trace.warnings.add(this.counted(count, what));
  }

  private counted(count: number, what: string): string {
    return `${this.label}: ${what}: ${formatCount(count)}`;
  }
}
