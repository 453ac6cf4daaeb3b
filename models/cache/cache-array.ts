import { placeAmong, readAhead } from '../../compiler/search.js';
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
  /** The size of each one's write-back buffer, which holds evicted lines until they are acknowledged. */
  readonly bufferSlots: number;
  /** Slots past `absent`, for a subclass to use. */
  readonly extraSlots?: number;
  readonly keepsValues: boolean;
  /**
   * The only sets in which line 0 is ever sought. If they are given, the unused ways of other sets have the tag 0 and not
   * `NO_LINE`, so that the host need not provide their pages.
   */
  readonly setsOfLineZero?: readonly number[];
}

/**
 * Tags and states of all the caches of one kind. A *slot* indexes them and any other column:
 * first the ways of each set, then each cache's write-back buffer, and one that stands for any absent line.
 */
export class CacheArray {
  readonly ways: number;
  readonly slots: number;
  readonly firstBufferSlot: number;
  /** Always in state 0. */
  readonly absent: number;

  readonly tags: Int32Array;
  readonly states: Uint8Array;

  /** Stand for the lines' content, if a tester follows it. */
  private readonly values: Int32Array | undefined;
  private readonly bufferSlots: number;
  /** For each cache, how much of its write-back buffer a search must cover. */
  private readonly bufferSlotsInUse: Int32Array;

  constructor({ caches, sets, ways, bufferSlots, extraSlots = 0, keepsValues, setsOfLineZero }: CacheShape) {
    this.ways = ways;
    this.bufferSlots = bufferSlots;
    this.firstBufferSlot = sets * ways;
    this.absent = this.firstBufferSlot + caches * bufferSlots;
    this.slots = this.absent + 1 + extraSlots;
    const tags = new Int32Array(this.slots).fill(NO_LINE, setsOfLineZero ? this.firstBufferSlot : 0);
    for (const set of setsOfLineZero ?? []) tags.fill(NO_LINE, set * ways, (set + 1) * ways);
    this.tags = tags;
    this.states = new Uint8Array(this.slots);
    this.values = keepsValues ? new Int32Array(this.slots) : undefined;
    this.bufferSlotsInUse = new Int32Array(caches);
  }

  valueIn(slot: Int): number {
    return this.values ? this.values[slot] : 0;
  }

  setValue(slot: Int, value: number): void {
    if (this.values) this.values[slot] = value;
  }

  /** Has the host fetch the set, which will soon be searched. */
  expect(set: Int): void {
    readAhead(this.tags, set * this.ways);
    readAhead(this.states, set * this.ways);
  }

  /** The line's way in its set, or `Slot.None`. */
  findWay(set: Int, line: Int): Int {
    return this.search(set * this.ways, this.ways, line);
  }

  /** The line's way, else its slot in the write-back buffer, else `absent`. */
  find(cache: Int, set: Int, line: Int): Int {
    const way = this.findWay(set, line);
    if (way !== Slot.None) return way;
    const bufferSlot = this.search(this.writebackBufferOf(cache), this.bufferSlotsInUse[cache], line);
    return bufferSlot === Slot.None ? this.absent : bufferSlot;
  }

  /** The first slot of a cache's write-back buffer. */
  writebackBufferOf(cache: Int): Int {
    return this.firstBufferSlot + cache * this.bufferSlots;
  }

  /** Moves a line from its way to the write-back buffer, and returns its slot there. `Slot.None` if that is full. */
  moveToWritebackBuffer(cache: Int, slot: Int): Int {
    const { tags, states } = this;
    const bufferSlot = this.takeBufferSlot(cache, tags[slot]);
    if (bufferSlot === Slot.None) return Slot.None;
    states[bufferSlot] = states[slot];
    this.setValue(bufferSlot, this.valueIn(slot));
    tags[slot] = NO_LINE;
    states[slot] = 0;
    return bufferSlot;
  }

  /** Gives a line a slot of the write-back buffer, in state 0. `Slot.None` if that is full. */
  takeBufferSlot(cache: Int, line: Int): Int {
    const first = this.writebackBufferOf(cache);
    const bufferSlot = this.search(first, this.bufferSlots, NO_LINE);
    if (bufferSlot === Slot.None) return Slot.None;
    this.bufferSlotsInUse[cache] = Math.max(this.bufferSlotsInUse[cache], bufferSlot - first + 1);
    this.tags[bufferSlot] = line;
    return bufferSlot;
  }

  freeBufferSlot(cache: Int, bufferSlot: Int): void {
    const { tags } = this;
    const first = this.writebackBufferOf(cache);
    tags[bufferSlot] = NO_LINE;
    let inUse = this.bufferSlotsInUse[cache];
    while (inUse > 0 && tags[first + inUse - 1] === NO_LINE) inUse--;
    this.bufferSlotsInUse[cache] = inUse;
  }

  protected search(first: Int, count: Int, line: Int): Int {
    const place = placeAmong(this.tags, first, count, line);
    const slot: Int = first + place;
    return place < count ? slot : Slot.None;
  }
}
