import { InputError } from '../../support/errors.js';
import { formatBytes, formatCount } from '../../support/format.js';
import type { Int } from '../../support/int.js';

/**
 * A *line* is a 30-bit number: the index of a segment of the address space, then the line's place in it.
 * Segments are numbered as they are met, so nothing but equality may be read from that index.
 */
export const enum Segment {
  Shift = 16,
  Lines = 1 << Shift,
  Mask = Lines - 1,
  /** Leaves one bit free, for whether an access writes. */
  Limit = 1 << (30 - Shift),
}

const enum Table {
  /** It has twice as many entries as there can be segments, and uses Fibonacci hashing. */
  Bits = 31 - Segment.Shift,
  Entries = 1 << Bits,
  Mask = Entries - 1,
  Multiplier = 0x9e3779b1 | 0,
}

/** Numbers the lines of 64-bit addresses, and remembers where they truly are. */
export class AddressMap {
  readonly lineShift: number;
  /** An address's place in its segment is its low half and this. */
  readonly offsetMask: number;

  /** The halves of each segment's first address. */
  readonly highs = new Int32Array(Segment.Limit);
  readonly lows = new Int32Array(Segment.Limit);

  /** An open hash table of 1 + the segments' indices. */
  private readonly table = new Int32Array(Table.Entries);
  /** For each segment, the one that holds its addresses as code, which may be itself. 0 until there is one. */
  private readonly codeSegments = new Uint16Array(Segment.Limit);
  private segments: Int = 0;
  private readonly columns: { readonly valueOf: (segment: number) => number; readonly values: Int32Array }[] =
    [];

  constructor(lineBytes: number) {
    this.lineShift = Math.log2(lineBytes) | 0;
    this.offsetMask = lineBytes * Segment.Lines - 1;
    // Address differences start from 0, so a zeroed decoder is in segment 0.
    this.lineOf(0, 0);
  }

  lineOf(high: number, low: number): number {
    const start = low & ~this.offsetMask;
    let entry = Math.imul((start >>> 16) ^ Math.imul(high, 0x10001), Table.Multiplier) >>> (32 - Table.Bits);
    let segment = this.table[entry] - 1;
    while (segment >= 0 && (this.lows[segment] !== start || this.highs[segment] !== (high | 0))) {
      entry = (entry + 1) & Table.Mask;
      segment = this.table[entry] - 1;
    }
    if (segment < 0) {
      segment = this.addSegment(high, start);
      this.table[entry] = segment + 1;
    }
    return (segment << Segment.Shift) | ((low & this.offsetMask) >> this.lineShift);
  }

  /** The same address as code. It is a line of its own in the same sets, so a fetch never disturbs a line of data. */
  codeLineOf(line: Int): Int {
    const { codeSegments } = this;
    const segment = line >> Segment.Shift;
    if (codeSegments[segment] === 0) {
      const code = this.addSegment(this.highs[segment], this.lows[segment]);
      codeSegments[segment] = code;
      codeSegments[code] = code;
    }
    return (codeSegments[segment] << Segment.Shift) | (line & Segment.Mask);
  }

  isCode(line: Int): boolean {
    const segment = line >> Segment.Shift;
    return segment !== 0 && this.codeSegments[segment] === segment;
  }

  /** The halves of a line's first address. */
  highOf(line: number): number {
    return this.highs[line >> Segment.Shift];
  }

  lowOf(line: number): number {
    return this.lows[line >> Segment.Shift] | ((line & Segment.Mask) << this.lineShift);
  }

  describe(line: number): string {
    return `0x${((BigInt(this.highOf(line) >>> 0) << 32n) | BigInt(this.lowOf(line) >>> 0)).toString(16)}`;
  }

  /** The line at the next higher address. */
  following(line: number): number {
    if ((line & Segment.Mask) !== Segment.Mask) return line + 1;
    const low = (this.lowOf(line) + (1 << this.lineShift)) | 0;
    return this.lineOf(this.highOf(line) + (low === 0 ? 1 : 0), low);
  }

  /** True line numbers modulo `modulus`. */
  modulo(modulus: number): LineModulus {
    return new LineModulus(
      modulus,
      this.column((segment) => this.firstTrueLine(segment) % modulus),
    );
  }

  /** An array with a value for each segment, which is filled in as they are met. */
  column(valueOf: (segment: number) => number): Int32Array {
    const values = new Int32Array(Segment.Limit);
    this.columns.push({ valueOf, values });
    for (let segment = 0; segment < this.segments; segment++) values[segment] = valueOf(segment);
    return values;
  }

  /** Exact: a segment's address has at most 45 significant bits. */
  private firstTrueLine(segment: number): number {
    return ((this.highs[segment] >>> 0) * 2 ** 32 + (this.lows[segment] >>> 0)) / 2 ** this.lineShift;
  }

  /** @cold */
  private addSegment(high: number, low: number): Int {
    if (this.segments === Segment.Limit) {
      throw new InputError(
        `the trace touches more than ${formatCount(Segment.Limit)} aligned segments of ${formatBytes(this.offsetMask + 1)}, which is the limit`,
      );
    }
    const segment = this.segments++;
    this.highs[segment] = high;
    this.lows[segment] = low;
    for (const { valueOf, values } of this.columns) values[segment] = valueOf(segment);
    return segment;
  }
}

export class LineModulus {
  constructor(
    private readonly modulus: number,
    private readonly ofSegment: Int32Array,
  ) {}

  of(line: Int): Int {
    const { modulus } = this;
    // Such a modulus divides the first line of every segment.
    if (Segment.Lines % modulus === 0) return line & (modulus - 1);
    return modulo(this.ofSegment[line >> Segment.Shift] + (line & Segment.Mask), modulus);
  }
}

/** Of a value that is not negative. A constant power of two then costs one instruction. */
export function modulo(value: Int, modulus: number): Int {
  return (modulus & (modulus - 1)) === 0 ? value & (modulus - 1) : value % modulus;
}
