import { placeAmong } from '../../compiler/search.js';
import type { Int } from '../../support/int.js';

export const enum Slot {
  None = -1,
}

/** The tag of an empty slot. */
export const NO_LINE = -1;

export interface CacheShape {
  /** Caches or banks of this kind on the chip. */
  readonly caches: number;
  /** Of all of them together. */
  readonly sets: number;
  readonly ways: number;
  /** How many evicted lines each can hold until their eviction is acknowledged. */
  readonly spares: number;
  readonly keepsValues: boolean;
}

/**
 * Tags and states of all the caches of one kind. A *slot* indexes them and any other column:
 * first the ways of each set, then each cache's spares, and last one that stands for any absent line.
 */
export class CacheArray {
  readonly ways: number;
  readonly slots: number;
  readonly firstSpare: number;
  /** Always in state 0. */
  readonly absent: number;

  readonly tags: Int32Array;
  readonly states: Uint8Array;

  /** Stand for the lines' content, if a tester follows it. */
  private readonly values: Int32Array | undefined;
  private readonly spares: number;
  /** For each cache, how many of its spares reach up to the last one in use. */
  private readonly sparesInUse: Int32Array;

  constructor({ caches, sets, ways, spares, keepsValues }: CacheShape) {
    this.ways = ways;
    this.spares = spares;
    this.firstSpare = sets * ways;
    this.absent = this.firstSpare + caches * spares;
    this.slots = this.absent + 1;
    this.tags = new Int32Array(this.slots).fill(NO_LINE);
    this.states = new Uint8Array(this.slots);
    this.values = keepsValues ? new Int32Array(this.slots) : undefined;
    this.sparesInUse = new Int32Array(caches);
  }

  valueIn(slot: Int): number {
    return this.values ? this.values[slot] : 0;
  }

  setValue(slot: Int, value: number): void {
    if (this.values) this.values[slot] = value;
  }

  /** The line's way in its set, or `Slot.None`. */
  findWay(set: Int, line: Int): number {
    return this.search(set * this.ways, this.ways, line);
  }

  /** The line's way, else its spare, else `absent`. */
  find(cache: Int, set: Int, line: Int): number {
    const way = this.findWay(set, line);
    if (way !== Slot.None) return way;
    const spare = this.search(this.sparesOf(cache), this.sparesInUse[cache], line);
    return spare === Slot.None ? this.absent : spare;
  }

  /** The first of a cache's spares. */
  sparesOf(cache: Int): number {
    return this.firstSpare + cache * this.spares;
  }

  /** Moves a line from its way to a spare, and returns that. `Slot.None` if all are taken. */
  moveToSpare(cache: Int, slot: Int): number {
    const { tags, states } = this;
    const first = this.sparesOf(cache);
    const spare = this.search(first, this.spares, NO_LINE);
    if (spare === Slot.None) return Slot.None;
    this.sparesInUse[cache] = Math.max(this.sparesInUse[cache], spare - first + 1);
    tags[spare] = tags[slot];
    states[spare] = states[slot];
    this.setValue(spare, this.valueIn(slot));
    tags[slot] = NO_LINE;
    states[slot] = 0;
    return spare;
  }

  releaseSpare(cache: Int, spare: Int): void {
    const { tags } = this;
    const first = this.sparesOf(cache);
    tags[spare] = NO_LINE;
    let inUse = this.sparesInUse[cache];
    while (inUse > 0 && tags[first + inUse - 1] === NO_LINE) inUse--;
    this.sparesInUse[cache] = inUse;
  }

  private search(first: Int, count: Int, line: Int): Int {
    const place = placeAmong(this.tags, first, count, line);
    const slot: Int = first + place;
    return place < count ? slot : Slot.None;
  }
}
