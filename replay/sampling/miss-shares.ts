/** Where a trace's misses fall, on caches of a few fixed sizes. A plan serves every machine, so it can use no others. */
import { countIn, privateMisses, sharedMisses, sharingMisses } from './expected-counts.js';
import { RARE } from './figures.js';
import { Geometry } from './profile/pages.js';
import type { Profile } from './profile/profile.js';
import type { Region } from './regions.js';

export interface MissShares {
  /** For each kind of miss, each region's share of them. The shares of a rare kind add up to less than 1. */
  readonly shares: readonly (readonly number[])[];
  /** Each region's share of the time on the simple machine. */
  readonly time: readonly number[];
}

const L1 = { lines: 2 ** 15 / Geometry.LineBytes, ways: 8 };
const SHARED_CACHES = [2 ** 20, 2 ** 23].map((bytes) => ({ lines: bytes / Geometry.LineBytes, ways: 16 }));

/** In a signature, a region with the usual rate of a kind of miss lies this far from one with none. */
const SIGNATURE_WEIGHT = 0.3;

export function missSharesOf(profile: Profile, regions: readonly Region[]): MissShares {
  const { marks, end } = profile;
  const last = marks.length - 1;
  const l1 = privateMisses(profile, L1);
  const kinds = [l1, sharingMisses(profile), ...SHARED_CACHES.map((size) => sharedMisses(profile, size))];
  const shares = kinds.map((running, kind) => {
    // Misses from sharing matter only as a part of all L1 misses.
    const total = Math.max(running[last], kind === 1 ? l1[last] : 0, end.instructions / RARE, 1);
    return regions.map((region) => countIn(running, region) / total);
  });
  const time = regions.map(({ from, to }) => Math.max(1, marks[to].cycles - marks[from].cycles) / Math.max(1, end.cycles));
  return { shares, time };
}

/** A signature with a region's rates of misses added. Their roots keep a few extreme regions from taking all the clusters. */
export function withMissRates(signature: Float64Array, { shares, time }: MissShares, region: number): Float64Array {
  const longer = new Float64Array(signature.length + shares.length);
  longer.set(signature);
  shares.forEach((column, kind) => {
    longer[signature.length + kind] = SIGNATURE_WEIGHT * Math.sqrt(column[region] / time[region]);
  });
  return longer;
}
