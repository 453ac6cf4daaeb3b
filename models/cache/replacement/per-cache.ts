import type { Int } from '../../../support/int.js';
import { setCount, type Machine } from '../../settings/machine.js';
import type { CacheArray } from '../cache-array.js';
import { seedOf } from '../seeds.js';
import { CACHE_LEVELS, type CacheLevel, type PolicyCache, type Replacement } from './policy.js';

/** Fills empty ways first, and leaves the rest to policies. Each cache has its own, so none sees another's hits. */
export abstract class PerCacheReplacement implements Replacement {
  protected readonly caches: readonly PolicyCache[];
  /** For each set of the array, its cache and its number there. */
  protected readonly cacheOf: Int32Array;
  protected readonly ownSet: Int32Array;

  /** Consecutive sets of the array are interleaved over `interleave` banks. */
  constructor(
    machine: Machine,
    level: CacheLevel,
    protected readonly array: CacheArray,
    interleave: number,
  ) {
    const { lineBytes, seed } = machine;
    const { ways } = array;
    const sets = setCount(machine[level], lineBytes);
    const length = array.firstBufferSlot / ways;
    this.caches = Array.from({ length: length / sets }, (_, cache) => ({
      sets,
      ways,
      seed: seedOf(seed, CACHE_LEVELS.indexOf(level), cache),
    }));
    this.cacheOf = new Int32Array(length).map(
      (_, set) => Math.floor(set / (sets * interleave)) * interleave + (set % interleave),
    );
    this.ownSet = new Int32Array(length).map((_, set) => Math.floor(set / interleave) % sets);
  }

  abstract insert(slot: Int): void;

  abstract touch(slot: Int): void;

  /** The way that a cache's policy gives up, in one of its own sets that is full. */
  protected abstract choose(cache: Int, set: Int): Int;

  forget(): void {}

  victim(set: Int): Int {
    const { ways, states } = this.array;
    const first: Int = set * ways;
    for (let slot: Int = first; slot < first + ways; slot++) if (states[slot] === 0) return slot;
    return first + this.choose(this.cacheOf[set], this.ownSet[set]);
  }
}

/** A built-in policy needs to know nothing of the access. */
export interface BuiltInPolicy {
  insert(set: number, way: number): void;
  hit(set: number, way: number): void;
  victim(set: number): number;
}

export type BuiltInMaker = (cache: PolicyCache) => BuiltInPolicy;

export class BuiltInReplacement extends PerCacheReplacement {
  private readonly policies: readonly BuiltInPolicy[];

  constructor(
    machine: Machine,
    level: CacheLevel,
    array: CacheArray,
    interleave: number,
    make: BuiltInMaker,
  ) {
    super(machine, level, array, interleave);
    this.policies = this.caches.map(make);
  }

  insert(slot: Int): void {
    const { ways } = this.array;
    const set = (slot / ways) | 0;
    this.policies[this.cacheOf[set]].insert(this.ownSet[set], slot - set * ways);
  }

  touch(slot: Int): void {
    const { ways } = this.array;
    const set = (slot / ways) | 0;
    this.policies[this.cacheOf[set]].hit(this.ownSet[set], slot - set * ways);
  }

  protected choose(cache: Int, set: Int): Int {
    return this.policies[cache].victim(set) | 0;
  }
}
