import type { EventCursor } from '../../traces/format/event-cursor.js';
import type { Trace } from '../../traces/format/trace.js';
import { restsAt, type Checkpoint, type Cut } from '../cut.js';
import type { LockOrder } from './locks.js';
import { Life, Synchroniser, type SyncHost } from './synchroniser.js';

/** Runs the blocks of an untimed walk. */
export interface Walker {
  /** How many blocks each thread has run. */
  readonly blocks: readonly number[];
  /** Runs at least one block, until `limit` are done or about `instructions` have run. Returns how many did. */
  run(thread: number, limit: number, instructions: number): number;
}

/** Replays the synchronisation without timing. Threads take equal turns, so that their progress is level. */
export class UntimedWalk implements SyncHost {
  readonly sync: Synchroniser;
  relaxed = 0;

  /** `walker.blocks` must agree with `from`. */
  constructor(
    private readonly trace: Trace,
    order: LockOrder,
    private readonly walker: Walker,
    from?: Checkpoint,
    cursors?: readonly EventCursor[],
  ) {
    this.sync = new Synchroniser(trace, order, this, from?.sync, cursors);
  }

  /** Gives each thread a turn of about `instructions`, short of `cut`. False once none has anything left to do. */
  round(cut: Cut, instructions: number): boolean {
    const { sync } = this;
    let moved = false;
    for (let thread = 0; thread < sync.lives.length; thread++) {
      if (sync.lives[thread] !== Life.Alive || sync.isBlocked(thread)) continue;
      moved = this.turn(thread, cut, instructions) || moved;
    }
    if (moved) return true;
    if (restsAt(this.trace, cut, sync)) return false;
    if (sync.lend()) return true;
    if (!sync.relax()) return false;
    this.relaxed++;
    return true;
  }

  checkpoint(): Checkpoint {
    return { blocks: [...this.walker.blocks], sync: this.sync.save() };
  }

  /** A round finds by itself who can move. */
  wake(): void {}

  hasRun(thread: number, blocks: number): boolean {
    return this.walker.blocks[thread] >= blocks;
  }

  /** Whether the thread did or tried anything. */
  private turn(thread: number, cut: Cut, instructions: number): boolean {
    const { sync, walker } = this;
    const event = sync.events[thread];
    let left = instructions;
    while (left > 0) {
      const limit = Math.min(event.position, cut.blocks[thread]);
      if (walker.blocks[thread] < limit) {
        left -= Math.max(1, walker.run(thread, limit, left));
        sync.blockWatches.reached(thread, walker.blocks[thread]);
      } else if (event.number < cut.events[thread]) {
        left--;
        if (!sync.attempt(thread)) break;
      } else if (event.done && walker.blocks[thread] === event.position) {
        sync.end(thread);
        return true;
      } else break;
    }
    return left < instructions;
  }
}
