import { lowestBit } from '../../../engine/arrays.js';
import type { Int } from '../../../support/int.js';

export const NOBODY = -1;

/** For each slot of a directory, a bit for each cache that may hold its line. */
export class Sharers {
  private readonly bits: Int32Array;
  private readonly words: number;

  constructor(slots: number, caches: number) {
    this.words = (caches + 31) >> 5;
    this.bits = new Int32Array(slots * this.words);
  }

  has(slot: Int, cache: Int): boolean {
    return (this.bits[slot * this.words + (cache >> 5)] & (1 << cache)) !== 0;
  }

  add(slot: Int, cache: Int): void {
    this.bits[slot * this.words + (cache >> 5)] |= 1 << cache;
  }

  remove(slot: Int, cache: Int): void {
    this.bits[slot * this.words + (cache >> 5)] &= ~(1 << cache);
  }

  /** The lowest holder from `cache` on, or `NOBODY`. */
  from(slot: Int, cache: Int): number {
    const { bits, words } = this;
    let mask = -1 << cache;
    for (let word = cache >> 5; word < words; word++, mask = -1) {
      const found = bits[slot * words + word] & mask;
      if (found !== 0) return 32 * word + lowestBit(found);
    }
    return NOBODY;
  }

  count(slot: Int): number {
    let count = 0;
    for (let cache = this.from(slot, 0); cache !== NOBODY; cache = this.from(slot, cache + 1)) count++;
    return count;
  }

  clear(slot: Int): void {
    const { bits, words } = this;
    for (let word = 0; word < words; word++) bits[slot * words + word] = 0;
  }

  move(slot: Int, to: Int): void {
    const { bits, words } = this;
    for (let word = 0; word < words; word++) bits[to * words + word] = bits[slot * words + word];
    this.clear(slot);
  }
}
