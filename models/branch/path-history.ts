import { scramble } from '../../engine/random.js';
import type { Int } from '../../support/int.js';
import type { Machine } from '../settings/machine.js';
import { indicesOf, type StaticBranches } from './branch.js';

/** The base of the rolling hash, and a multiplier that spreads a hash over its upper bits. Any odd numbers would do. */
const BASE = 0x2c1b3c6d;
const SPREAD = 0x297a2d39;

/** The history lengths of the tagged tables: a geometric series, in which each is longer than the last if it can be. */
export function historyLengths({ tables, minHistory, maxHistory }: Machine['branch']): number[] {
  const lengths: number[] = [];
  for (let table = 0; table < tables; table++) {
    const length = minHistory * (maxHistory / minHistory) ** (tables > 1 ? table / (tables - 1) : 1);
    lengths.push(Math.min(maxHistory, Math.max(Math.round(length), (lengths.at(-1) ?? 0) + 1)));
  }
  return lengths;
}

/** Which of `entries` a hash selects. It takes the upper half, and leaves the lower for a tag. */
export function entryOf(hash: Int, entries: Int): Int {
  return Math.imul(hash >>> 16, entries) >>> 16;
}

/** A tag of `bits` bits. It is never 0, which marks an empty entry. */
export function tagOf(hash: Int, bits: Int): Int {
  const tag: Int = (hash & 0xffff) >> (16 - bits);
  return tag === 0 ? 1 : tag;
}

/**
 * For each core, the addresses and targets of its last taken branches, as the tagged tables see them.
 *
 * Hardware folds the history anew for each table at each branch. Here a ring holds, for each past branch, a polynomial
 * hash of the whole path up to it. The hash of the last n branches is the newest of those, less the one n earlier times
 * BASE^n. A branch thus costs one store, however many tables there are.
 */
export class PathHistory {
  private readonly ringSize: Int;
  private readonly ring: Int32Array;
  private readonly newest: Int32Array;
  private readonly lengths: Int32Array;
  private readonly powers: Int32Array;
  private readonly addressHashes: Int32Array;

  constructor({ cores, branch }: Machine, branches: StaticBranches) {
    this.ringSize = 2 ** Math.ceil(Math.log2(branch.maxHistory + 1));
    this.ring = new Int32Array(cores * this.ringSize);
    this.newest = new Int32Array(cores);
    this.lengths = Int32Array.from(historyLengths(branch));
    this.powers = this.lengths.map((length) => {
      let power = 1;
      for (let step = 0; step < length; step++) power = Math.imul(power, BASE);
      return power;
    });
    this.addressHashes = indicesOf(branches, 2 ** 31).map(scramble);
  }

  add(core: Int, branch: Int, target: Int): void {
    const first: Int = core * this.ringSize;
    const last = this.newest[core];
    const next: Int = (last + 1) & (this.ringSize - 1);
    this.ring[first + next] =
      (Math.imul(this.ring[first + last], BASE) + (this.addressHashes[branch] ^ target)) | 0;
    this.newest[core] = next;
  }

  /** What all tables' hashes for this branch start from. */
  keyOf(core: Int, branch: Int): Int {
    return (this.ring[core * this.ringSize + this.newest[core]] + this.addressHashes[branch]) | 0;
  }

  /** Of the branch whose key is given, and of as much history as `table` uses. */
  hashOf(core: Int, key: Int, table: Int): Int {
    const start: Int = (this.newest[core] - this.lengths[table]) & (this.ringSize - 1);
    const sum: Int = (key - Math.imul(this.ring[core * this.ringSize + start], this.powers[table])) | 0;
    return Math.imul(sum ^ (sum >>> 15), SPREAD);
  }
}
