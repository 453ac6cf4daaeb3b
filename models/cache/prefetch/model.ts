/** What a prefetcher and its cache ask of each other. */
import type { Int } from '../../../support/int.js';
import { Segment } from '../../memory/address-map.js';
import type { Machine } from '../../settings/machine.js';

/** What an access found in the prefetcher's cache. */
export const enum Found {
  /** The line is neither there nor on its way. */
  Nothing,
  /** The line's prefetch is still under way. Only an L1 tells this from a hit. */
  LatePrefetch,
  /** Of an L1's hits, a built-in prefetcher is told only of the first on a line that it fetched. */
  Line,
}

/** One level of caches, as its prefetchers see it. */
export interface PrefetchTarget {
  /** Fetches a line, unless it is there or on its way. False if there is no MSHR or no way for it. */
  fetchAhead(core: Int, line: Int): boolean;
}

/** The prefetchers of all cores at one level. */
export interface PrefetchModel {
  /** Whether it must be told of every hit in an L1. */
  readonly watchesHits: boolean;
  observe(core: Int, line: Int, origin: Int, found: Found): void;
}

export type PrefetchSettings = Machine['prefetch'];

/**
 * How far ahead a stream has prefetched, once its accesses have moved on by `progress`. One line at a time it could
 * never pull ahead of them, so with a degree of 1 it leaves out the lines that are nearer than its distance.
 */
export function leadAfter(lead: Int, progress: Int, { degree, distance }: PrefetchSettings): Int {
  return degree === 1 ? distance - 1 : Math.max((lead - progress) | 0, 0);
}

/** Lines agree above this bit if a prefetch may lead from one to the other. Line numbers end with their segment. */
export function reachShift({ memory, lineBytes }: Machine, { crossPages }: PrefetchSettings): number {
  const pageShift = Math.max(Math.log2(memory.pageBytes / lineBytes), 0);
  return Math.min(crossPages ? Infinity : pageShift, Segment.Shift) | 0;
}
