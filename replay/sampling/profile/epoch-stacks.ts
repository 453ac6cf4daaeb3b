import { enlarged } from '../../../engine/arrays.js';
import type { Int } from '../../../support/int.js';

/** Distances are known to this many lines. */
export const EPOCH_LINES = 128;

/**
 * LRU stacks, kept as *epochs*: runs of up to `EPOCH_LINES` distinct lines. The owner stamps a line with the epoch of
 * its last use. Each epoch knows the bin of distances that it lies in, so finding a distance takes no search of the stack.
 */
export class EpochStacks {
  /** By stack, the epoch on top. Epochs are numbered from 1 across all stacks, in order of time. */
  readonly epochs: Int32Array;

  private readonly binCount: number;
  /** By epoch: the lines still stamped with it, its bin, and its stack's next epoch. */
  private epochLines = new Uint8Array(1 << 12);
  private epochBins = new Uint8Array(1 << 12);
  private successors = new Int32Array(1 << 12);
  private epochCount: Int = 1;
  /** A row of bins for each stack: the oldest epoch in each, and its lines. */
  private readonly oldest: Int32Array;
  private readonly binLines: Int32Array;

  /** Bin n holds the distances below `bounds[n]`, and one more bin holds the rest. */
  constructor(
    stacks: number,
    private readonly bounds: Int32Array,
  ) {
    const binCount = (this.binCount = bounds.length + 1);
    this.epochs = Int32Array.from({ length: stacks }, () => this.newEpoch());
    this.binLines = new Int32Array(stacks * binCount);
    this.oldest = this.binLines.map((_, at) => this.epochs[Math.floor(at / binCount)]);
  }

  /** Takes a line out of an epoch, and returns that epoch's bin. */
  remove(stack: Int, epoch: Int): Int {
    const bin = this.epochBins[epoch];
    this.binLines[stack * this.binCount + bin]--;
    this.epochLines[epoch]--;
    return bin;
  }

  /** Puts a line into the epoch on top, which may end it. */
  push(stack: Int): void {
    this.binLines[stack * this.binCount]++;
    if (++this.epochLines[this.epochs[stack]] === EPOCH_LINES) this.endEpoch(stack);
  }

  /** @noinline */
  endEpoch(stack: Int): void {
    const { oldest, binLines, bounds } = this;
    const next = this.newEpoch();
    this.successors[this.epochs[stack]] = next;
    this.epochs[stack] = next;
    let depth: Int = 0;
    for (let bin: Int = 0, at: Int = stack * this.binCount; bin < bounds.length; bin++, at++) {
      for (depth += binLines[at]; depth > bounds[bin]; oldest[at] = this.successors[oldest[at]]) {
        const lines = this.epochLines[oldest[at]];
        this.epochBins[oldest[at]] = bin + 1;
        binLines[at] -= lines;
        binLines[at + 1] += lines;
        depth -= lines;
      }
    }
  }

  private newEpoch(): Int {
    if (this.epochCount === this.successors.length) this.grow();
    return this.epochCount++;
  }

  /** @cold */
  private grow(): void {
    this.successors = enlarged(this.successors, 2 * this.epochCount);
    this.epochLines = enlarged(this.epochLines, 2 * this.epochCount);
    this.epochBins = enlarged(this.epochBins, 2 * this.epochCount);
  }
}
