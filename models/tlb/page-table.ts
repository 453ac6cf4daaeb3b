import type { Int } from '../../support/int.js';
import type { AddressMap } from '../memory/address-map.js';
import type { Machine } from '../settings/machine.js';

/** As on x86-64 and arm64, a table is a small page of 512 entries of 8 bytes. */
const SMALL_PAGE_SHIFT = 12;
const LEVEL_BITS = 9;
const ENTRY_BYTES = 8;
const TABLE_BYTES = ENTRY_BYTES << LEVEL_BITS;

/** The high half of the address of the lowest level's tables, and from one level's to the next. No program uses them. */
const FIRST_LEVEL_HIGH = 0xf0000000 | 0;
const LEVEL_HIGH_STEP = 1 << 25;

/** A radix page table. Each level's entries lie in the order of the addresses that they map, so neighbours share lines. */
export class PageTable {
  /** How many entries lead to a page. Level 0 is the last of them. */
  readonly levels: number;

  /** By level, the bytes that an entry maps. */
  private readonly spans: Float64Array;

  constructor(
    private readonly addresses: AddressMap,
    { memory, tlb }: Machine,
  ) {
    const skipped = Math.floor(Math.max(0, Math.log2(memory.pageBytes) - SMALL_PAGE_SHIFT) / LEVEL_BITS);
    this.levels = Math.max(1, tlb.levels - skipped);
    this.spans = Float64Array.from(
      { length: this.levels },
      (_, at) => memory.pageBytes * 2 ** (LEVEL_BITS * at),
    );
  }

  /** The line that holds the entry of a level on the way to `line`. With `wholeTable`, the first line of its table. */
  lineOfEntry(line: Int, level: Int, wholeTable: boolean): Int {
    const { addresses } = this;
    const address = (addresses.highOf(line) >>> 0) * 2 ** 32 + (addresses.lowOf(line) >>> 0);
    const offset = Math.floor(address / this.spans[level]) * ENTRY_BYTES;
    const high = Math.floor(offset / 2 ** 32);
    const low: Int = (offset - high * 2 ** 32) | 0;
    const base: Int = (FIRST_LEVEL_HIGH + level * LEVEL_HIGH_STEP) | 0;
    return addresses.lineOf((base + high) | 0, wholeTable ? low & -TABLE_BYTES : low);
  }
}
