import type { EventQueue } from '../engine/event-queue.js';
import { Core } from '../models/core/core.js';
import type { Int } from '../support/int.js';
import type { CoreModel, CoreNeighbours } from './core-model.js';
import { NO_CORE, NO_THREAD, type Thread } from './thread.js';

/**
 * In-order cores with fixed cycles per instruction. A core has its event at the first thing that it cannot do alone:
 * a miss, an atomic update, the end of its batch, or a block that another thread waits for.
 */
export class CpiCores implements CoreModel {
  private readonly queue: EventQueue;
  private readonly cores: readonly Core[];

  constructor(private readonly chip: CoreNeighbours) {
    const { context, hierarchy } = chip;
    this.queue = context.queue;
    this.cores = Array.from(
      { length: context.machine.cores },
      (_, core) => new Core(core, hierarchy.l1, context.observer),
    );
  }

  wake(core: Int): boolean {
    const { threads, scheduler } = this.chip;
    return this.runHits(threads[scheduler.running[core]]);
  }

  act(core: Int): void {
    const { threads, scheduler, program, requests } = this.chip;
    const thread = threads[scheduler.running[core]];
    const { batch, id } = thread;
    do {
      this.cores[thread.core].commit(batch);
      if (batch.next >= this.watchedStep(thread)) {
        program.reachWatch(id);
      } else if (!(batch.next < batch.count ? requests.issue(thread) : program.proceed(thread))) return;
    } while (this.runHits(thread));
  }

  start(thread: Thread, cycle: number): void {
    this.chip.wakeUps.set(thread.core, cycle - this.queue.now);
  }

  halt(thread: Thread): void {
    this.cores[thread.core].rewind(thread.batch, this.queue.now);
    this.chip.wakeUps.cancel(thread.core);
  }

  resume(thread: Thread): void {
    if (this.runHits(thread)) this.chip.wakeUps.set(thread.core, 0);
  }

  hasRun(thread: Thread, blocks: number): boolean {
    const { batch } = thread;
    const steps = batch.stepsThrough(blocks);
    if (steps > 0 && steps <= batch.next && thread.core !== NO_CORE)
      this.rewindTo(thread, this.queue.now + 1);
    return steps <= batch.next;
  }

  drain(thread: Thread): boolean {
    return this.chip.requests.drain(thread);
  }

  /** Buffered stores overlap with what follows them. */
  prepareToLeave(): boolean {
    return true;
  }

  rewind(core: Int): void {
    const { threads, scheduler } = this.chip;
    const thread = scheduler.running[core];
    if (thread !== NO_THREAD) this.rewindTo(threads[thread], this.queue.now);
  }

  settled(core: Int, line: Int): void {
    this.chip.requests.settled(core, line);
  }

  /** Does the hits that come next. True if something else is due in this cycle; if later, sets the core's event. */
  private runHits(thread: Thread): boolean {
    const { batch } = thread;
    const { now } = this.queue;
    const core = this.cores[thread.core];
    const watched = this.watchedStep(thread);
    let limit = Math.min(watched, batch.count, batch.nextAtomic);
    if (this.chip.hierarchy.hitWatcher) limit = batch.next;
    else if (!this.chip.fastPaths) limit = Math.min(limit, batch.next + Number(batch.dueTime < now + 1));
    core.commit(batch);
    core.runHits(batch, limit);
    const delay = Math.floor(batch.next >= watched ? batch.clock : batch.dueTime) - now;
    if (delay > 0) this.chip.wakeUps.set(thread.core, delay);
    return delay <= 0;
  }

  /** How many steps of its batch the thread must do before it wakes another. */
  private watchedStep({ id, batch }: Thread): number {
    return batch.stepsThrough(this.chip.program.watchedBlocks[id]);
  }

  private rewindTo({ core, batch }: Thread, cycle: number): void {
    if (this.cores[core].rewind(batch, cycle))
      this.chip.wakeUps.set(core, Math.floor(batch.dueTime) - this.queue.now);
  }
}
