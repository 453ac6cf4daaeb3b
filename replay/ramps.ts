import type { CycleAccounting } from './cycle-accounting.js';
import { ACTIVITIES, Activity } from './measurement.js';

/**
 * What it costs an out-of-order core to start and stop at the ends of a region, where a full run would go straight on.
 * It starts with an empty pipeline, so its *opening* is dispatched too fast, and it stops only once that has drained.
 */
export class Ramps {
  /** By thread: its cycles and instructions at the end of its opening, and its cycles when it reached the cut. */
  private readonly opened = new Map<number, readonly [cycles: number, instructions: number]>();
  private readonly reached = new Map<number, number>();

  /** `openings` has, by thread, the count of its blocks at which the opening ends. 0 if its pipeline was truly empty. */
  constructor(
    private readonly accounting: CycleAccounting,
    private readonly openings: readonly number[],
  ) {}

  /** The count of blocks at which `open` must be called. */
  limitOf(thread: number): number {
    return this.openings[thread] > 0 && !this.opened.has(thread) ? this.openings[thread] : Infinity;
  }

  open(thread: number, instructions: number, now: number): void {
    this.opened.set(thread, [this.busy(thread, now), instructions]);
  }

  /** The thread has dispatched all before the cut. Later calls, while it drains, change nothing. */
  reachCut(thread: number, now: number): void {
    if (!this.reached.has(thread)) this.reached.set(thread, this.busy(thread, now));
  }

  /** Once the region is closed, takes each thread's excess off its time, and returns their mean. `instructions` is by thread. */
  trim(instructions: Float64Array, now: number): number {
    let [total, count] = [0, 0];
    instructions.forEach((done, thread) => {
      const excess = Math.round(this.excess(thread, done, now));
      this.accounting.cycles[thread * ACTIVITIES.length + Activity.Compute] -= excess;
      total += excess;
      count += Number(this.opened.has(thread) || this.reached.has(thread));
    });
    return Math.round(total / Math.max(1, count));
  }

  /** How much longer the thread took than if its opening had gone at the pace of the rest. */
  private excess(thread: number, instructions: number, now: number): number {
    const all = this.busy(thread, now);
    const dispatching = this.reached.get(thread) ?? all;
    const [cycles, opening] = this.opened.get(thread) ?? [0, 0];
    if (instructions <= opening) return all - dispatching;
    return all - (instructions * (dispatching - cycles)) / (instructions - opening);
  }

  private busy(thread: number, now: number): number {
    const { accounting } = this;
    return accounting.spent(thread, Activity.Compute, now) + accounting.spent(thread, Activity.Memory, now);
  }
}
