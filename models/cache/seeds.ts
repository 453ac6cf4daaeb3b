import { scramble } from '../../engine/random.js';

/** A seed for one cache's policy or prefetcher. `part` tells apart the levels, and the prefetchers from them. */
export function seedOf(machineSeed: number, part: number, cache: number): number {
  return scramble(scramble(scramble(machineSeed) + part) + cache) >>> 1;
}
