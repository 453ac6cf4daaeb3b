import { readAhead } from '../../../compiler/search.js';
import { enlarged, lowestBit } from '../../../engine/arrays.js';
import type { Int } from '../../../support/int.js';

export const NOBODY = -1;

/** For each slot of a directory, the caches that may hold its line. */
export interface Sharers {
  /** Has the host fetch the slot's entry. */
  expect(slot: Int): void;
  has(slot: Int, cache: Int): boolean;
  add(slot: Int, cache: Int): void;
  remove(slot: Int, cache: Int): void;
  /** The lowest holder from `cache` on, or `NOBODY`. */
  from(slot: Int, cache: Int): Int;
  count(slot: Int): Int;
  clear(slot: Int): void;
  /** `to` gets the holders of `slot`, which then has none. */
  move(slot: Int, to: Int): void;
}

export function createSharers(slots: number, caches: number): Sharers {
  return caches < 32 ? new FewSharers(slots, caches) : new ManySharers(slots, caches);
}

function countBits(word: Int): Int {
  let count: Int = 0;
  for (let left = word; left !== 0; left &= left - 1) count++;
  return count;
}

/** A bit for each cache, in a word that is no wider than it must be. */
class FewSharers implements Sharers {
  private readonly bits: Uint8Array | Uint16Array | Int32Array;

  constructor(slots: number, caches: number) {
    this.bits = new (caches <= 8 ? Uint8Array : caches <= 16 ? Uint16Array : Int32Array)(slots);
  }

  expect(slot: Int): void {
    readAhead(this.bits, slot);
  }

  has(slot: Int, cache: Int): boolean {
    return (this.bits[slot] & (1 << cache)) !== 0;
  }

  add(slot: Int, cache: Int): void {
    this.bits[slot] |= 1 << cache;
  }

  remove(slot: Int, cache: Int): void {
    this.bits[slot] &= ~(1 << cache);
  }

  from(slot: Int, cache: Int): Int {
    const found = this.bits[slot] & (-1 << cache);
    return found === 0 ? NOBODY : lowestBit(found);
  }

  count(slot: Int): Int {
    return countBits(this.bits[slot]);
  }

  clear(slot: Int): void {
    this.bits[slot] = 0;
  }

  move(slot: Int, to: Int): void {
    this.bits[to] = this.bits[slot];
    this.bits[slot] = 0;
  }
}

/**
 * Both the slots and the caches grow with the cores, so a bit for each pair would grow with their square. Most lines
 * have at most one holder, which their slot names. Only the others borrow a vector of bits.
 */
class ManySharers implements Sharers {
  /** 1 + the one holder, 0 for none, or the complement of the vector's offset in `vectors`. */
  private readonly entries: Int32Array;
  private readonly words: number;
  /** A free vector is all zeros, but for its first word, which leads to the next. */
  private vectors = new Int32Array(0);
  private free: Int = NOBODY;

  constructor(slots: number, caches: number) {
    this.entries = new Int32Array(slots);
    this.words = (caches + 31) >> 5;
  }

  expect(slot: Int): void {
    readAhead(this.entries, slot);
  }

  has(slot: Int, cache: Int): boolean {
    const entry = this.entries[slot];
    return entry >= 0 ? entry === cache + 1 : (this.vectors[~entry + (cache >> 5)] & (1 << cache)) !== 0;
  }

  add(slot: Int, cache: Int): void {
    if (this.entries[slot] === 0) this.entries[slot] = cache + 1;
    else this.addAnother(slot, cache);
  }

  remove(slot: Int, cache: Int): void {
    const entry = this.entries[slot];
    if (entry < 0) this.vectors[~entry + (cache >> 5)] &= ~(1 << cache);
    else if (entry === cache + 1) this.entries[slot] = 0;
  }

  from(slot: Int, cache: Int): Int {
    const entry = this.entries[slot];
    if (entry >= 0) return entry > cache ? entry - 1 : NOBODY;
    let mask = -1 << cache;
    for (let word = cache >> 5; word < this.words; word++, mask = -1) {
      const found = this.vectors[~entry + word] & mask;
      if (found !== 0) return 32 * word + lowestBit(found);
    }
    return NOBODY;
  }

  count(slot: Int): Int {
    const entry = this.entries[slot];
    if (entry >= 0) return Number(entry > 0);
    let count: Int = 0;
    for (let word: Int = 0; word < this.words; word++) count += countBits(this.vectors[~entry + word]);
    return count;
  }

  clear(slot: Int): void {
    if (this.entries[slot] < 0) this.release(~this.entries[slot]);
    this.entries[slot] = 0;
  }

  move(slot: Int, to: Int): void {
    this.clear(to);
    this.entries[to] = this.entries[slot];
    this.entries[slot] = 0;
  }

  /** @noinline */
  private addAnother(slot: Int, cache: Int): void {
    const { entries } = this;
    if (entries[slot] > 0) {
      if (this.free === NOBODY) this.grow();
      const { vectors, free: vector } = this;
      const first: Int = entries[slot] - 1;
      this.free = vectors[vector];
      vectors[vector] = 0;
      vectors[vector + (first >> 5)] = 1 << first;
      entries[slot] = ~vector;
    }
    this.vectors[~entries[slot] + (cache >> 5)] |= 1 << cache;
  }

  /** @noinline */
  private release(vector: Int): void {
    const { vectors } = this;
    for (let word: Int = 1; word < this.words; word++) vectors[vector + word] = 0;
    vectors[vector] = this.free;
    this.free = vector;
  }

  /** @cold */
  private grow(): void {
    const { words } = this;
    const used = this.vectors.length;
    const vectors = enlarged(this.vectors, Math.max(64 * words, 2 * used));
    for (let vector = used; vector < vectors.length; vector += words) vectors[vector] = vector + words;
    vectors[vectors.length - words] = NOBODY;
    this.vectors = vectors;
    this.free = used;
  }
}
