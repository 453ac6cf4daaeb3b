import { isMemoryStall, Stall, STALLS } from '../models/core/stalls.js';
import type { Int } from '../support/int.js';
import { ACTIVITIES, Activity, type Measurement } from './measurement.js';
import type { TimelineRecorder } from './timeline.js';

const ROW = ACTIVITIES.length;
const STACK = STALLS.length;

/** Charges every cycle of every thread to one activity, and to one part of its CPI stack. */
export class CycleAccounting {
  /** The cycles of the region under way, laid out as `Measurement.threadCycles`. */
  private readonly cycles: Float64Array;
  /** Likewise, as `Measurement.threadStalls`. It lacks `charges`. */
  private readonly stalls: Float64Array;
  /** When each thread first did anything, in the cycles of all regions so far. -1 if it never has. */
  readonly startCycles: Float64Array;

  /** What `charge` has been told, laid out as `stalls`. */
  private readonly charges: Float64Array;
  private readonly activities: Uint8Array;
  private readonly since: Float64Array;
  /** The cycle at which the first region would have begun, had there been no time between regions. */
  private origin = 0;
  private closedAt = 0;

  /** `remainder` takes the running time that is charged to nothing else. */
  constructor(
    threads: number,
    private readonly timeline?: TimelineRecorder,
    private readonly remainder: Stall = Stall.Base,
  ) {
    this.stalls = new Float64Array(threads * STACK);
    this.charges = new Float64Array(threads * STACK);
    this.cycles = new Float64Array(threads * ROW);
    this.startCycles = new Float64Array(threads).fill(-1);
    this.activities = new Uint8Array(threads).fill(Activity.Absent);
    this.since = new Float64Array(threads);
  }

  open(cycle: number): void {
    this.origin += cycle - this.closedAt;
    for (const column of [this.cycles, this.stalls, this.charges]) column.fill(0);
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
    this.stalls[thread * STACK + Stall.L1] += cycles;
  }

  /** Names the cause of a thread's wait in `Activity.Memory`, which ends at `cycle`. Returns its length. */
  chargeWait(thread: Int, stall: Stall, cycle: number): number {
    const cycles = cycle - this.since[thread];
    this.stalls[thread * STACK + stall] += cycles;
    return cycles;
  }

  /** Names the cause of some cycles that a thread has spent in `Activity.Compute`. They need not be whole. */
  charge(thread: Int, stall: Stall, cycles: number): void {
    this.charges[thread * STACK + stall] += cycles;
  }

  /** The thread's cycles of an activity so far. */
  spent(thread: number, activity: Activity, now: number): number {
    return (
      this.cycles[thread * ROW + activity] +
      (this.activities[thread] === activity ? now - this.since[thread] : 0)
    );
  }

  close(cycle: number): void {
    this.since.forEach((since, thread) => this.switchTo(thread, Activity.Absent, Math.max(cycle, since)));
    this.closedAt = cycle;
  }

  /** The region's cycles so far. */
  read(now: number): Pick<Measurement, 'threadCycles' | 'threadStalls'> {
    const [threadCycles, threadStalls] = [this.cycles.slice(), this.stalls.slice()];
    this.activities.forEach((activity: Activity, thread) => {
      if (activity !== Activity.Absent)
        threadCycles[thread * ROW + activity] += Math.max(0, now - this.since[thread]);
      this.settleCharges(thread, threadCycles, threadStalls);
    });
    return { threadCycles, threadStalls };
  }

  /** Charges can pass the running time a little, when a thread leaves its core with instructions in flight. */
  private settleCharges(thread: number, cycles: Float64Array, stalls: Float64Array): void {
    const charges = this.charges.subarray(thread * STACK, (thread + 1) * STACK);
    const running = Math.max(0, cycles[thread * ROW + Activity.Compute]);
    const charged = charges.reduce((sum, part) => sum + part, 0);
    const scale = charged > running ? running / charged : 1;
    let memory = 0;
    charges.forEach((part, stall) => {
      stalls[thread * STACK + stall] += scale * part;
      if (isMemoryStall(stall)) memory += scale * part;
    });
    stalls[thread * STACK + this.remainder] += Math.max(0, running - charged);
    // Whole cycles, so that a thread's activities still add up to its lifetime once each is rounded.
    cycles[thread * ROW + Activity.Compute] -= Math.round(memory);
    cycles[thread * ROW + Activity.Memory] += Math.round(memory);
  }
}
