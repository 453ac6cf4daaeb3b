import type { Int } from '../support/int.js';
import { Activity } from './measurement.js';
import { Batch } from './translator/batch.js';
import type { Translator } from './translator/translator.js';

export const NO_CORE = -1;
export const NO_THREAD = -1;

/** A thread of the replayed program. */
export class Thread {
  readonly batch = new Batch();
  /** The activity that its batch's cycles are charged to. */
  activity: Activity = Activity.Compute;

  /** The core that it is on, and the one that it was last on. */
  core: Int = NO_CORE;
  lastCore: Int = NO_CORE;
  /** While it is not running: the cycle in which its batch's clock stopped. */
  pausedAt = 0;

  /** Whether it waits for an L1, for which line, and who else waits for that L1. */
  stalled = false;
  awaitedLine: Int = 0;
  nextStalled: Int = NO_THREAD;

  constructor(
    readonly id: number,
    /** Where it runs if it is pinned, and where it starts otherwise. */
    readonly ownCore: number,
    readonly translator: Translator,
  ) {}

  /** Restarts the batch's clock at `cycle`, after a stall or a wait. */
  unpause(cycle: number): void {
    this.batch.clock += cycle - this.pausedAt;
  }
}
