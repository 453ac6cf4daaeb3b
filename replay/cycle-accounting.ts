import { ACTIVITIES, Activity } from './measurement.js';
import type { TimelineRecorder } from './timeline.js';

const ROW = ACTIVITIES.length;

/** Charges every cycle of every thread to one activity. */
export class CycleAccounting {
  /** The cycles of the region under way, laid out as `Measurement.threadCycles`. */
  readonly cycles: Float64Array;
  /** When each thread first did anything, in the cycles of all regions so far. -1 if it never has. */
  readonly startCycles: Float64Array;

  private readonly activities: Uint8Array;
  private readonly since: Float64Array;
  /** The cycle at which the first region would have begun, had there been no time between regions. */
  private origin = 0;
  private closedAt = 0;

  constructor(
    threads: number,
    private readonly timeline?: TimelineRecorder,
  ) {
    this.cycles = new Float64Array(threads * ROW);
    this.startCycles = new Float64Array(threads).fill(-1);
    this.activities = new Uint8Array(threads).fill(Activity.Absent);
    this.since = new Float64Array(threads);
  }

  open(cycle: number): void {
    this.origin += cycle - this.closedAt;
    this.cycles.fill(0);
  }

  switchTo(thread: number, activity: Activity, cycle: number): void {
    const ending: Activity = this.activities[thread];
    const since = this.since[thread];
    if (ending !== Activity.Absent) {
      this.cycles[thread * ROW + ending] += cycle - since;
      this.timeline?.add(thread, ending, since - this.origin, cycle - this.origin);
    } else if (activity !== Activity.Absent && this.startCycles[thread] < 0) {
      this.startCycles[thread] = cycle - this.origin;
    }
    this.activities[thread] = activity;
    this.since[thread] = cycle;
  }

  /** A running thread is charged for computing. This moves the share of its L1 hits to memory. */
  chargeHits(thread: number, cycles: number): void {
    this.cycles[thread * ROW + Activity.Compute] -= cycles;
    this.cycles[thread * ROW + Activity.Memory] += cycles;
  }

  close(cycle: number): void {
    this.since.forEach((since, thread) => this.switchTo(thread, Activity.Absent, Math.max(cycle, since)));
    this.closedAt = cycle;
  }
}
