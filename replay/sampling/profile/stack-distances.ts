import { enlarged } from '../../../engine/arrays.js';
import type { Int } from '../../../support/int.js';
import { Geometry, lineOf, Pages } from './pages.js';

/** Distances are known to this many lines. Bin n holds those below `EPOCH_LINES` × 2^n, and the last has no bound. */
export const EPOCH_LINES = 128;
const DISTANCE_BINS = 14;
/** The thread's first use of a line that no thread has written. */
export const COLD_BIN = DISTANCE_BINS;
/** Another thread has written the line since this one used it. */
export const SHARED_BIN = DISTANCE_BINS + 1;
export const BINS = DISTANCE_BINS + 2;

/**
 * Each thread's LRU stack, kept as *epochs*: runs of up to `EPOCH_LINES` distinct lines. A line is stamped with the
 * epoch of its last use, so a second use within an epoch, which most are, costs its caller one comparison.
 * Each bin knows its oldest epoch, and finding a distance takes no search of the stack.
 */
export class StackDistances {
  readonly pages = new Pages();
  /** By touch: the last epoch in which it happened, or 0. */
  stamps = new Int32Array(1 << 16);
  /** By thread. Epochs are numbered across threads, in order of time. */
  readonly epochs: Int32Array;
  /** A row of bins for each thread. Uses within an epoch are not counted. */
  readonly histograms: Float64Array;
  /** The touches that were not repeats within an epoch, oldest first. The owner empties it. */
  log = new Int32Array(1 << 16);
  logLength: Int = 0;

  /** By line: the epoch of its last write. */
  private written = new Int32Array(1 << 15);
  /** By epoch: the lines still stamped with it, and its thread's next epoch. */
  private epochLines = new Uint8Array(1 << 12);
  private successors = new Int32Array(1 << 12);
  private epochCount: Int = 1;
  /** Rows of bins: the oldest epoch in each, and its lines. */
  private readonly oldest: Int32Array;
  private readonly binLines: Int32Array;

  constructor(threads: number) {
    this.epochs = Int32Array.from({ length: threads }, () => this.newEpoch());
    this.histograms = new Float64Array(threads * BINS);
    this.binLines = new Int32Array(threads * BINS);
    this.oldest = this.binLines.map((_, at) => this.epochs[Math.floor(at / BINS)]);
  }

  /** As `Pages.firstTouch`. It may replace `stamps`. */
  firstTouch(thread: number, high: number, low: number): number {
    const touch = this.pages.firstTouch(thread, high, low);
    if (touch === this.stamps.length) this.growStamps();
    return touch;
  }

  /** Notes a use of any address, and returns its bin. */
  use(thread: Int, high: Int, low: Int, write: Int): number {
    return this.useInPage(thread, this.firstTouch(thread, high, low) | write, low);
  }

  useInPage(thread: number, firstTouch: number, low: number): number {
    const touch = firstTouch | ((low >> (Geometry.LineShift - 1)) & Geometry.LineBits);
    return this.stamps[touch] === this.epochs[thread] ? 0 : this.stamp(thread, touch);
  }

  /** Notes a touch that does not bear its thread's epoch yet, and returns its bin. It may start a new epoch. */
  stamp(thread: Int, touch: Int): Int {
    const { stamps, written, oldest, binLines, epochLines } = this;
    const epoch = this.epochs[thread];
    const previous = Math.max(stamps[touch], stamps[touch ^ 1]);
    const line = lineOf(this.pages.pages, touch);
    const lastWrite = written[line];
    stamps[touch] = epoch;
    if ((touch & 1) === 1) written[line] = epoch;
    if (this.logLength === this.log.length) this.growLog();
    this.log[this.logLength++] = touch;
    if (previous === epoch) return 0;

    const row = thread * BINS;
    let bin = COLD_BIN;
    if (previous > 0) {
      for (bin = 0; bin < DISTANCE_BINS - 1 && previous < oldest[row + bin];) bin++;
      binLines[row + bin]--;
      epochLines[previous]--;
    }
    if (lastWrite > previous) bin = SHARED_BIN;
    this.histograms[row + bin]++;
    binLines[row]++;
    if (++epochLines[epoch] === EPOCH_LINES) this.endEpoch(thread);
    return bin;
  }

  /** Call it whenever other threads may have written what this one uses. */
  endEpoch(thread: number): void {
    const { oldest, binLines } = this;
    const next = this.newEpoch();
    this.successors[this.epochs[thread]] = next;
    this.epochs[thread] = next;
    let depth = 0;
    for (let bin = 0, at = thread * BINS; bin < DISTANCE_BINS - 1; bin++, at++) {
      for (depth += binLines[at]; depth > EPOCH_LINES << bin; oldest[at] = this.successors[oldest[at]]) {
        const lines = this.epochLines[oldest[at]];
        binLines[at] -= lines;
        binLines[at + 1] += lines;
        depth -= lines;
      }
    }
  }

  private newEpoch(): number {
    if (this.epochCount === this.successors.length) this.growEpochs();
    return this.epochCount++;
  }

  /** @cold */
  private growStamps(): void {
    this.written = enlarged(this.written, this.stamps.length);
    this.stamps = enlarged(this.stamps, 2 * this.stamps.length);
  }

  /** @cold */
  private growLog(): void {
    this.log = enlarged(this.log, 2 * this.logLength);
  }

  /** @cold */
  private growEpochs(): void {
    this.successors = enlarged(this.successors, 2 * this.epochCount);
    this.epochLines = enlarged(this.epochLines, 2 * this.epochCount);
  }
}
