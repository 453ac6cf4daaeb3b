/** Turns a region into its signature: a short vector that is close to those of regions that behave alike. */
import { ratio } from '../../support/format.js';
import type { SamplingSettings } from './methods.js';
import { BLOCK_DIMENSIONS, randomEntry } from './profile/block-vectors.js';
import type { Profile } from './profile/profile.js';
import { FEATURES, Place } from './profile/records.js';
import { BINS } from './profile/stack-distances.js';
import { cyclesOf, instructionsOf, type Region } from './regions.js';

/** Distances of more than this many bins, and cold and shared lines, all weigh the same: each is a miss. */
const HEAVIEST_BIN = 8;

export class Signatures {
  private readonly binWeights: number[];
  /** A row for each feature of each thread. */
  private readonly projection: Float64Array;
  private readonly sums: Float64Array;

  constructor(
    private readonly profile: Profile,
    private readonly settings: SamplingSettings,
  ) {
    const { distanceWeight, dimensions, seed } = settings;
    this.binWeights = Array.from({ length: BINS }, (_, bin) =>
      distanceWeight === 'none' ? 1 : 2 ** (Math.min(bin, HEAVIEST_BIN) / distanceWeight),
    );
    this.sums = new Float64Array(profile.threads * FEATURES);
    this.projection = new Float64Array(this.sums.length * dimensions).map(
      (_, at) => randomEntry(seed, at) * Math.sqrt(3 / dimensions),
    );
  }

  /** Of so many threads from `firstThread` on: their block vectors and stack distances side by side, projected. */
  of(region: Region, firstThread: number = 0, threads: number = this.profile.threads): Float64Array {
    const { profile, sums, binWeights, projection } = this;
    const { signature, dimensions } = this.settings;
    const { features } = profile.index;
    const length = threads * FEATURES;
    sums.fill(0, 0, length);
    for (let slice = region.from; slice < region.to; slice++) {
      const row = (slice * profile.threads + firstThread) * FEATURES;
      for (let at = 0; at < length; at++) sums[at] += features[row + at];
    }
    let instructions = 0;
    let uses = 0;
    for (let thread = 0; thread < threads; thread++) {
      instructions += profile.grown(region, firstThread + thread, Place.Instructions);
      for (let bin = 0; bin < BINS; bin++) {
        uses += sums[thread * FEATURES + BLOCK_DIMENSIONS + bin] *= binWeights[bin];
      }
    }
    // Both parts are scaled so that a change in all threads is about as long whatever their number.
    const spread = Math.sqrt(threads);
    const blockScale =
      signature === 'distances' ? 0 : ratio(spread * Math.sqrt(3 / BLOCK_DIMENSIONS), instructions);
    const binScale = signature === 'blocks' ? 0 : ratio(spread, uses);
    const point = new Float64Array(dimensions);
    for (let at = 0; at < length; at++) {
      const value = sums[at] * (at % FEATURES < BLOCK_DIMENSIONS ? blockScale : binScale);
      if (value === 0) continue;
      for (let axis = 0; axis < dimensions; axis++) point[axis] += value * projection[at * dimensions + axis];
    }
    return point;
  }

  /** What the simple machine takes for a region: as time, and as the work of its threads. */
  ofCycles(region: Region): Float64Array {
    const { profile } = this;
    const instructions = Math.max(1, instructionsOf(profile, region));
    const cycles = cyclesOf(profile, region);
    let busy = 0;
    for (let thread = 0; thread < profile.threads; thread++) {
      busy += profile.grown(region, thread, Place.BusyCycles);
    }
    return Float64Array.of(Math.log((1 + cycles) / instructions), Math.log((1 + busy) / instructions));
  }
}
