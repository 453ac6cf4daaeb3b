import { enlarged } from '../../../engine/arrays.js';
import type { Int } from '../../../support/int.js';
import { ChipDistances } from './chip-distances.js';
import { EPOCH_LINES, EpochStacks } from './epoch-stacks.js';
import { Geometry, lineOf, Pages } from './pages.js';

/** Bin n holds the distances below `EPOCH_LINES` × 2^n. One more bin has no bound. */
export const BOUNDS: readonly number[] = Array.from({ length: 13 }, (_, bin) => EPOCH_LINES << bin);
/** The thread's first use of a line that no thread has written. */
export const COLD_BIN = BOUNDS.length + 1;
/** Another thread has written the line since this one used it. */
export const SHARED_BIN = COLD_BIN + 1;
export const BINS = SHARED_BIN + 1;

/** A use in this bin or a later one would miss in a private cache of 16 KiB. */
const FIRST_MISSING_BIN = 2;

/** Each thread's LRU stack distances. A second use of a line within an epoch, which most are, costs its caller one comparison. */
export class StackDistances {
  readonly pages = new Pages();
  readonly chip = new ChipDistances();
  /** One for each thread. */
  readonly stacks: EpochStacks;
  /** By touch: the last epoch in which it happened, or 0. */
  stamps = new Int32Array(1 << 16);
  /** A row of bins for each thread. Uses within an epoch are not counted. */
  readonly histograms: Float64Array;
  /** The touches that were not repeats within an epoch, oldest first. The owner empties it. */
  log = new Int32Array(1 << 16);
  logLength: Int = 0;
  /** Of all threads, in private caches of 32 KiB. */
  misses = 0;

  /** By line: the epoch of its last write. */
  private written = new Int32Array(1 << 15);

  constructor(threads: number) {
    this.stacks = new EpochStacks(threads, Int32Array.from(BOUNDS));
    this.histograms = new Float64Array(threads * BINS);
    this.chip.reserve(this.written.length);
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
    return this.stamps[touch] === this.stacks.epochs[thread] ? 0 : this.stamp(thread, touch);
  }

  /** Notes a touch that does not bear its thread's epoch yet, and returns its bin. It may start a new epoch. */
  stamp(thread: Int, touch: Int): Int {
    const { stamps, written, stacks, chip } = this;
    const epoch = stacks.epochs[thread];
    const previous = Math.max(stamps[touch], stamps[touch ^ 1]);
    const line = lineOf(this.pages.pages, touch);
    stamps[touch] = epoch;
    if (this.logLength === this.log.length) this.growLog();
    this.log[this.logLength++] = touch;

    let bin: Int = 0;
    if (previous !== epoch) {
      bin = previous > 0 ? stacks.remove(thread, previous) : COLD_BIN;
      if (written[line] > previous) bin = SHARED_BIN;
      this.histograms[thread * BINS + bin]++;
      stacks.push(thread);
      if (bin >= FIRST_MISSING_BIN) chip.use(line);
      if (bin > FIRST_MISSING_BIN) this.misses++;
    }
    if ((touch & 1) === 1) {
      written[line] = epoch;
      chip.write(line);
    }
    return bin;
  }

  /** Call it whenever other threads may have written what this one uses. */
  endEpoch(thread: Int): void {
    this.stacks.endEpoch(thread);
  }

  /** @cold */
  private growStamps(): void {
    this.written = enlarged(this.written, this.stamps.length);
    this.chip.reserve(this.stamps.length);
    this.stamps = enlarged(this.stamps, 2 * this.stamps.length);
  }

  /** @cold */
  private growLog(): void {
    this.log = enlarged(this.log, 2 * this.logLength);
  }
}
