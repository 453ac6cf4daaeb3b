/** Packed protobuf columns, read and written in place. A 64-bit value travels as two signed 32-bit halves. */

import { isAscii } from 'node:buffer';
import type { Int } from '../../support/int.js';

const LONGEST_VARINT = 10;
const TWO_TO_32 = 2 ** 32;

/** A record's content contradicts the format. The trace reader adds the file's name. */
export class MalformedRecord extends Error {}

export const SHORT_COLUMN = 'a column ends too soon';

export function joinHalves(high: number, low: number): bigint {
  return (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0);
}

export function highHalf(value: bigint): number {
  return Number(BigInt.asIntN(32, value >> 32n));
}

export function lowHalf(value: bigint): number {
  return Number(BigInt.asIntN(32, value));
}

/**
 * A byte of a column, or anything at all past its end. It is for decoders that read ahead, and ask `isOverrun` after.
 * @unchecked
 */
export function byteAt(bytes: Uint8Array, at: Int): number {
  return bytes[at];
}

export class ColumnWriter {
  private buffer = new Uint8Array(64);
  length = 0;

  static of(values: Iterable<number | boolean | bigint>): Uint8Array {
    const column = new ColumnWriter();
    for (const value of values) {
      if (typeof value === 'bigint') column.halves(highHalf(value), lowHalf(value));
      else column.unsigned(Number(value));
    }
    return column.bytes();
  }

  static ofSigned(values: Iterable<number>): Uint8Array {
    const column = new ColumnWriter();
    for (const value of values) column.signed(value);
    return column.bytes();
  }

  /** A whole number below 2^53. */
  unsigned(value: number): void {
    if (value >= 0 && value < 0x80 && this.length < this.buffer.length) this.buffer[this.length++] = value;
    else if (value < TWO_TO_32) this.halves(0, value | 0);
    else this.halves(Math.floor(value / TWO_TO_32), value | 0);
  }

  signed(value: number): void {
    this.unsigned(value < 0 ? -2 * value - 1 : 2 * value);
  }

  /** A 64-bit difference in protobuf's zigzag form. */
  difference(high: number, low: number): void {
    const sign = high >> 31;
    this.halves(((high << 1) | (low >>> 31)) ^ sign, (low << 1) ^ sign);
  }

  /** Makes room for some numbers, for a caller that writes them itself and then sets `length`. */
  reserve(numbers: number): Uint8Array {
    while (this.length + numbers * LONGEST_VARINT > this.buffer.length) this.grow();
    return this.buffer;
  }

  bytes(): Uint8Array {
    return this.buffer.subarray(0, this.length);
  }

  clear(): void {
    this.length = 0;
  }

  private halves(high: number, low: number): void {
    if (this.length + LONGEST_VARINT > this.buffer.length) this.grow();
    const buffer = this.buffer;
    let at = this.length;
    while (high !== 0 || (low & ~0x7f) !== 0) {
      buffer[at++] = low | 0x80;
      low = (low >>> 7) | (high << 25);
      high >>>= 7;
    }
    buffer[at++] = low;
    this.length = at;
  }

  private grow(): void {
    const larger = new Uint8Array(this.buffer.length * 2);
    larger.set(this.buffer);
    this.buffer = larger;
  }
}

export class ColumnReader {
  at: Int = 0;
  /** The halves of the last 64-bit value read. */
  high: Int = 0;
  low: Int = 0;

  constructor(public bytes: Uint8Array = new Uint8Array(0)) {}

  /** Reads a copy of these from their start. */
  restart(bytes: Uint8Array): void {
    // Once compiled, the field copies whatever it is given.
    this.bytes = bytes;
    if (this.bytes === bytes) this.bytes = new Uint8Array(bytes);
    this.at = 0;
  }

  static numbers(bytes: Uint8Array | undefined): number[] {
    const column = new ColumnReader(bytes);
    const { bytes: stored } = column;
    const values: number[] = [];
    // This mostly runs before V8 has optimised it, so numbers of one or two bytes take no call.
    for (let at = 0; at < stored.length;) {
      if (stored[at] < 0x80) values.push(stored[at++]);
      else if (at + 1 < stored.length && stored[at + 1] < 0x80)
        values.push((stored[at++] & 0x7f) | (stored[at++] << 7));
      else {
        column.at = at;
        values.push(column.long());
        at = column.at;
      }
    }
    return values;
  }

