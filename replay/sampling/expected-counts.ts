/** What a profile's stack distances say of how a machine's caches will miss. They guide a sampled run, and are never its result. */
import { privateBytes, tileCount, type Machine } from '../../models/settings/machine.js';
import { CHIP_BINS, CHIP_BOUNDS, FIRST_USE_BIN } from './profile/chip-distances.js';
import { BLOCK_DIMENSIONS } from './profile/block-vectors.js';
import { Geometry } from './profile/pages.js';
import type { Profile } from './profile/profile.js';
import { FEATURES, Summed } from './profile/records.js';
import { BINS, BOUNDS, COLD_BIN, SHARED_BIN } from './profile/stack-distances.js';
import type { Region } from './regions.js';

/** In the profile's lines. */
export interface CacheSize {
  readonly lines: number;
  readonly ways: number;
}

/** A count at each mark, from the start of the trace. */
export type Running = Float64Array;

/** With more ways than this, a cache misses much as a fully associative one does. */
const MOST_WAYS = 32;
/** A bin's chance of a miss is the mean over so many distances in it. */
const STEPS_IN_BIN = 4;

export function countIn(running: Running, { from, to }: Region): number {
  return running[to] - running[from];
}

export function sizeOfCache({ size, ways }: Machine['l1' | 'privateL2']): CacheSize {
  return { lines: size / Geometry.LineBytes, ways };
}

/** All that the chip can hold. Unless the shared cache is inclusive, the private ones may hold lines besides its own. */
export function sizeOfChip(machine: Machine): CacheSize {
  const besides = machine.l2.inclusion === 'inclusive' ? 0 : machine.cores * privateBytes(machine);
  return {
    lines: (tileCount(machine) * machine.l2.size + besides) / Geometry.LineBytes,
    ways: machine.l2.ways,
  };
}

/** Misses of every thread's private cache, apart from those on lines that another thread has written. */
export function privateMisses(profile: Profile, size: CacheSize): Running {
  const chances = missChances(BOUNDS, size, BINS);
  chances[COLD_BIN] = 1;
  return runningOfThreads(profile, chances);
}

/** Uses of a line that another thread has written since. */
export function sharingMisses(profile: Profile): Running {
  return runningOfThreads(profile, new Float64Array(BINS).fill(1, SHARED_BIN));
}

export function accesses(profile: Profile): Running {
  return runningOfThreads(profile, new Float64Array(BINS).fill(1));
}

export function firstUses(profile: Profile): Running {
  return runningOfChip(profile, new Float64Array(CHIP_BINS).fill(1, FIRST_USE_BIN), 0);
}

/** Instructions that run for the first time in the trace, once for each thread that ever runs them. */
export function newCode({ trace, index, marks }: Profile): Running {
  const running = new Float64Array(marks.length);
  index.firstMarks.forEach((mark, block) => {
    for (let threads = index.runners[block]; threads !== 0; threads &= threads - 1)
      running[mark] += trace.blocks.instructions[block];
  });
  for (let mark = 1; mark < marks.length; mark++) running[mark] += running[mark - 1];
  return running;
}

/** Misses of a shared cache, first uses included. */
export function sharedMisses(profile: Profile, size: CacheSize): Running {
  return runningOfChip(profile, missChances(CHIP_BOUNDS, size, CHIP_BINS).fill(1, FIRST_USE_BIN), 0);
}

/** Write-backs of a shared cache. A line that is made dirty leaves once as many misses have followed as the cache has lines. */
export function sharedWritebacks(profile: Profile, size: CacheSize, misses: Running): Running {
  const chances = missChances(CHIP_BOUNDS, size, CHIP_BINS).fill(1, FIRST_USE_BIN);
  const dirtied = runningOfChip(profile, chances, CHIP_BINS);
  let mark = 0;
  return misses.map((count) => {
    const earlier = count - size.lines;
    if (earlier <= 0) return 0;
    while (misses[mark + 1] < earlier) mark++;
    const share = (earlier - misses[mark]) / (misses[mark + 1] - misses[mark]);
    return dirtied[mark] + share * (dirtied[mark + 1] - dirtied[mark]);
  });
}

/** By bin: the chance that at least `ways` of the lines between two uses fall into the line's set. */
function missChances(bounds: readonly number[], size: CacheSize, bins: number): Float64Array {
  const ways = Math.min(size.ways, MOST_WAYS);
  const chances = new Float64Array(bins);
  for (let bin = 1; bin <= bounds.length; bin++) {
    const [least, most] = [bounds[bin - 1], bounds[bin] ?? 2 * bounds[bin - 1]];
    for (let step = 0.5; step < STEPS_IN_BIN; step++) {
      const distance = least * (most / least) ** (step / STEPS_IN_BIN);
      chances[bin] += poissonTail((distance * ways) / size.lines, ways) / STEPS_IN_BIN;
    }
  }
  return chances;
}

function poissonTail(mean: number, least: number): number {
  let below = 0;
  for (let count = 0, term = Math.exp(-mean); count < least; term *= mean / ++count) below += term;
  return Math.max(0, 1 - below);
}

function runningOfThreads({ index }: Profile, weights: Float64Array): Running {
  return runningSum(
    index.features,
    Summed.Rows * FEATURES,
    Summed.Plainly * FEATURES + BLOCK_DIMENSIONS,
    weights,
  );
}

function runningOfChip({ index }: Profile, weights: Float64Array, first: number): Running {
  return runningSum(index.chipDistances, 2 * CHIP_BINS, first, weights);
}

/** Of a weighted histogram that begins at `first` in each slice's row. */
function runningSum(rows: Float32Array, stride: number, first: number, weights: Float64Array): Running {
  const running = new Float64Array(rows.length / stride + 1);
  for (let mark = 1, row = first, total = 0; mark < running.length; running[mark++] = total, row += stride)
    for (let bin = 0; bin < weights.length; bin++) total += weights[bin] * rows[row + bin];
  return running;
}
