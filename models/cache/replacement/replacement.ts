import { scramble } from '../../../engine/random.js';
import { InputError } from '../../../support/errors.js';
import type { SimulationContext } from '../../context.js';
import { setCount, type Machine } from '../../settings/machine.js';
import type { CacheArray } from '../cache-array.js';
import { Lru } from './lru.js';
import {
  CACHE_LEVELS,
  type CacheLevel,
  type Policies,
  type PolicyMaker,
  type ReplacementPolicy,
} from './policy.js';
import { RandomReplacement } from './random.js';
import { Srrip } from './srrip.js';
import { TreePlru } from './tree-plru.js';

/** Replacement in all the caches of one array, by its slots and sets. */
export interface Replacement {
  /** The slot holds the tag of a new line. */
  insert(slot: number): void;
  touch(slot: number): void;
  /** The slot's line has been invalidated. */
  forget(slot: number): void;
  victim(set: number): number;
}

const BUILT_IN: Readonly<Record<string, PolicyMaker>> = {
  plru: (cache) => new TreePlru(cache),
  srrip: (cache) => new Srrip(cache),
  random: (cache) => new RandomReplacement(cache),
};

/** Refuses a user's policy for a cache that the machine lacks, and a `custom` cache without a policy. */
export function checkPolicies(machine: Machine, policies: Policies): void {
  const levels: readonly string[] = CACHE_LEVELS.filter((level) => machine[level].size > 0);
  const stray = Object.keys(policies).find((level) => !levels.includes(level));
  if (stray)
    throw new InputError(`policies.${stray} names no cache of this machine; it has ${levels.join(', ')}`);
  for (const level of CACHE_LEVELS) {
    const isCustom = machine[level].replacement === 'custom';
    if (isCustom && typeof policies[level] !== 'function') {
      throw new InputError(
        `${level}.replacement is custom, which needs a full run from a script, with a function as policies.${level}`,
      );
    }
    if (!isCustom && policies[level])
      throw new InputError(`policies.${level} needs ${level}.replacement to be custom`);
  }
}

/** Builds the policy that the level's `replacement` names. Consecutive sets are interleaved over `interleave` banks. */
export function createReplacement(
  context: SimulationContext,
  level: CacheLevel,
  array: CacheArray,
  interleave: number = 1,
): Replacement {
  return context.machine[level].replacement === 'lru'
    ? new Lru(array.firstBufferSlot / array.ways, array.ways)
    : new PolicyPerCache(context, level, array, interleave);
}

/** A user's policy, with its choices checked. */
function checked(level: CacheLevel, make: PolicyMaker): PolicyMaker {
  return (cache) => {
    const policy = make(cache);
    const { ways } = cache;
    return {
      insert: (set, way, line) => policy.insert(set, way, line),
      hit: (set, way, line) => policy.hit(set, way, line),
      victim(set): number {
        const way = policy.victim(set);
        if (Number.isInteger(way) && way >= 0 && way < ways) return way;
        throw new InputError(`the policy of ${level} chose way ${way}, but the ways are 0 to ${ways - 1}`);
      },
    };
  };
}

/** Fills empty ways first, and leaves the rest to policies. Each cache has its own, so none sees another's hits. */
class PolicyPerCache implements Replacement {
  private readonly policies: readonly ReplacementPolicy[];
  /** For each set of the array, its cache and its number there. */
  private readonly cacheOf: Int32Array;
  private readonly ownSet: Int32Array;

  constructor(
    { machine, wiring }: SimulationContext,
    level: CacheLevel,
    private readonly array: CacheArray,
    interleave: number,
  ) {
    const { replacement, ways } = machine[level];
    const make = BUILT_IN[replacement] ?? checked(level, wiring.policies?.[level] as PolicyMaker);
    const sets = setCount(machine[level], machine.lineBytes);
    const length = array.firstBufferSlot / ways;
    const salt = scramble(machine.seed) + CACHE_LEVELS.indexOf(level);
    this.policies = Array.from({ length: length / sets }, (_, cache) =>
      make({ sets, ways, seed: scramble(scramble(salt) + cache) >>> 1 }),
    );
    this.cacheOf = new Int32Array(length).map(
      (_, set) => Math.floor(set / (sets * interleave)) * interleave + (set % interleave),
    );
    this.ownSet = new Int32Array(length).map((_, set) => Math.floor(set / interleave) % sets);
  }

  insert(slot: number): void {
    const { ways, tags } = this.array;
    const set = (slot / ways) | 0;
    this.policies[this.cacheOf[set]].insert(this.ownSet[set], slot - set * ways, tags[slot]);
  }

  touch(slot: number): void {
    const { ways, tags } = this.array;
    const set = (slot / ways) | 0;
    this.policies[this.cacheOf[set]].hit(this.ownSet[set], slot - set * ways, tags[slot]);
  }

  forget(): void {}

  victim(set: number): number {
    const { ways, states } = this.array;
    const first = set * ways;
    for (let slot = first; slot < first + ways; slot++) if (states[slot] === 0) return slot;
    return first + this.policies[this.cacheOf[set]].victim(this.ownSet[set]);
  }
}
