/** One cache or bank, as its policy sees it. */
export interface PolicyCache {
  readonly sets: number;
  readonly ways: number;
  /** Follows from the machine's `seed`, and differs from cache to cache. */
  readonly seed: number;
}

/** Chooses the victims of one cache or bank. A `line` identifies a line, but is not its address. */
export interface ReplacementPolicy {
  /** A miss has taken the way. */
  insert(set: number, way: number, line: number): void;
  hit(set: number, way: number, line: number): void;
  /** The way to empty, asked only of a full set. If that line is in transit, it is asked again later. */
  victim(set: number): number;
}

export type PolicyMaker = (cache: PolicyCache) => ReplacementPolicy;

export const CACHE_LEVELS = ['l1', 'privateL2', 'l2'] as const;
export type CacheLevel = (typeof CACHE_LEVELS)[number];

/** A user's own policies, by the settings group of their caches. */
export type Policies = { readonly [Level in CacheLevel]?: PolicyMaker };
