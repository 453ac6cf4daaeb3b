import { Queue, type EventQueue } from '../engine/event-queue.js';
import type { SimulationContext } from '../models/context.js';
import { COUNT } from '../models/counters.js';
import { Lane } from '../models/lanes.js';
import type { Machine } from '../models/settings/machine.js';
import type { Int } from '../support/int.js';
import type { CycleAccounting } from './cycle-accounting.js';
import { Activity } from './measurement.js';
import { ReadyQueues } from './ready-queues.js';
import { NO_CORE, NO_THREAD, type Thread } from './thread.js';

/** What the scheduler needs of the cores. */
export interface Cores {
  /** The thread has been put on its core, and runs from `cycle`. */
  start(thread: Thread, cycle: number): void;
  /** The running thread must stop in this cycle. */
  halt(thread: Thread): void;
}

/** A timer's payload is twice its core, plus one of these. */
const enum Timer {
  Slice,
  Stall,
}

/** Puts threads on cores. A thread keeps its core until it blocks, or its slice ends while another waits. */
export class Scheduler {
  /** The thread on each core, or `NO_THREAD`. */
  readonly running: Int32Array;
  /** Threads that are running, stalled or ready. */
  active: Int = 0;

  private readonly settings: Machine['scheduler'];
  private readonly queue: EventQueue;
  private readonly ready: ReadyQueues;
  private readonly lastThreads: Int32Array;
  private readonly sliceStarts: Float64Array;
  /** When each core's slice timer goes off, or 0. Timers are set only while a thread is waiting. */
  private readonly sliceEnds: Float64Array;
  private idleCores: Int;

  constructor(
    private readonly context: SimulationContext,
    private readonly threads: readonly Thread[],
    private readonly accounting: CycleAccounting,
    private readonly cores: Cores,
  ) {
    const { cores: count, scheduler } = context.machine;
    this.settings = scheduler;
    this.queue = context.queue;
    this.running = new Int32Array(count).fill(NO_THREAD);
    this.lastThreads = this.running.slice();
    this.ready = new ReadyQueues(count, threads.length, scheduler.placement === 'pinned');
    this.sliceStarts = new Float64Array(count);
    this.sliceEnds = new Float64Array(count);
    this.idleCores = count;
  }

  /** A thread that was not active may run from the next cycle. */
  wake(thread: Thread): void {
    this.active++;
    this.makeReady(thread);
  }

  /** An active thread that is on no core may run from the next cycle. */
  makeReady(thread: Thread): void {
    this.accounting.switchTo(thread.id, Activity.Ready, this.queue.now + 1);
    this.place(thread);
  }

  /** A running thread blocks or ends. @noinline */
  leave(thread: Thread, activity: Activity): void {
    this.active--;
    thread.pausedAt = this.queue.now;
    this.accounting.switchTo(thread.id, activity, this.queue.now);
    this.vacate(thread);
  }

  /** A running thread has begun to wait for its L1. */
  noteStall(thread: Thread): void {
    const { stallSwitchCycles } = this.settings;
    if (stallSwitchCycles > 0)
      this.queue.schedule(stallSwitchCycles, Lane.Timer, 2 * thread.core + Timer.Stall);
  }

  /** The second phase of a cycle. */
  fireTimers(): void {
    for (let timer; (timer = this.queue.take(Lane.Timer)) !== Queue.Empty;) this.fire(timer >> 1, timer & 1);
  }

  /** @cold */
  private fire(core: number, timer: Timer): void {
    const { now } = this.queue;
    if (this.running[core] === NO_THREAD) return;
    const thread = this.threads[this.running[core]];
    if (timer === Timer.Slice) {
      if (this.sliceEnds[core] !== now) return;
      this.sliceEnds[core] = 0;
    } else if (!thread.stalled || thread.pausedAt + this.settings.stallSwitchCycles !== now) return;
    if (this.ready.isEmpty(core)) return;
    // A stalled thread waits for its miss away from the core, and is made ready afterwards.
    if (thread.stalled) return this.vacate(thread);
    this.cores.halt(thread);
    thread.pausedAt = now;
    this.accounting.switchTo(thread.id, Activity.Ready, now);
    this.vacate(thread);
    this.place(thread);
  }

  /** @noinline */
  private place(thread: Thread): void {
    const core = this.idleCoreFor(thread);
    if (core !== NO_CORE) return this.dispatch(thread, core);
    const isFirst = this.ready.isEmpty(thread.ownCore);
    this.ready.add(thread.ownCore, thread.id);
    if (!isFirst) return;
    if (this.settings.placement === 'pinned') this.setSliceTimer(thread.ownCore);
    else for (let busy: Int = 0; busy < this.running.length; busy++) this.setSliceTimer(busy);
  }

  private idleCoreFor({ ownCore, lastCore }: Thread): Int {
    const { running } = this;
    if (lastCore !== NO_CORE && running[lastCore] === NO_THREAD) return lastCore;
    if (running[ownCore] === NO_THREAD) return ownCore;
    if (this.settings.placement !== 'any' || this.idleCores === 0) return NO_CORE;
    let core: Int = 0;
    while (running[core] !== NO_THREAD) core++;
    return core;
  }

  private vacate(thread: Thread): void {
    const { core } = thread;
    thread.core = NO_CORE;
    this.running[core] = NO_THREAD;
    this.sliceEnds[core] = 0;
    this.idleCores++;
    if (!this.ready.isEmpty(core)) this.dispatch(this.threads[this.ready.take(core)], core);
  }

  /** @noinline */
  private dispatch(thread: Thread, core: Int): void {
    const { counters } = this.context;
    const previous = this.lastThreads[core];
    const isSwitch = previous !== NO_THREAD && previous !== thread.id;
    const start = this.queue.now + Math.max(1, isSwitch ? this.settings.switchCycles : 0);
    if (isSwitch) counters[COUNT['scheduler.switches']]++;
    if (thread.lastCore !== NO_CORE && thread.lastCore !== core) counters[COUNT['scheduler.migrations']]++;

    this.running[core] = this.lastThreads[core] = thread.id;
    this.idleCores--;
    this.sliceStarts[core] = start;
    if (!this.ready.isEmpty(core)) this.setSliceTimer(core);
    thread.core = thread.lastCore = core;
    thread.unpause(start);
    this.accounting.switchTo(thread.id, thread.activity, start);
    this.cores.start(thread, start);
  }

  /** @noinline */
  private setSliceTimer(core: Int): void {
    if (this.sliceEnds[core] !== 0) return;
    const { now } = this.queue;
    this.sliceEnds[core] = Math.max(now + 1, this.sliceStarts[core] + this.settings.sliceCycles);
    this.queue.schedule(this.sliceEnds[core] - now, Lane.Timer, 2 * core + Timer.Slice);
  }
}
