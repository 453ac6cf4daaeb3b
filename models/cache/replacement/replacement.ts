import { InputError } from '../../../support/errors.js';
import type { SimulationContext } from '../../context.js';
import type { Machine } from '../../settings/machine.js';
import { isModulePath, type ModulePath } from '../../settings/module-paths.js';
import { loadMaker, type UserMaker } from '../../user-modules.js';
import type { CacheArray } from '../cache-array.js';
import { createLru } from './lru.js';
import { BuiltInReplacement, type BuiltInMaker } from './per-cache.js';
import {
  CACHE_LEVELS,
  type CacheLevel,
  type Policies,
  type PolicyCache,
  type PolicyMaker,
  type Replacement,
  type ReplacementPolicy,
} from './policy.js';
import { RandomReplacement } from './random.js';
import { Srrip } from './srrip.js';
import { TreePlru } from './tree-plru.js';
import { UserReplacement } from './user-replacement.js';

type BuiltInName = Exclude<Machine[CacheLevel]['replacement'], 'lru' | 'custom' | ModulePath>;

/** The build fails unless each name in settings/declarations.ts has an entry here. */
const BUILT_IN: Readonly<Record<BuiltInName, BuiltInMaker>> = {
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
        `${level}.replacement is custom, which needs a full run from a script, with a function as policies.${level}; a module’s path works anywhere`,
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
  const { machine } = context;
  const { replacement } = machine[level];
  if (replacement === 'lru') return createLru(array.firstBufferSlot / array.ways, array.ways);
  return replacement === 'custom' || isModulePath(replacement)
    ? new UserReplacement(context, level, array, interleave, userMakerOf(context, level))
    : new BuiltInReplacement(machine, level, array, interleave, BUILT_IN[replacement]);
}

function userMakerOf(
  { machine, wiring }: SimulationContext,
  level: CacheLevel,
): UserMaker<PolicyCache, ReplacementPolicy> {
  const { replacement } = machine[level];
  if (isModulePath(replacement))
    return loadMaker(`${level}.replacement`, replacement, ['insert', 'hit', 'victim']);
  // A script gets its own errors back as they are.
  const make = wiring.policies?.[level] as PolicyMaker;
  return { name: `the policy of ${level}`, make, blame: (thrown) => thrown };
}
