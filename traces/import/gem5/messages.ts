/** The framing of gem5's src/proto/protoio.cc, and the fields of protobuf messages, read without allocating. */
import { formatBytes, formatCount } from '../../../support/format.js';
import { WINDOW_BYTES, type Input } from '../../bytes/input.js';

export const MAGIC = 'gem5';

export const enum Wire {
  Varint = 0,
  Fixed64 = 1,
  Bytes = 2,
  Fixed32 = 5,
}

const LONGEST_VARINT = 10;

/** Each message comes after its length. */
export class Messages {
  /** The last field's number and wire type. */
  field = 0;
  wire = Wire.Varint;
  /** The signed halves of a varint. For bytes, `low` is their length, and they end at `input.at`. */
  high = 0;
  low = 0;

  /** The header is message 0. */
  private number = -1;
  private end = 0;

  constructor(private readonly input: Input) {}

  /** Moves to the next message, once `nextField` has been through the last. False at the end of the file. */
  next(): boolean {
    const { input } = this;
    if (!input.has(LONGEST_VARINT) && input.at === input.end) return false;
    this.number++;
    this.end = input.end;
    this.varint();
    const length = this.low >>> 0;
    if (this.high !== 0 || length > WINDOW_BYTES)
      throw this.fault(`is longer than the limit of ${formatBytes(WINDOW_BYTES)}`);
    if (!input.has(length)) throw this.fault('is cut short');
    this.end = input.at + length;
    return true;
  }

  /** Reads a field. False at the end of the message. */
  nextField(): boolean {
    if (this.input.at === this.end) return false;
    this.varint();
    this.field = this.low >>> 3;
    this.wire = this.low & 7;
    if (this.wire === Wire.Varint) this.varint();
    else this.skipValue();
    return true;
  }

  /** Reads each field of the message that the last field holds, and gives its number. */
  *innerFields(): Generator<number> {
    const { end, input } = this;
    this.end = input.at;
    input.at -= this.low;
    while (this.nextField()) yield this.field;
    this.end = end;
  }

  text(): string {
    return this.input.bytes.toString('utf8', this.input.at - this.low, this.input.at);
  }

  fault(cause: string): Error {
    return this.input.refusal(
      `${this.number > 0 ? `packet ${formatCount(this.number)}` : 'the header'} ${cause}`,
    );
  }

  private skipValue(): void {
    const { wire, input } = this;
    if (wire === Wire.Bytes) this.varint();
    else if (wire === Wire.Fixed64 || wire === Wire.Fixed32) this.low = wire === Wire.Fixed64 ? 8 : 4;
    else throw this.fault('is not a protobuf message');
    if (this.high !== 0 || this.low >>> 0 > this.end - input.at) throw this.fault('is cut short or damaged');
    input.at += this.low;
  }

  /** Most are of one byte. */
  private varint(): void {
    const { input } = this;
    const first = input.bytes[input.at];
    if (first >= 0x80 || input.at === this.end) return this.longVarint();
    input.at++;
    this.high = 0;
    this.low = first;
  }

  private longVarint(): void {
    const { input, end } = this;
    const { bytes } = input;
    let { at } = input;
    let high = 0;
    let low = 0;
    for (let shift = 0, byte = 0x80; byte >= 0x80; shift += 7) {
      if (at === end || shift === 7 * LONGEST_VARINT) throw this.fault('is cut short or damaged');
      byte = bytes[at++];
      const bits = byte & 0x7f;
      if (shift < 32) low |= bits << shift;
      if (shift >= 28) high |= shift === 28 ? bits >> 4 : bits << (shift - 32);
    }
    input.at = at;
    this.high = high;
    this.low = low;
  }
}
