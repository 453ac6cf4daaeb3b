import { ACTIVITIES, type Activity } from './measurement.js';
import type { Timeline } from './result.js';

const BINS = 256;

/** What each thread did when, in a fixed number of bins that widen as the run grows. */
export class TimelineRecorder {
  private binCycles = 1;
  private end = 0;
  /** A row of bins for each thread and activity. */
  private readonly cycles: Float64Array;

  constructor(private readonly threads: number) {
    this.cycles = new Float64Array(threads * ACTIVITIES.length * BINS);
  }

  add(thread: number, activity: Activity, from: number, to: number): void {
    this.end = Math.max(this.end, to);
    while (to > BINS * this.binCycles) this.widen();
    const row = (thread * ACTIVITIES.length + activity) * BINS;
    for (let bin = Math.floor(from / this.binCycles); from < to; bin++) {
      const until = Math.min(to, (bin + 1) * this.binCycles);
      this.cycles[row + bin] += until - from;
      from = until;
    }
  }

  finish(): Timeline {
    const { binCycles, cycles } = this;
    const bins = Math.ceil(this.end / binCycles);
    const rowsOf = (thread: number): [string, number[]][] =>
      ACTIVITIES.map((name, activity) => {
        const row = (thread * ACTIVITIES.length + activity) * BINS;
        return [name, [...cycles.subarray(row, row + bins)]];
      });
    const threads = Array.from({ length: this.threads }, (_, thread) => Object.fromEntries(rowsOf(thread)));
    return { binCycles, threads: threads as unknown as Timeline['threads'] };
  }

  /** @cold */
  private widen(): void {
    const { cycles } = this;
    for (let row = 0; row < cycles.length; row += BINS) {
      for (let bin = 0; bin < BINS / 2; bin++)
        cycles[row + bin] = cycles[row + 2 * bin] + cycles[row + 2 * bin + 1];
      cycles.fill(0, row + BINS / 2, row + BINS);
    }
    this.binCycles *= 2;
  }
}
