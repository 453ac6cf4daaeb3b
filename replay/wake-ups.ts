import type { EventQueue } from '../engine/event-queue.js';
import { Lane } from '../models/lanes.js';
import type { Int } from '../support/int.js';

const NEVER = -1;

/** The one event that each core has. Any other that it still has in the queue is stale. */
export class WakeUps {
  private readonly cycles: Float64Array;

  constructor(
    private readonly queue: EventQueue,
    cores: number,
  ) {
    this.cycles = new Float64Array(cores).fill(NEVER);
  }

  set(core: Int, delay: number): void {
    this.cycles[core] = this.queue.now + delay;
    this.queue.schedule(delay, Lane.Core, core);
  }

  /** As `set`, unless the core is to wake by then anyway. */
  bringForward(core: Int, delay: number): void {
    if (this.cycles[core] === NEVER || this.cycles[core] > this.queue.now + delay) this.set(core, delay);
  }

  cancel(core: Int): void {
    this.cycles[core] = NEVER;
  }

  /** Whether an event that the queue has given is the core's own. If so, it is used up. */
  take(core: Int): boolean {
    if (this.cycles[core] !== this.queue.now) return false;
    this.cycles[core] = NEVER;
    return true;
  }
}
