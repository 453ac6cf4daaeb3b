import { scramble } from '../../engine/random.js';
import type { Int } from '../../support/int.js';
import type { Machine } from '../settings/machine.js';
import { Segment, type AddressMap } from './address-map.js';

const PHYSICAL_MASK = 0x7fffffff;

/** The number of each line in physical memory, which has 2^31 lines. */
export class PhysicalLines {
  private readonly scattered: boolean;
  private readonly pageShift: number;
  /** By segment. */
  private readonly salts: Int32Array;

  constructor(
    private readonly addresses: AddressMap,
    { memory, seed }: Machine,
  ) {
    this.scattered = memory.pages === 'scattered';
    this.pageShift = Math.max(Math.log2(memory.pageBytes) | 0, addresses.lineShift);
    this.salts = addresses.column((segment) => scramble(addresses.highs[segment] ^ scramble(seed)));
  }

  /** Two pages may draw one frame. That only puts them in the same sets and rows, as tags hold the line itself. */
  of(line: Int): Int {
    const { addresses, pageShift } = this;
    const { lineShift } = addresses;
    const low = addresses.lowOf(line);
    if (!this.scattered)
      return ((addresses.highOf(line) << (32 - lineShift)) | (low >>> lineShift)) & PHYSICAL_MASK;
    const frame = scramble((low >>> pageShift) ^ this.salts[line >> Segment.Shift]);
    const lineBits = pageShift - lineShift;
    return ((frame << lineBits) | ((low >>> lineShift) & ((1 << lineBits) - 1))) & PHYSICAL_MASK;
  }
}
