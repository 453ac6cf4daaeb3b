import type { CacheAccess } from '../access-view.js';
import type { PolicyCache } from '../replacement/policy.js';

/** One cache or bank, as its prefetcher sees it. */
export interface PrefetcherCache extends PolicyCache {
  readonly lineBytes: number;
  /** The values of its level's settings, and of `memory.pageBytes`, for the prefetcher to use as it likes. */
  readonly degree: number;
  readonly distance: number;
  readonly pageBytes: number;
}

/** Chooses what a cache fetches ahead for one core. Each method returns the addresses to prefetch, if there are any. */
export interface Prefetcher {
  /** A load, a store or an atomic update has found that its line is neither there nor on its way. */
  miss(access: CacheAccess): ArrayLike<number> | undefined | void;
  /** Any other such access. With this method in an L1, cores cannot run ahead through their hits, so the replay is slower. */
  hit?(access: CacheAccess): ArrayLike<number> | undefined | void;
}

/** Makes the prefetcher of one core at one level. It is the default export of a prefetcher's module: see docs/extending.md. */
export type PrefetcherMaker = (cache: PrefetcherCache) => Prefetcher;
