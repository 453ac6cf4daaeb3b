/** Turns a region into its signature: a short vector that is close to those of regions that behave alike. */
import { ratio } from '../../support/format.js';
import type { SamplingSettings } from './methods.js';
import { BLOCK_DIMENSIONS, randomEntry } from './profile/block-vectors.js';
import type { Profile } from './profile/profile.js';
import { FEATURES, Place, Summed } from './profile/records.js';
import { BINS } from './profile/stack-distances.js';
import { cyclesOf, instructionsOf, type Region } from './regions.js';

/** Distances of more than this many bins, and cold and shared lines, all weigh the same: each is a miss. */
const HEAVIEST_BIN = 8;

/** Which thread did what counts this much beside what they did together. */
const SIGNED_WEIGHT = 0.5;

/** Signatures of block vectors and stack distances. */
export class Signatures {
  private readonly binWeights: number[];
  /** `rowsInSlice` rows for each slice. */
  private readonly features: Float32Array;
  private readonly rowsInSlice: number;
  /** A row for each feature of each thread. */
  private readonly projection: Float64Array;
  private readonly sums: Float64Array;

  /** With `together`, it matters less which thread did what, and a signature costs the same for any number of them. */
  constructor(
    private readonly profile: Profile,
    private readonly settings: SamplingSettings,
    private readonly threads: 'apart' | 'together',
  ) {
    const { distanceWeight, dimensions, seed } = settings;
    this.binWeights = Array.from({ length: BINS }, (_, bin) =>
      distanceWeight === 'none' ? 1 : 2 ** (Math.min(bin, HEAVIEST_BIN) / distanceWeight),
    );
    this.features = threads === 'apart' ? profile.readThreadFeatures() : profile.index.features;
    this.rowsInSlice = threads === 'apart' ? profile.threads : Summed.Rows;
    this.sums = new Float64Array(this.rowsInSlice * FEATURES);
    this.projection = new Float64Array(this.sums.length * dimensions).map(
      (_, at) => randomEntry(seed, at) * Math.sqrt(3 / dimensions),
    );
  }

  of(region: Region): Float64Array {
    return this.ofRows(region, 0, this.rowsInSlice, instructionsOf(this.profile, region));
  }

  /** The threads must be apart. */
  ofThread(region: Region, thread: number): Float64Array {
    return this.ofRows(region, thread, 1, this.profile.grown(region, thread, Place.Instructions));
  }

  /** So many rows of features side by side, projected. */
  private ofRows(region: Region, firstRow: number, rows: number, instructions: number): Float64Array {
    const { features, sums, binWeights, projection } = this;
    const { signature, dimensions } = this.settings;
    const length = rows * FEATURES;
    sums.fill(0, 0, length);
    for (let slice = region.from; slice < region.to; slice++) {
      const first = (slice * this.rowsInSlice + firstRow) * FEATURES;
      for (let at = 0; at < length; at++) sums[at] += features[first + at];
    }
    const isApart = this.threads === 'apart';
    let uses = 0;
    for (let row = 0; row < rows; row++) {
      for (let bin = 0; bin < BINS; bin++) {
        const weighted = (sums[row * FEATURES + BLOCK_DIMENSIONS + bin] *= binWeights[bin]);
        if (isApart || row === Summed.Plainly) uses += weighted;
      }
    }
    // All is scaled so that a change in all threads is about as long whatever their number.
    const spread = isApart ? Math.sqrt(rows) : 1;
    const signedScale = SIGNED_WEIGHT * Math.sqrt(this.profile.threads);
    for (let at = 0; !isApart && at < FEATURES; at++) sums[Summed.WithSigns * FEATURES + at] *= signedScale;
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
}

/** What the simple machine takes for a region: as time, and as the work of its threads. */
export function cyclesSignature(profile: Profile, region: Region): Float64Array {
  const instructions = Math.max(1, instructionsOf(profile, region));
  const cycles = cyclesOf(profile, region);
  let busy = 0;
  for (let thread = 0; thread < profile.threads; thread++)
    busy += profile.grown(region, thread, Place.BusyCycles);
  return Float64Array.of(Math.log((1 + cycles) / instructions), Math.log((1 + busy) / instructions));
}
