import type { CacheAccess } from '../access-view.js';

/** One cache or bank, as its policy sees it. */
export interface PolicyCache {
  readonly sets: number;
  readonly ways: number;
  /** Follows from the machine's `seed`, and differs from cache to cache. */
  readonly seed: number;
}

/**
 * Chooses the victims of one cache or bank. A `line` is a small number that identifies a line. Reprise always passes
 * `access`, so a method may declare it as required.
 */
export interface ReplacementPolicy {
  /** A miss has taken the way. */
  insert(set: number, way: number, line: number, access?: CacheAccess): void;
  hit(set: number, way: number, line: number, access?: CacheAccess): void;
  /** The way to empty for `access`, asked only of a full set. If that line is in transit, it is asked again later. */
  victim(set: number, access?: CacheAccess): number;
}

/** Makes the policy of one cache or bank. It is the default export of a policy's module: see docs/extending.md. */
export type PolicyMaker = (cache: PolicyCache) => ReplacementPolicy;

export const CACHE_LEVELS = ['l1', 'privateL2', 'l2', 'l1i'] as const;
export type CacheLevel = (typeof CACHE_LEVELS)[number];

/** A user's own policies, by the settings group of their caches. */
export type Policies = { readonly [Level in CacheLevel]?: PolicyMaker };

/** Replacement in all the caches of one array, by its slots and sets. */
export interface Replacement {
  /** The slot holds the tag of a new line. */
  insert(slot: number): void;
  touch(slot: number): void;
  /** The slot's line has been invalidated. */
  forget(slot: number): void;
  victim(set: number): number;
}
