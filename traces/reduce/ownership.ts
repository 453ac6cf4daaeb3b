import { highHalf, lowHalf } from '../format/columns.js';
import type { AccessKind, MergedRecord } from '../format/records.js';
import type { WorkSink } from '../work-reader.js';

/** Data is private only if no other thread touches its 256 bytes, so false sharing survives on lines up to that size. */
const GRANULE_BITS = 8;
const PAGE_BITS = 16;
const PAGE_MASK = 2 ** PAGE_BITS - 1;

const UNTOUCHED = 0;
const SHARED = -1;

/** Learns, from all the accesses of all threads, which memory only one of them uses. */
export class Ownership implements WorkSink {
  /** Whose accesses are being read. */
  thread = 0;

  private readonly pageNumbers = new Map<number, number>();
  /** For each granule of each page: 1 + its one user, or one of the marks above. */
  private readonly pages: Int32Array[] = [];

  work(): void {}

  access(_: AccessKind, size: number, high: number, low: number): void {
    this.claim(this.thread + 1, size, high, low);
  }

  merged({ sizes }: MergedRecord, highs: readonly number[], lows: readonly number[]): void {
    sizes.forEach((size, range) => this.claim(this.thread + 1, size, highs[range], lows[range]));
  }

  share(address: bigint): void {
    this.claim(SHARED, 1, highHalf(address), lowHalf(address));
  }

  /** The address with its page renumbered from 0, which makes it an exact and usually a small number. `low` may have carried. */
  compact(high: number, low: number): number {
    const key = ((low < 2 ** 32 ? high : high + 1) >>> 0) * 2 ** (32 - PAGE_BITS) + (low >>> PAGE_BITS);
    let page = this.pageNumbers.get(key);
    if (page === undefined) {
      page = this.pages.push(new Int32Array(2 ** (PAGE_BITS - GRANULE_BITS))) - 1;
      this.pageNumbers.set(key, page);
    }
    return page * 2 ** PAGE_BITS + (low & PAGE_MASK);
  }

  isPrivate(high: number, low: number): boolean {
    const address = this.compact(high, low);
    return this.pageOf(address)[granuleOf(address)] !== SHARED;
  }

  private claim(user: number, size: number, high: number, low: number): void {
    const first = low >>> 0;
    for (let byte = first - (first % 2 ** GRANULE_BITS); byte < first + size; byte += 2 ** GRANULE_BITS) {
      const address = this.compact(high, byte);
      const page = this.pageOf(address);
      const granule = granuleOf(address);
      page[granule] = page[granule] === UNTOUCHED || page[granule] === user ? user : SHARED;
    }
  }

  private pageOf(compactAddress: number): Int32Array {
    return this.pages[Math.floor(compactAddress / 2 ** PAGE_BITS)];
  }
}

function granuleOf(address: number): number {
  return (address & PAGE_MASK) >>> GRANULE_BITS;
}
