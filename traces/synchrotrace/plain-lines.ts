/**
 * Nearly every line of a trace is a computation of at most one access, spelt just as Prism spells it. Knowing what
 * comes next makes those much quicker to read (bench/import.ts). Any other line is left to `EventParser`,
 * which alone decides what is valid.
 */
import type { EventParser } from './event-parser.js';
import { Char, HEX_DIGITS, type Scanner } from '../bytes/scanner.js';

/** As many as always fit 31 bits. */
const DIGITS_IN_COUNT = 9;
const DIGITS_IN_ADDRESS = 16;
/** More than a plain line can take, so that no load needs to look for the end of the text. */
const ROOM = 128;

/** Text as a little-endian load finds it. */
const enum Spelling {
  /** `@ ` */
  Computation = 0x2040,
  /** `1,0 ` and `* 0x` */
  OneRead = 0x20302c31,
  ReadRange = 0x7830202a,
  /** `0,1 ` and `$ 0x` */
  OneWrite = 0x20312c30,
  WrittenRange = 0x78302024,
  /** `0,0`, in three bytes */
  NoAccess = 0x302c30,
}

/** The value of two hexadecimal digits, loaded together, or -1. */
const HEX_PAIRS = new Int16Array(2 ** 16).fill(-1);
const HEX_CHARS = Buffer.from('0123456789abcdefABCDEF');
for (const first of HEX_CHARS) {
  for (const second of HEX_CHARS)
    HEX_PAIRS[first | (second << 8)] = 16 * HEX_DIGITS[first] + HEX_DIGITS[second];
}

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
    const { bytes, words } = scanner;
    let at = scanner.at;
    if (at + ROOM > bytes.length) return false;
    at = words.getUint16(at, true) === Spelling.Computation ? at + 2 : this.numbering(bytes, at);
    if (at < 0 || (at = this.column(bytes, at)) < 0) return false;
    const intOps = this.count;
    if ((at = this.column(bytes, at)) < 0) return false;

    const accesses = words.getInt32(at, true);
    const isWrite = accesses === Spelling.OneWrite;
    if (isWrite || accesses === Spelling.OneRead) {
      if (words.getInt32(at + 4, true) !== (isWrite ? Spelling.WrittenRange : Spelling.ReadRange))
        return false;
      if ((at = this.range(bytes, words, at + 8)) < 0) return false;
    } else {
      if ((accesses & 0xffffff) !== Spelling.NoAccess) return false;
      this.size = 0;
      at += 3;
    }
    if (bytes[at] === Char.Space) at++;
    if (bytes[at] === Char.Return) at++;
    if (bytes[at] !== Char.LineFeed) return false;

    this.intOps = intOps;
    this.floatOps = this.count;
    this.isWrite = isWrite;
    scanner.at = at + 1;
    scanner.line++;
    parser.event++;
    return true;
  }

  /** Passes over a run of computations, short of event `limit`. Those of version 2 are counted without being checked. */
  skip(limit: number = Infinity): void {
    const { scanner, parser } = this;
    const { bytes } = scanner;
    let at = scanner.at;
    if (at === bytes.length || bytes[at] !== Char.At) {
      while (parser.event + 1 < limit && this.read());
      return;
    }
    // A search in a string is several times as fast as one in a buffer, or a loop over its bytes.
    if (this.textOf !== bytes) this.text = (this.textOf = bytes).toString('latin1');
    const { text } = this;
    const most = limit - parser.event - 1;
    let lines = 0;
    for (; lines < most && at < bytes.length && bytes[at] === Char.At; lines++)
      at = text.indexOf('\n', at) + 1;
    scanner.at = at;
    scanner.line += lines;
    parser.event += lines;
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

  /** Reads a range from its first digit on, if its two ends differ only in their last two digits. */
  private range(bytes: Uint8Array, words: DataView, start: number): number {
    const end = start + DIGITS_IN_ADDRESS;
    let at = start;
    let high = 0;
    let low = 0;
    for (let pair; at < end && (pair = HEX_PAIRS[words.getUint16(at, true)]) >= 0; at += 2) {
      high = (high << 8) | (low >>> 24);
      low = (low << 8) | pair;
    }
    if (bytes[at] !== Char.Space) {
      const digit = HEX_DIGITS[bytes[at]];
      if (digit < 0 || at++ === end) return -1;
      high = (high << 4) | (low >>> 28);
      low = (low << 4) | digit;
    }
    if (at - start < 3) return -1;

    // The second address repeats the first from the space before its 0x up to its last two digits.
    const from = start - 3;
    const distance = at - from;
    const lastWord = at - 6;
    for (let word = from; word < lastWord; word += 4) {
      if (words.getInt32(word, true) !== words.getInt32(word + distance, true)) return -1;
    }
    if (words.getInt32(lastWord, true) !== words.getInt32(lastWord + distance, true)) return -1;
    this.size = HEX_PAIRS[words.getUint16(at + distance - 2, true)] - (low & 0xff) + 1;
    this.high = high;
    this.low = low;
    return this.size > 0 ? at + distance : -1;
  }
}
