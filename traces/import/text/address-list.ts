/** What the text formats share: one thread, and a record a line. */
import { formatCount } from '../../../support/format.js';
import { utf16Encoding } from '../../../support/text.js';
import type { Input } from '../../bytes/input.js';
import { LineSource } from '../../bytes/line-source.js';
import { Char, Scanner } from '../../bytes/scanner.js';
import { TRACE_LIMITS, type AccessKind } from '../../format/records.js';
import { BareAccesses } from '../bare-accesses.js';
import { ListedThread, Listing } from '../listing.js';
import type { Program } from '../program.js';

/** More accesses than this after a fetch are taken to be of instructions whose fetches were not listed. */
const MOST_ACCESSES = 64;

const COMMENT = /^\s*(#|\/\/|;|$)/;

function textOf(start: Buffer): string {
  return new TextDecoder(utf16Encoding(start) ?? 'utf-8').decode(start);
}

/** The lines at the start of a file that are not blank or comments. */
export function firstLines(start: Buffer): string[] {
  return textOf(start)
    .split('\n')
    .filter((line) => !COMMENT.test(line));
}

export class AddressList {
  readonly scanner: Scanner;
  /** Accesses that belong to no instruction. */
  bareCount = 0;

  private readonly listed: ListedThread;
  private readonly bare: BareAccesses;

  constructor(program: Program, input: Input) {
    // The rest of a line may be passed over, which would then be the rest of the file.
    if (/\r[ \t]*\S/.test(textOf(input.start())))
      throw input.refusal('its lines end in a carriage return alone; give them line feeds');
    const thread = program.trace.newThread();
    this.scanner = new Scanner(input.path, new LineSource(input.path, input));
    this.listed = new ListedThread(new Listing(program), thread);
    this.bare = new BareAccesses(program, thread);
  }

  /** Calls `readLine` at the start of each line that is not blank or a comment. */
  read(readLine: () => void): void {
    const { scanner } = this;
    while (scanner.startLine()) {
      if (!this.skipComment()) readLine();
      if (scanner.peek() !== Char.LineFeed) this.skipComment();
      scanner.endLine();
    }
    this.bare.flush();
    this.listed.end();
  }

  instruction(high: number, low: number, length: number): void {
    this.checkSize(length, 'an instruction', TRACE_LIMITS.instructionBytes);
    this.bare.flush();
    this.listed.instruction(high, low, length);
  }

  access(kind: AccessKind, size: number, high: number, low: number): void {
    const { listed } = this;
    this.checkSize(size, 'an access', TRACE_LIMITS.accessBytes);
    if (listed.hasInstruction && listed.accesses < MOST_ACCESSES) return listed.access(kind, size, high, low);
    listed.cut();
    this.bareCount++;
    this.bare.add(kind, size, high, low);
  }

  /** Throws unless white space or a comment comes next. */
  endWord(): void {
    const { scanner } = this;
    if (scanner.bytes[scanner.at] > Char.Space && !this.skipComment()) throw scanner.expected('a space');
  }

  private skipComment(): boolean {
    const { scanner } = this;
    return scanner.skipRestAfter('#') || scanner.skipRestAfter('//') || scanner.skipRestAfter(';');
  }

  private checkSize(size: number, what: string, most: number): void {
    if (size < 1 || size > most) throw this.scanner.fault(`${what} may have 1 to ${formatCount(most)} bytes`);
  }
}

export function finishAddressList(program: Program, format: string, bareCount: number): void {
  program.note(
    `${format} has no opcodes, registers, threads or locks: an instruction is one integer operation`,
  );
  program.noteOf(bareCount, 'accesses that follow no fetch, each of which counts as an instruction');
}
