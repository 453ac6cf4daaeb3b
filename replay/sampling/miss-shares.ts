/** Where a trace's misses fall, on caches of a few fixed sizes. A plan serves every machine, so it can use no others. */
import {
  countIn,
  privateMisses,
  sharedMisses,
  sharedWritebacks,
  sharingMisses,
  type Running,
} from './expected-counts.js';
import { RARE } from './figures.js';
import { Geometry } from './profile/pages.js';
import type { Profile } from './profile/profile.js';
import { cyclesOf, type Region } from './regions.js';

export interface MissShares {
  /** For each kind of miss or write-back, each region's share of them. The shares of a rare kind add up to less than 1. */
  readonly shares: readonly (readonly number[])[];
  /** Each region's share of the time on the simple machine. */
  readonly time: readonly number[];
}

const L1 = { lines: 2 ** 15 / Geometry.LineBytes, ways: 8 };
const SHARED_CACHES = [2 ** 19, 2 ** 23].map((bytes) => ({ lines: bytes / Geometry.LineBytes, ways: 16 }));

/** In a signature, a region with the usual rate of a kind of miss lies this far from one with none. */
const SIGNATURE_WEIGHT = 0.3;

export function missSharesOf(profile: Profile, regions: readonly Region[]): MissShares {
  const { marks, end } = profile;
  const last = marks.length - 1;
  const l1 = privateMisses(profile, L1);
  const sharesOf = (running: Running, least: number = 0): number[] => {
    const total = Math.max(running[last], least, end.instructions / RARE, 1);
    return regions.map((region) => countIn(running, region) / total);
  };
  const shares = [
    sharesOf(l1),
    // Misses from sharing matter only as a part of all L1 misses.
    sharesOf(sharingMisses(profile), l1[last]),
    ...SHARED_CACHES.flatMap((size) => {
      const misses = sharedMisses(profile, size);
      return [sharesOf(misses), sharesOf(sharedWritebacks(profile, size, misses))];
    }),
  ];
  const time = regions.map((region) => Math.max(1, cyclesOf(profile, region)) / Math.max(1, end.cycles));
  return { shares, time };
}

/** A region's rates of misses, as a part of its signature. Their roots keep a few extreme regions from taking all the clusters. */
export function missRatesOf({ shares, time }: MissShares, region: number): number[] {
  return shares.map((column) => SIGNATURE_WEIGHT * Math.sqrt(column[region] / time[region]));
}
