import type { Int } from '../../../support/int.js';
import type { Machine } from '../../settings/machine.js';
import { STALLS, type Stall } from '../stalls.js';
import { cycleOf, rebased } from './clock.js';
import type { DelayReporter } from './delay-reporter.js';
import { isBubble, kindIn, lastBit, OpKind, stallIn, takesLoadQueue } from './micro-ops.js';
import { Occupancy } from './occupancy.js';
import type { StoreQueue } from './store-queue.js';

/**
 * Micro-ops retire in order, and free their entries. A *turn* is one instruction's share of a cycle. Turns that go
 * unused while retirement waits for a micro-op are charged to that micro-op's cause, which makes the CPI stack.
 */
export class Retirement {
  readonly reorderBuffer: Occupancy;
  readonly loadQueue: Occupancy;
  readonly width: number;
  /** Turns by `Stall`, since they were last collected. */
  readonly stalls = new Int32Array(STALLS.length);
  /** The next turn, as its cycle times `width` plus the turns that have been taken in that cycle. */
  turn: Int = 0;
  /** When the last micro-op retired. */
  lastCycle: Int = 0;

  constructor(
    { core }: Machine,
    private readonly stores: StoreQueue,
    readonly reporter?: DelayReporter,
  ) {
    this.reorderBuffer = new Occupancy(core.robEntries);
    this.loadQueue = new Occupancy(core.loadQueue);
    this.width = core.retireWidth;
  }

  /** Retires the oldest micro-op, which is done in the cycle `done`. @inline */
  retire(op: Int, flags: Int, done: Int): void {
    const kind = kindIn(flags);
    this.reporter?.retire(op, stallIn(flags), this.turnsUntil(done));
    this.waitUntil(done, stallIn(flags));
    if (isBubble(kind)) return;
    const cycle: Int = (this.lastCycle = cycleOf(this.turn, this.width));
    if (takesLoadQueue(kind)) this.loadQueue.free(cycle);
    else if (kind === OpKind.Store) this.stores.retire(cycle);
    if (lastBit(flags) === 0) return;
    this.reorderBuffer.free(cycle);
    this.turn++;
  }

  turnsUntil(cycle: Int): Int {
    return Math.max(0, cycle * this.width - this.turn);
  }

  waitUntil(cycle: Int, stall: Stall): void {
    const turn: Int = Math.max(this.turn, cycle * this.width);
    this.stalls[stall] += turn - this.turn;
    this.turn = turn;
  }

  rebase(cycles: number): void {
    this.reorderBuffer.rebase(cycles);
    this.loadQueue.rebase(cycles);
    this.lastCycle = rebased(this.lastCycle, cycles);
    this.turn = Math.max(0, this.turn - cycles * this.width);
  }
}
