import type { SimulationContext } from '../models/context.js';
import type { Hierarchy } from '../models/hierarchy.js';
import type { Int } from '../support/int.js';
import type { CycleAccounting } from './cycle-accounting.js';
import type { MemoryRequests } from './memory-requests.js';
import type { Scheduler } from './scheduler.js';
import type { Thread } from './thread.js';
import type { WakeUps } from './wake-ups.js';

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

/** All that a model of the cores is wired to. */
export interface CoreNeighbours {
  readonly context: SimulationContext;
  readonly threads: readonly Thread[];
  readonly program: Program;
  readonly hierarchy: Hierarchy;
  readonly scheduler: Scheduler;
  readonly requests: MemoryRequests;
  readonly accounting: CycleAccounting;
  readonly wakeUps: WakeUps;
  /** False has the cores take every hit, or every cycle, as an event. The results are the same. */
  readonly fastPaths: boolean;
}

/** The chip's cores, of one model. */
export interface CoreModel {
  /** The core's event has come. It does what no other core can notice, and says whether it has more to do in this cycle. */
  wake(core: Int): boolean;
  /** It does the rest, once all cores have woken. */
  act(core: Int): void;

  /** The thread has been put on its core, and runs from `cycle`. */
  start(thread: Thread, cycle: number): void;
  /** The running thread must stop in this cycle. */
  halt(thread: Thread): void;
  /** The thread has waited in `MemoryRequests`, and goes on. */
  resume(thread: Thread): void;
  /** Whether the thread has run so many blocks, those of this cycle included. */
  hasRun(thread: Thread, blocks: number): boolean;
  /** Whether all the thread's work is done, stores included. If not, it will `proceed` again once that is so. */
  drain(thread: Thread): boolean;
  /** As `drain`, for what must be done before the thread stops at the end of a region, or waits without a fence. */
  prepareToLeave(thread: Thread): boolean;

  /** See `CoreSide`. */
  rewind(core: Int): void;
  settled(core: Int, line: Int): void;
  fetched?(core: Int, line: Int): void;
}
