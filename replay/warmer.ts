import { Slot } from '../models/cache/cache-array.js';
import type { SimulationContext } from '../models/context.js';
import type { Hierarchy } from '../models/hierarchy.js';
import type { Int } from '../support/int.js';
import type { Walker } from './sync/untimed-walk.js';
import { NO_CORE, type Thread } from './thread.js';

/** Passes accesses through the caches and the directory, without timing. */
export class Warmer implements Walker {
  readonly blocks: number[];

  constructor(
    private readonly context: SimulationContext,
    private readonly hierarchy: Hierarchy,
    private readonly threads: readonly Thread[],
  ) {
    this.blocks = threads.map(({ batch }) => batch.firstBlock);
  }

  run(id: number, limit: number): number {
    const instructions = this.pass(id, limit);
    this.blocks[id] = this.threads[id].batch.firstBlock;
    return instructions;
  }

  /** Takes a thread through one batch, and returns its instructions. */
  pass(id: Int, limit: number): number {
    const thread = this.threads[id];
    const { batch } = thread;
    thread.translator.fill(batch, limit);
    const { accesses, count, instructions } = batch;
    for (let step = 0; step < count; step++) this.touch(thread, accesses[step]);
    batch.reset(0);
    return instructions;
  }

  preload({ ownCore }: Thread, access: number, shared: boolean): boolean {
    return this.hierarchy.preload?.(ownCore, access, shared) ?? false;
  }

  promote({ ownCore }: Thread, access: number): boolean {
    const { queue } = this.context;
    queue.idle(1);
    return this.hierarchy.promote?.(ownCore, access, queue.now) ?? false;
  }

  /** Each access takes a cycle of its own, since the L1s order their lines by time of use. */
  touch({ lastCore, ownCore }: Thread, access: number): void {
    const { queue } = this.context;
    const { l1 } = this.hierarchy;
    const core = lastCore === NO_CORE ? ownCore : lastCore;
    const entry = l1.hitEntry(core, access);
    queue.idle(1);
    if (entry === Slot.None) this.hierarchy.warm(core, access, queue.now);
    else l1.use(entry, queue.now);
  }
}
