import { Queue, type EventQueue } from '../engine/event-queue.js';
import { scramble } from '../engine/random.js';
import { createHierarchy } from '../models/chip.js';
import type { SimulationContext } from '../models/context.js';
import { Core } from '../models/core/core.js';
import type { CoreSide, Hierarchy } from '../models/hierarchy.js';
import { Lane } from '../models/lanes.js';
import type { CycleAccounting } from './cycle-accounting.js';
import { MemoryRequests } from './memory-requests.js';
import { Scheduler, type Cores } from './scheduler.js';
import { NO_CORE, NO_THREAD, type Thread } from './thread.js';

/** What the threads do next. */
export interface Program {
  /** For each thread, the lowest count of its blocks that another waits for. */
  readonly watchedBlocks: Float64Array;
  /** The thread has run its `watchedBlocks`. */
  reachWatch(thread: number): void;
  /** The thread has finished its batch. Gives it another, or returns false if it has left its core or stalled. */
  proceed(thread: Thread): boolean;
  /** Called when every thread is blocked or finished. */
  standstill(): void;
}

const NEVER = -1;
const CYCLES_PER_ROUND = 256;

/**
 * The event-queue manager: goes through the phases of each cycle, and advances the cores. A core has one event,
 * at the first thing that it cannot do alone: a miss, an atomic update, the end of its batch, or a block that another
 * thread waits for.
 */
export class EventManager implements Cores, CoreSide {
  readonly hierarchy: Hierarchy;
  readonly scheduler: Scheduler;
  readonly requests: MemoryRequests;

  private readonly queue: EventQueue;
  private readonly cores: readonly Core[];
  /** The cycle of each core's event. Any other that the core still has in the queue is stale. */
  private readonly wakeAt: Float64Array;
  /** The cores that have more than hits to do in this cycle. */
  private readonly acting: Int32Array;

  /** Without `runAhead`, every hit is an event of its own. The results are the same. */
  constructor(
    context: SimulationContext,
    private readonly threads: readonly Thread[],
    accounting: CycleAccounting,
    private readonly program: Program,
    private readonly runAhead: boolean,
  ) {
    const { cores } = context.machine;
    this.queue = context.queue;
    this.hierarchy = createHierarchy(context, this);
    this.scheduler = new Scheduler(context, threads, accounting, this);
    this.requests = new MemoryRequests(context, threads, this.hierarchy, this.scheduler, accounting, this);
    this.cores = Array.from({ length: cores }, (_, core) => new Core(core, this.hierarchy.l1));
    this.wakeAt = new Float64Array(cores).fill(NEVER);
    this.acting = new Int32Array(cores);
  }

  /** Visits some cycles, and returns whether any event is left. Between calls, V8 can swap in optimised code. */
  runSome(): boolean {
    const { queue, hierarchy } = this;
    for (let cycles = 0; cycles < CYCLES_PER_ROUND; cycles++) {
      if (queue.has(Lane.Deliver)) hierarchy.deliver();
      if (queue.has(Lane.Timer)) this.scheduler.fireTimers();
      if (queue.has(Lane.Core)) this.advanceCores();
      if (hierarchy.transport()) queue.step();
      else if (!queue.advance()) return false;
    }
    return true;
  }

  /** Whether the thread has run so many blocks, the hits of this cycle included. */
  hasRun(thread: Thread, blocks: number): boolean {
    const { batch } = thread;
    const steps = batch.stepsThrough(blocks);
    if (steps > 0 && steps <= batch.next && thread.core !== NO_CORE)
      this.rewindTo(thread, this.queue.now + 1);
    return steps <= batch.next;
  }

  start(thread: Thread, cycle: number): void {
    this.wakeIn(cycle - this.queue.now, thread.core);
  }

  halt(thread: Thread): void {
    this.cores[thread.core].rewind(thread.batch, this.queue.now);
    this.wakeAt[thread.core] = NEVER;
  }

  resume(thread: Thread): void {
    if (this.runHits(thread)) this.wakeIn(0, thread.core);
  }

  rewind(core: number): void {
    const thread = this.scheduler.running[core];
    if (thread !== NO_THREAD) this.rewindTo(this.threads[thread], this.queue.now);
  }

  settled(core: number, line: number): void {
    this.requests.settled(core, line);
  }

  private advanceCores(): void {
    const { queue, threads, wakeAt, acting } = this;
    const { running } = this.scheduler;
    let count = 0;
    for (let core; (core = queue.take(Lane.Core)) !== Queue.Empty;) {
      if (wakeAt[core] !== queue.now) continue;
      wakeAt[core] = NEVER;
      if (this.runHits(threads[running[core]])) acting[count++] = core;
    }
    if (count > 1) this.drawOrder(count);
    for (let at = 0; at < count; at++) this.act(threads[running[acting[at]]]);
    if (count > 0 && this.scheduler.active === 0) this.program.standstill();
  }

  /** Shuffles the cores that act in this cycle. The order depends only on the cycle, and favours no core. */
  private drawOrder(count: number): void {
    const salt = scramble(this.queue.now | 0);
    const { acting } = this;
    for (let at = 1; at < count; at++) {
      const core = acting[at];
      const rank = scramble(core ^ salt);
      let place = at;
      for (; place > 0 && scramble(acting[place - 1] ^ salt) > rank; place--)
        acting[place] = acting[place - 1];
      acting[place] = core;
    }
  }

  /** Does the hits that come next. True if something else is due in this cycle; if later, sets the core's event. */
  private runHits(thread: Thread): boolean {
    const { batch } = thread;
    const { now } = this.queue;
    const core = this.cores[thread.core];
    const watched = this.watchedStep(thread);
    let limit = Math.min(watched, batch.count, batch.nextAtomic);
    if (this.hierarchy.hitWatcher) limit = batch.next;
    else if (!this.runAhead) limit = Math.min(limit, batch.next + Number(batch.dueTime < now + 1));
    core.commit(batch);
    core.runHits(batch, limit);
    const delay = Math.floor(batch.next >= watched ? batch.clock : batch.dueTime) - now;
    if (delay > 0) this.wakeIn(delay, thread.core);
    return delay <= 0;
  }

  private act(thread: Thread): void {
    const { program } = this;
    const { batch, id } = thread;
    do {
      this.cores[thread.core].commit(batch);
      if (batch.next >= this.watchedStep(thread)) {
        program.reachWatch(id);
      } else if (!(batch.next < batch.count ? this.requests.issue(thread) : program.proceed(thread))) return;
    } while (this.runHits(thread));
  }

  /** How many steps of its batch the thread must do before it wakes another. */
  private watchedStep({ id, batch }: Thread): number {
    return batch.stepsThrough(this.program.watchedBlocks[id]);
  }

  private rewindTo({ core, batch }: Thread, cycle: number): void {
    if (this.cores[core].rewind(batch, cycle)) this.wakeIn(Math.floor(batch.dueTime) - this.queue.now, core);
  }

  private wakeIn(delay: number, core: number): void {
    this.wakeAt[core] = this.queue.now + delay;
    this.queue.schedule(delay, Lane.Core, core);
  }
}
