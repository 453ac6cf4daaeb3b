/**
 * Nearly every line of a trace is a computation of at most one access, spelt just as Prism spells it. Knowing what
 * comes next makes those much quicker to read (bench/import.ts). Any other line is left to `EventParser`,
 * which alone decides what is valid.
 */
import { TRACE_LIMITS } from '../format/records.js';
import type { EventParser } from './event-parser.js';
import { Char, HEX_DIGITS, type Scanner } from './scanner.js';

/** As many as always fit 31 bits. */
const DIGITS_IN_COUNT = 9;
const HEX_DIGITS_IN_ADDRESS = 16;

export class PlainLines {
  intOps = 0;
  floatOps = 0;
  isWrite = false;
  /** 0 if the line has no access. */
  size = 0;
  high = 0;
  low = 0;

  /** The last number read. */
  private count = 0;
  private text = '';
  private textOf: Buffer | undefined;

  constructor(
    private readonly scanner: Scanner,
    private readonly parser: EventParser,
  ) {}

  /** Reads the next line if it is plain. If not, the scanner stays where it was. */
  read(): boolean {
    const { scanner, parser } = this;
    const { bytes } = scanner;
    let at = scanner.at;
    if (at === bytes.length) return false;
    at = bytes[at] === Char.At && bytes[at + 1] === Char.Space ? at + 2 : this.numbering(bytes, at);
    if (at < 0 || (at = this.column(bytes, at)) < 0) return false;
    const intOps = this.count;
    if ((at = this.column(bytes, at)) < 0) return false;

    const reads = bytes[at] - Char.Zero;
    if (reads >>> 1 !== 0 || bytes[at + 1] !== Char.Comma) return false;
    const writes = bytes[at + 2] - Char.Zero;
    if (writes >>> 1 !== 0 || reads + writes > 1) return false;
    at += 3;

    let size = 0;
    if (reads + writes === 1) {
      if (bytes[at] !== Char.Space || bytes[at + 1] !== (writes === 1 ? Char.Dollar : Char.Star))
        return false;
      at = this.address(bytes, at + 2);
      if (at < 0) return false;
      const { high, low } = this;
      at = this.address(bytes, at);
      size = (this.low - low + 1) | 0;
      if (at < 0 || this.high !== high || (this.low ^ low) < 0) return false;
      if (size < 1 || size > TRACE_LIMITS.accessBytes) return false;
      this.low = low;
    }
    if (bytes[at] === Char.Space) at++;
    if (bytes[at] === Char.Return) at++;
    if (bytes[at] !== Char.LineFeed) return false;

    this.intOps = intOps;
    this.floatOps = this.count;
    this.isWrite = writes === 1;
    this.size = size;
    scanner.at = at + 1;
    scanner.line++;
    parser.event++;
    return true;
  }

  /** Passes over a run of computations. Those of version 2 are counted without being checked. */
  skip(): void {
    const { scanner } = this;
    const { bytes } = scanner;
    let at = scanner.at;
    if (at === bytes.length || bytes[at] !== Char.At) {
      while (this.read());
      return;
    }
    // A search in a string is several times as fast as one in a buffer, or a loop over its bytes.
    if (this.textOf !== bytes) this.text = (this.textOf = bytes).toString('latin1');
    const { text } = this;
    let lines = 0;
    for (; at < bytes.length && bytes[at] === Char.At; lines++) at = text.indexOf('\n', at) + 1;
    scanner.at = at;
    scanner.line += lines;
    this.parser.event += lines;
  }

  /** Reads the event and the thread that start a line of version 1. Returns where they end or -1, as do the next two. */
  private numbering(bytes: Uint8Array, at: number): number {
    if ((at = this.column(bytes, at)) < 0 || this.count !== this.parser.event + 1) return -1;
    return (at = this.column(bytes, at)) >= 0 && this.count === this.parser.thread ? at : -1;
  }

  /** Reads a number into `count`, and the comma after it. */
  private column(bytes: Uint8Array, start: number): number {
    let at = start;
    let count = 0;
    let byte = bytes[at];
    for (; byte >= Char.Zero && byte <= Char.Nine; byte = bytes[++at])
      count = (10 * count + byte - Char.Zero) | 0;
    this.count = count;
    return at > start && at - start <= DIGITS_IN_COUNT && byte === Char.Comma ? at + 1 : -1;
  }

  /** Reads a space and a hexadecimal address into `high` and `low`. */
  private address(bytes: Uint8Array, at: number): number {
    if (bytes[at] !== Char.Space || bytes[at + 1] !== Char.Zero || bytes[at + 2] !== Char.LowerX) return -1;
    const start = (at += 3);
    let high = 0;
    let low = 0;
    const digits = HEX_DIGITS;
    for (let digit = digits[bytes[at]]; digit >= 0; digit = digits[bytes[++at]]) {
      high = (high << 4) | (low >>> 28);
      low = (low << 4) | digit;
    }
    this.high = high;
    this.low = low;
    return at > start && at - start <= HEX_DIGITS_IN_ADDRESS ? at : -1;
  }
}
