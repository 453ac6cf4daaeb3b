import { InputError } from '../../support/errors.js';
import { highHalf, lowHalf } from '../format/columns.js';
import { LineSource } from './line-source.js';
import { openBytes } from './open.js';

export const enum Char {
  Tab = 0x09,
  LineFeed = 0x0a,
  Return = 0x0d,
  Space = 0x20,
  Bang = 0x21,
  Hash = 0x23,
  Dollar = 0x24,
  Ampersand = 0x26,
  Star = 0x2a,
  Comma = 0x2c,
  Zero = 0x30,
  Nine = 0x39,
  At = 0x40,
  Caret = 0x5e,
  LowerP = 0x70,
  LowerX = 0x78,
}

export const LOWER_CASE_BIT = 0x20;
/** Every whole number of this many digits is exact as a double. */
const EXACT_DIGITS = 15;
export const HEX_DIGITS: Int8Array = Int8Array.from({ length: 256 }, (_, byte) =>
  '0123456789abcdef'.indexOf(String.fromCharCode(byte).toLowerCase()),
);

/** Reads the words of a text file straight from its bytes. Every line ends in a line feed, which stops every loop. */
export class Scanner {
  /** The present line, from 1. */
  line = 0;
  /** The signed halves of the last address read. */
  high = 0;
  low = 0;

  /** Whole lines, the same again for loads of several bytes, and the place in them. */
  bytes: Buffer = Buffer.alloc(0);
  words: DataView = new DataView(new ArrayBuffer(0));
  at = 0;

  constructor(
    readonly path: string,
    private readonly source: LineSource,
  ) {}

  /** Moves to the next line that is not blank. False at the end of the file. */
  startLine(): boolean {
    for (;;) {
      this.line++;
      if (this.at === this.bytes.length) {
        const lines = this.source.next(this.line);
        if (!lines) return false;
        this.bytes = lines;
        this.words = new DataView(lines.buffer, lines.byteOffset, lines.length);
        this.at = 0;
      }
      if (!this.take(Char.LineFeed)) return true;
    }
  }

  endLine(): void {
    if (!this.take(Char.LineFeed)) throw this.expected('the end of the line');
  }

  /** Passes over the rest of the line, up to its line feed, if it starts with `word`. */
  skipRestAfter(word: string): boolean {
    if (this.peek() !== word.charCodeAt(0)) return false;
    if (this.bytes.toString('latin1', this.at, this.at + word.length) !== word) return false;
    this.skipRest();
    return true;
  }

  skipRest(): void {
    this.at = this.bytes.indexOf(Char.LineFeed, this.at);
  }

  /** The next byte that is not white space. */
  peek(): number {
    const { bytes } = this;
    let at = this.at;
    let byte = bytes[at];
    while (byte <= Char.Space && (byte === Char.Space || byte === Char.Return || byte === Char.Tab)) {
      byte = bytes[++at];
    }
    this.at = at;
    return byte;
  }

  take(byte: Char): boolean {
    if (this.peek() !== byte) return false;
    this.at++;
    return true;
  }

  expect(word: string): void {
    this.peek();
    for (let index = 0; index < word.length; index++) {
      if (this.bytes[this.at + index] !== word.charCodeAt(index)) throw this.expected(`"${word}"`);
    }
    this.at += word.length;
  }

  atDigit(): boolean {
    const byte = this.peek();
    return byte >= Char.Zero && byte <= Char.Nine;
  }

  count(): number {
    this.peek();
    const start = this.at;
    const value = this.digits();
    if (this.at === start) throw this.expected('a whole number');
    if (this.at - start > EXACT_DIGITS) throw this.fault(`a count has more than ${EXACT_DIGITS} digits`);
    return value;
  }

  /** Reads a decimal or hexadecimal address into `high` and `low`. */
  address(): void {
    if (this.atHexPrefix()) this.hexDigits(this.at + 2, 'an address');
    else this.decimalAddress();
  }

  /** Reads a hexadecimal number, with or without 0x, into `high` and `low`. */
  hexadecimal(what: string): void {
    this.hexDigits(this.atHexPrefix() ? this.at + 2 : this.at, what);
  }

  get place(): string {
    return `${this.path}:${this.line}`;
  }

  fault(cause: string): InputError {
    return new InputError(`${this.place}: ${cause}`);
  }

  expected(what: string): InputError {
    const end = Math.min(this.bytes.indexOf(Char.LineFeed, this.at), this.at + 24);
    const rest = this.bytes.toString('utf8', this.at, end).trimEnd();
    return this.fault(`expected ${what}, found ${rest ? JSON.stringify(rest) : 'the end of the line'}`);
  }

  private atHexPrefix(): boolean {
    return this.peek() === Char.Zero && (this.bytes[this.at + 1] | LOWER_CASE_BIT) === Char.LowerX;
  }

  private hexDigits(start: number, what: string): void {
    const { bytes } = this;
    let at = start;
    let high = 0;
    let low = 0;
    let overflow = 0;
    for (let digit = HEX_DIGITS[bytes[at]]; digit >= 0; digit = HEX_DIGITS[bytes[++at]]) {
      overflow |= high >>> 28;
      high = (high << 4) | (low >>> 28);
      low = (low << 4) | digit;
    }
    if (at === start) throw this.expected(what);
    if (overflow !== 0) throw this.fault(`${what} has more than 64 bits`);
    this.at = at;
    this.high = high;
    this.low = low;
  }

  private digits(): number {
    const { bytes } = this;
    let at = this.at;
    let value = 0;
    for (let byte = bytes[at]; byte >= Char.Zero && byte <= Char.Nine; byte = bytes[++at]) {
      value = 10 * value + (byte - Char.Zero);
    }
    this.at = at;
    return value;
  }

  private decimalAddress(): void {
    const start = this.at;
    const value = this.digits();
    if (this.at === start) throw this.expected('an address');
    if (this.at - start <= EXACT_DIGITS) {
      this.high = (value / 2 ** 32) | 0;
      this.low = value | 0;
      return;
    }
    const exact = value <= 2 ** 65 ? BigInt(this.bytes.toString('latin1', start, this.at)) : -1n;
    if (exact >> 64n !== 0n) throw this.fault('an address has more than 64 bits');
    this.high = highHalf(exact);
    this.low = lowHalf(exact);
  }
}

/** Opens a file for the length of `work`. `onRead` is told the size of each read, in bytes. */
export function scanFile<Result>(
  path: string,
  work: (scanner: Scanner) => Result,
  onRead?: (bytes: number) => void,
): Result {
  const source = new LineSource(path, openBytes(path, onRead));
  try {
    return work(new Scanner(path, source));
  } finally {
    source.close();
  }
}
