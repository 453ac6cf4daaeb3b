import type { Int } from '../../support/int.js';
import type { Machine } from '../settings/machine.js';
import { indicesOf, type StaticBranch } from './branch.js';

/** Tables of targets leave this many low bits of an address out of their index. */
export const INDEX_SHIFT = 2;

export const MISSING = -1;

/** The branch target buffer (BTB) of each core. A set is kept in the order of use, so most hits are in its first way. */
export class TargetBuffer {
  private readonly ways: Int;
  private readonly coreSlots: Int;
  /** By branch: where its set starts, and a number above 0 that stands for its address. */
  private readonly sets: Int32Array;
  private readonly names: Int32Array;
  private readonly tags: Int32Array;
  private readonly targets: Int32Array;

  constructor({ cores, branch: { targetSets, targetWays } }: Machine, branches: readonly StaticBranch[]) {
    this.ways = targetWays;
    this.coreSlots = targetSets * targetWays;
    this.sets = indicesOf(branches, targetSets, INDEX_SHIFT).map((set) => set * targetWays);
    const names = new Map(branches.map(({ address }, at) => [address, at + 1]));
    this.names = Int32Array.from(branches, ({ address }) => names.get(address) as number);
    this.tags = new Int32Array(cores * this.coreSlots);
    this.targets = new Int32Array(cores * this.coreSlots);
  }

  /** The branch's slot, which becomes the most recently used, or `MISSING`. */
  find(core: Int, branch: Int): Int {
    const first: Int = core * this.coreSlots + this.sets[branch];
    const name = this.names[branch];
    for (let slot: Int = first; slot < first + this.ways; slot++) {
      const tag = this.tags[slot];
      if (tag === name) {
        if (slot !== first) this.moveToFront(first, slot, name, this.targets[slot]);
        return first;
      }
      if (tag === 0) break;
    }
    return MISSING;
  }

  targetAt(slot: Int): Int {
    return this.targets[slot];
  }

  /** `slot` is what `find` has just returned. */
  write(core: Int, branch: Int, slot: Int, target: Int): void {
    if (slot !== MISSING) this.targets[slot] = target;
    else {
      const first: Int = core * this.coreSlots + this.sets[branch];
      this.moveToFront(first, first + this.ways - 1, this.names[branch], target);
    }
  }

  private moveToFront(first: Int, from: Int, name: Int, target: Int): void {
    for (let slot: Int = from; slot > first; slot--) {
      this.tags[slot] = this.tags[slot - 1];
      this.targets[slot] = this.targets[slot - 1];
    }
    this.tags[first] = name;
    this.targets[first] = target;
  }
}
