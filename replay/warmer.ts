import { Slot } from '../models/cache/cache-array.js';
import type { Board, Hierarchy } from '../models/hierarchy.js';
import type { Int } from '../support/int.js';
import type { Walker } from './sync/untimed-walk.js';
import { NO_CORE, type Thread } from './thread.js';

/** Passes accesses through the caches and the directory, without timing. */
export class Warmer implements Walker {
  readonly blocks: number[];

  constructor(
    private readonly board: Board,
    private readonly hierarchy: Hierarchy,
    private readonly threads: readonly Thread[],
  ) {
    this.blocks = threads.map(({ stretch }) => stretch.firstBlock);
  }

  run(id: number, limit: number): number {
    const instructions = this.pass(id, limit);
    this.blocks[id] = this.threads[id].stretch.firstBlock;
    return instructions;
  }

  /** Takes a thread through one stretch, and returns its instructions. */
  pass(id: Int, limit: number): number {
    const thread = this.threads[id];
    const { stretch } = thread;
    thread.translator.fill(stretch, limit);
    const { accesses, count, instructions } = stretch;
    for (let step = 0; step < count; step++) this.touch(thread, accesses[step]);
    stretch.reset(0);
    return instructions;
  }

  preload({ ownCore }: Thread, access: number, shared: boolean): boolean {
    return this.hierarchy.preload?.(ownCore, access, shared) ?? false;
  }

  promote({ ownCore }: Thread, access: number): boolean {
    const { queue } = this.board;
    queue.idle(1);
    return this.hierarchy.promote?.(ownCore, access, queue.now) ?? false;
  }

  /** Each access takes a cycle of its own, since the L1s order their lines by time of use. */
  touch({ lastCore, ownCore }: Thread, access: number): void {
    const { queue } = this.board;
    const { l1 } = this.hierarchy;
    const core = lastCore === NO_CORE ? ownCore : lastCore;
    const door = l1.door(core, access);
    queue.idle(1);
    if (door === Slot.None) this.hierarchy.warm(core, access, queue.now);
    else l1.use(door, queue.now);
  }
}
