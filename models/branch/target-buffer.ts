import type { Int } from '../../support/int.js';
import type { Machine } from '../settings/machine.js';
import { indicesOf, type BranchKind, type StaticBranches } from './branch.js';

/** Tables of targets leave at least this many low bits of an address out of their index. */
export const INDEX_SHIFT = 2;

export const MISSING = -1;

/** An entry holds a tag above the kind of the branch that last wrote it. It is 0 while empty. */
const KIND_BITS = 3;
const KIND_MASK = 2 ** KIND_BITS - 1;

/** An odd multiplier, which scatters addresses that are close. */
const SPREAD = 0x2545f491;

/** The branch target buffer (BTB) of each core. A set is kept in the order of use, so most hits are in its first way. */
export class TargetBuffer {
  private readonly ways: Int;
  private readonly coreSlots: Int;
  /** By branch: where its set starts, and its tag, which is a number above 0 that stands for its address. */
  private readonly sets: Int32Array;
  private readonly tags: Int32Array;
  private readonly entries: Int32Array;
  private readonly targets: Int32Array;

  constructor({ cores, branch }: Machine, branches: StaticBranches) {
    const { targetSets, targetWays, targetBytes } = branch;
    this.ways = targetWays;
    this.coreSlots = targetSets * targetWays;
    const shift = Math.log2(targetBytes);
    this.sets = indicesOf(branches, targetSets, Math.max(INDEX_SHIFT, shift)).map((set) => set * targetWays);
    this.tags = tagsOf(branches, shift);
    this.entries = new Int32Array(cores * this.coreSlots);
    this.targets = new Int32Array(cores * this.coreSlots);
  }

  /** The branch's slot, which becomes the most recently used, or `MISSING`. */
  find(core: Int, branch: Int): Int {
    const first: Int = core * this.coreSlots + this.sets[branch];
    const tag = this.tags[branch];
    for (let slot: Int = first; slot < first + this.ways; slot++) {
      const entry = this.entries[slot];
      if (entry >> KIND_BITS === tag) {
        if (slot !== first) this.moveToFront(first, slot);
        return first;
      }
      if (entry === 0) break;
    }
    return MISSING;
  }

  kindAt(slot: Int): BranchKind {
    return this.entries[slot] & KIND_MASK;
  }

  targetAt(slot: Int): Int {
    return this.targets[slot];
  }

  /** `slot` is what `find` has just returned. A missing branch replaces the least recently used. */
  write(core: Int, branch: Int, slot: Int, kind: BranchKind, target: Int): void {
    const first: Int = core * this.coreSlots + this.sets[branch];
    if (slot === MISSING) this.moveToFront(first, first + this.ways - 1);
    this.entries[first] = (this.tags[branch] << KIND_BITS) | kind;
    this.targets[first] = target;
  }

  /** @noinline */
  private moveToFront(first: Int, from: Int): void {
    const entry = this.entries[from];
    const target = this.targets[from];
    for (let slot: Int = from; slot > first; slot--) {
      this.entries[slot] = this.entries[slot - 1];
      this.targets[slot] = this.targets[slot - 1];
    }
    this.entries[first] = entry;
    this.targets[first] = target;
  }
}

/** Branches get the same tag if their addresses differ only in the lowest `shift` bits. */
function tagsOf({ highs, lows }: StaticBranches, shift: number): Int32Array {
  const tags = new Int32Array(lows.length);
  // An open hash table of tags. Each is one more than the number of the first branch that has it.
  const table = new Int32Array(2 * lows.length);
  for (let branch = 0; branch < lows.length; branch++) {
    const place = lows[branch] >> shift;
    let entry = (Math.imul(place, SPREAD) >>> 2) % table.length;
    for (let other; (other = table[entry] - 1) >= 0; entry = (entry + 1) % table.length)
      if (lows[other] >> shift === place && highs[other] === highs[branch]) break;
    tags[branch] = table[entry] ||= branch + 1;
  }
  return tags;
}
