import TinyQueue from 'tinyqueue';
import { EventKind } from '../../traces/format/records.js';
import type { Trace } from '../../traces/format/trace.js';
import type { Checkpoint } from '../cut.js';
import type { LockOrder } from '../sync/locks.js';
import { Life, Synchroniser, type SyncHost } from '../sync/synchroniser.js';

/** Says how long blocks take, without a chip. */
export interface Pacer {
  /** How many blocks each thread has run. */
  readonly blocks: readonly number[];
  /** Runs at least one block, until `limit` are done or about `cycles` have passed. Returns the cycles taken. */
  run(thread: number, limit: number, cycles: number): number;
  /** The thread has done an operation of the program. Returns its cost in cycles. */
  operate(thread: number, kind: EventKind, object: number): number;
  /** A barrier has opened that every thread was waiting for, so the walk stands at one point in time. */
  atGlobalBarrier?(): void;
}

/** Orders and dependencies only make a thread wait. The other events are calls that the program made. */
function isOperation(kind: EventKind): boolean {
  return kind !== EventKind.Order && kind !== EventKind.Dependency;
}

/** Replays the synchronisation in order of time, with a core for each thread and a pacer in place of the chip. */
export class TimedWalk implements SyncHost {
  readonly sync: Synchroniser;
  /** How far each thread has come. */
  readonly clocks: Float64Array;
  /** When each thread was created. */
  readonly starts: Float64Array;
  /** The time of the step under way, or else of the next one. */
  now = 0;

  private ready: TinyQueue<number>;
  /** Threads woken by the step under way. */
  private woken = 0;
  /** By thread: 1 from when it is woken until its next step. */
  private readonly unmoved: Uint8Array;

  constructor(
    trace: Trace,
    order: LockOrder,
    private readonly pacer: Pacer,
  ) {
    this.sync = new Synchroniser(trace, order, this);
    this.clocks = new Float64Array(trace.threads.length);
    this.starts = new Float64Array(trace.threads.length).fill(NaN);
    this.unmoved = new Uint8Array(trace.threads.length);
    this.ready = this.queueOf([]);
    this.sync.lives.forEach((life, thread) => life === Life.Alive && this.wake(thread));
  }

  /** Moves every thread about `cycles` on. False once the program has ended. */
  advance(cycles: number): boolean {
    const { clocks, ready } = this;
    if (ready.length === 0 && !this.sync.lend() && !this.sync.relax()) return false;
    const horizon = clocks[ready.peek() ?? 0] + cycles;
    while (ready.length > 0 && clocks[ready.peek() as number] < horizon) {
      const thread = ready.pop() as number;
      if (this.step(thread, horizon)) ready.push(thread);
    }
    if (ready.length > 0) this.now = clocks[ready.peek() as number];
    return true;
  }

  /** Moves on only the threads that hold a lock which goes by arrival, for at most `cycles`. True if none is held then. */
  releaseLocks(cycles: number): boolean {
    const horizon = this.now + cycles;
    while (this.holdsLocks()) {
      const holder = this.ready.data.find(
        (thread) => this.sync.isInCriticalSection(thread) && this.clocks[thread] < horizon,
      );
      if (holder === undefined) return false;
      this.stepOutOfTurn(holder, horizon);
    }
    return true;
  }

  holdsLocks(): boolean {
    return this.sync.lives.some(
      (life, thread) => life === Life.Alive && this.sync.isInCriticalSection(thread),
    );
  }

  /** Moves one thread, to its next event or over it, though others may be further behind. */
  stepOutOfTurn(thread: number, horizon: number): void {
    this.ready = this.queueOf(this.ready.data.filter((other) => other !== thread));
    if (this.step(thread, horizon)) this.ready.push(thread);
  }

  /** The threads that can move. */
  get running(): readonly number[] {
    return this.ready.data;
  }

  /** Whether the thread stands where it does because of others, or has yet to start, or has ended. */
  isHalted(thread: number): boolean {
    return (
      this.sync.lives[thread] !== Life.Alive || this.sync.isBlocked(thread) || this.unmoved[thread] === 1
    );
  }

  checkpoint(): Checkpoint {
    return { blocks: [...this.pacer.blocks], sync: this.sync.save() };
  }

  wake(thread: number): void {
    this.clocks[thread] = Math.max(this.clocks[thread], this.now);
    if (Number.isNaN(this.starts[thread])) this.starts[thread] = this.now;
    this.woken++;
    this.unmoved[thread] = 1;
    this.ready.push(thread);
  }

  hasRun(thread: number, blocks: number): boolean {
    return this.pacer.blocks[thread] >= blocks;
  }

  private queueOf(threads: number[]): TinyQueue<number> {
    const { clocks } = this;
    return new TinyQueue(threads, (one, other) => clocks[one] - clocks[other] || one - other);
  }

  /** Whether the thread can go on afterwards. */
  private step(thread: number, horizon: number): boolean {
    const { sync, pacer, clocks } = this;
    const event = sync.events[thread];
    this.unmoved[thread] = 0;
    if (pacer.blocks[thread] < event.position) {
      const limit = Math.min(event.position, sync.blockWatches.earliest[thread]);
      clocks[thread] += pacer.run(thread, limit, horizon - clocks[thread]);
      this.now = clocks[thread];
      sync.blockWatches.reached(thread, pacer.blocks[thread]);
      return true;
    }
    this.now = clocks[thread];
    if (event.done) {
      sync.end(thread);
      return false;
    }
    const { kind, object, value } = event;
    this.woken = 0;
    if (!sync.attempt(thread)) return false;
    if (isOperation(kind)) clocks[thread] += pacer.operate(thread, kind, object);
    const opened = kind === EventKind.Barrier && this.woken === value - 1;
    if (opened && this.ready.length === this.woken) pacer.atGlobalBarrier?.();
    return true;
  }
}
