import { enlarged } from '../../../engine/arrays.js';
import type { Int } from '../../../support/int.js';
import { EpochStacks } from './epoch-stacks.js';

const LEAST_LINES = 256;
const OCTAVES = 14;
const BINS_IN_OCTAVE = 3;

/** Bin n holds the distances below this many lines: from 16 KiB to 256 MiB. */
export const CHIP_BOUNDS: readonly number[] = Array.from({ length: OCTAVES * BINS_IN_OCTAVE + 1 }, (_, bin) =>
  Math.round(LEAST_LINES * 2 ** (bin / BINS_IN_OCTAVE)),
);
/** The first use of a line. The bin before it holds all distances past the last bound. */
export const FIRST_USE_BIN = CHIP_BOUNDS.length + 1;
export const CHIP_BINS = FIRST_USE_BIN + 1;

/** The first bin whose distances are all at least so many lines. */
export function firstBinBeyond(lines: number): number {
  const bin = CHIP_BOUNDS.findIndex((bound) => bound >= lines);
  return bin < 0 ? FIRST_USE_BIN : bin + 1;
}

/**
 * Stack distances as a shared cache sees them: in one LRU stack, over the uses of all threads that a small private
 * cache would not catch. They tell how often a shared cache of any size misses, and which of its lines are dirty.
 */
export class ChipDistances {
  /** Uses by distance, then writes by the longest distance since the line's last write. They are of the slice under way. */
  readonly histograms = new Float64Array(2 * CHIP_BINS);
  /** By line: the bin of the longest distance since its last write. A smaller cache has written it back since. */
  unwritten = new Uint8Array(0);
  /** By line: the bin of its last use, if the use before was in the same slice. Else 0. */
  reuses = new Uint8Array(0);

  private readonly stack = new EpochStacks(1, Int32Array.from(CHIP_BOUNDS));
  /** By line: the epoch of its last use, or 0. */
  private stamps = new Int32Array(0);
  private sliceEpoch: Int = 1;

  /** Makes room for so many lines. */
  reserve(lines: number): void {
    this.stamps = enlarged(this.stamps, lines);
    this.unwritten = enlarged(this.unwritten, lines);
    this.reuses = enlarged(this.reuses, lines);
  }

  startSlice(): void {
    this.histograms.fill(0);
    this.stack.endEpoch(0);
    this.sliceEpoch = this.stack.epochs[0];
  }

  use(line: Int): void {
    const { stack } = this;
    const previous = this.stamps[line];
    const bin = previous === 0 ? FIRST_USE_BIN : stack.remove(0, previous);
    this.stamps[line] = stack.epochs[0];
    this.histograms[bin]++;
    this.reuses[line] = previous >= this.sliceEpoch ? bin : 0;
    this.unwritten[line] = Math.max(this.unwritten[line], bin);
    stack.push(0);
  }

  write(line: Int): void {
    this.histograms[CHIP_BINS + this.unwritten[line]]++;
    this.unwritten[line] = 0;
  }
}