  /** The first `count` of a column. */
  static first(count: number, bytes: Uint8Array | undefined): number[] {
    const column = new ColumnReader(bytes);
    const { bytes: stored } = column;
    if (count > stored.length) throw new MalformedRecord(SHORT_COLUMN);
    // A run does this once, before V8 has optimised anything. Numbers of one byte each need no loop in JavaScript.
    if (isAscii(stored)) return Object.values(stored.subarray(0, count));
    const values = new Array<number>(count);
    for (let entry = 0, at = 0; entry < count; entry++) {
      if (stored[at] < 0x80) values[entry] = stored[at++];
      else {
        column.at = at;
        values[entry] = column.long();
        at = column.at;
      }
    }
    return values;
  }

  static bigints(bytes: Uint8Array | undefined): BigUint64Array {
    const column = new ColumnReader(bytes);
    const values = new BigUint64Array(column.bytes.length);
    // Joining the halves in memory takes one BigInt, where shifts take four.
    const halves = new DataView(new ArrayBuffer(8));
    let count = 0;
    while (column.at < column.bytes.length) {
      column.halves();
      halves.setInt32(0, column.high);
      halves.setInt32(4, column.low);
      values[count++] = halves.getBigUint64(0);
    }
    return values.slice(0, count);
  }

  get done(): boolean {
    return this.at >= this.bytes.length;
  }

  /** For a caller that moves `at` by itself. */
  get isOverrun(): boolean {
    return this.at > this.bytes.length;
  }

  unsigned(): number {
    const { bytes, at } = this;
    if (at >= bytes.length || bytes[at] >= 0x80) return this.long();
    this.at++;
    return bytes[at];
  }

  /** Passes over so many numbers. */
  skip(count: number): void {
    const { bytes } = this;
    let { at } = this;
    for (let left = count; left > 0; at++) {
      if (at >= bytes.length) throw new MalformedRecord(SHORT_COLUMN);
      left -= 1 - (bytes[at] >> 7);
    }
    this.at = at;
  }

  signed(): number {
    const zigzag = this.unsigned();
    return (zigzag & 1) === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
  }

  bigint(): bigint {
    this.halves();
    return joinHalves(this.high, this.low);
  }

  /** Adds the next zigzag difference to a 64-bit value, and leaves the sum in `high` and `low`. */
  addDifferenceTo(high: number, low: number): void {
    this.halves();
    const { high: zigzagHigh, low: zigzagLow } = this;
    const sign = -(zigzagLow & 1);
    const lowStep = ((zigzagLow >>> 1) | (zigzagHigh << 31)) ^ sign;
    const highStep = (zigzagHigh >>> 1) ^ sign;
    const sum = (this.low = (low + lowStep) | 0);
    const carry = sum >>> 0 < low >>> 0 ? 1 : 0;
    this.high = (high + highStep + carry) | 0;
  }

  /** @noinline */
  private long(): number {
    const { bytes, at } = this;
    if (at + 1 < bytes.length && bytes[at] >= 0x80 && bytes[at + 1] < 0x80) {
      this.at += 2;
      return (bytes[at] & 0x7f) | (bytes[at + 1] << 7);
    }
    this.halves();
    if (this.high === 0 && this.low >= 0) return this.low;
    if (this.high >>> 21 !== 0) throw new MalformedRecord('a count is 2^53 or more');
    return this.high * TWO_TO_32 + (this.low >>> 0);
  }

  /** The first five bytes hold the low half, and the fifth also three bits of the high half. */
  private halves(): void {
    const { bytes } = this;
    const { at: first } = this;
    let at: Int = first;
    let byte = byteAt(bytes, at++);
    let low = byte & 0x7f;
    let high = 0;
    if (byte >= 0x80) low |= ((byte = byteAt(bytes, at++)) & 0x7f) << 7;
    if (byte >= 0x80) low |= ((byte = byteAt(bytes, at++)) & 0x7f) << 14;
    if (byte >= 0x80) low |= ((byte = byteAt(bytes, at++)) & 0x7f) << 21;
    if (byte >= 0x80) {
      byte = byteAt(bytes, at++);
      low |= byte << 28;
      high = (byte & 0x7f) >> 4;
      for (let shift: Int = 3; byte >= 0x80 && at < first + LONGEST_VARINT; shift += 7)
        high |= ((byte = byteAt(bytes, at++)) & 0x7f) << shift;
    }
    if (byte >= 0x80 || at > bytes.length) throw new MalformedRecord(SHORT_COLUMN);
    this.at = at;
    this.high = high;
    this.low = low;
  }
}
