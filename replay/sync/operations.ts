import { accessTo } from '../../models/cache/access.js';
import type { SimulationContext } from '../../models/context.js';
import { partShiftOf, spanOf } from '../../models/cache/span.js';
import { NO_SITE } from '../../models/cache/origin.js';
import { COUNT } from '../../models/counters.js';
import type { Int } from '../../support/int.js';
import { highHalf, lowHalf } from '../../traces/format/columns.js';
import { EVENT_NAMES, EventKind, NONE } from '../../traces/format/records.js';
import type { Trace } from '../../traces/format/trace.js';
import type { EventManager } from '../event-manager.js';
import type { CycleAccounting } from '../cycle-accounting.js';
import type { Recorder } from '../explain/recorder.js';
import { Activity } from '../measurement.js';
import type { Thread } from '../thread.js';
import { ContentionTable } from './contention.js';
import type { Synchroniser } from './synchroniser.js';

/** The write bit of an access, or none. */
const enum Touch {
  None = -1,
  Read,
  Write,
}

interface Price {
  /** Whether it waits for the core's buffered stores, and whether it costs `sync.cycles` once it succeeds. */
  readonly fence: boolean;
  readonly paid: boolean;
  /** Under `sync.accessesMemory`, the access to its object before it takes effect, and the one after. */
  readonly before: Touch;
  readonly after: Touch;
}

const FREE: Price = { fence: false, paid: false, before: Touch.None, after: Touch.None };
const PLAIN: Price = { ...FREE, fence: true, paid: true };
const ACQUIRE: Price = { ...PLAIN, after: Touch.Write };
const RELEASE: Price = { ...PLAIN, before: Touch.Write };

/** By `EventKind`. */
const PRICES: readonly Price[] = Object.values({
  [EventKind.Create]: PLAIN,
  [EventKind.Join]: PLAIN,
  [EventKind.Lock]: ACQUIRE,
  [EventKind.ReadLock]: ACQUIRE,
  [EventKind.Unlock]: RELEASE,
  [EventKind.Barrier]: { ...RELEASE, after: Touch.Read },
  // A wait and its wake are one operation, and so are a task's start and end.
  [EventKind.Wait]: { ...RELEASE, paid: false },
  [EventKind.Wake]: ACQUIRE,
  [EventKind.Signal]: RELEASE,
  [EventKind.Broadcast]: RELEASE,
  [EventKind.SemaphoreWait]: ACQUIRE,
  [EventKind.SemaphorePost]: RELEASE,
  [EventKind.Notify]: RELEASE,
  [EventKind.Await]: { ...PLAIN, after: Touch.Read },
  [EventKind.TaskCreate]: PLAIN,
  [EventKind.TaskStart]: PLAIN,
  [EventKind.TaskEnd]: { ...PLAIN, paid: false },
  [EventKind.TaskWait]: PLAIN,
  [EventKind.Order]: FREE,
  [EventKind.Dependency]: FREE,
} satisfies Record<EventKind, Price>);

/** A lock is not among these. A real one stays free while its sleeper wakes, but here it is handed straight over. */
const SLEEPS: readonly EventKind[] = [
  EventKind.Join,
  EventKind.Barrier,
  EventKind.Wake,
  EventKind.SemaphoreWait,
  EventKind.Await,
];

const enum Stage {
  Fresh,
  /** It has made the access before the operation. */
  Announced,
  Blocked,
  /** It is blocked, and must pay `sync.wakeCycles` before it tries again. */
  Asleep,
}

/** What hot code must know of a thread's next event. */
const enum Next {
  Kind,
  Object,
  /** The halves of the object's address. */
  High,
  Low,
  Stride,
}

/** Whoever holds the replay rules. */
export interface OperationsHost {
  readonly sync: Synchroniser;
  /** The thread has done an event. */
  moveOn(thread: number): void;
}

/** The timing of synchronisation: what an operation waits for in its core, what it costs, and what it accesses. */
export class Operations {
  readonly contention: ContentionTable;
  private readonly stages: Uint8Array;
  private readonly next: Int32Array;
  private readonly blockedAt: Float64Array;
  /** The halves of each object's address. */
  private readonly highs: Int32Array;
  private readonly lows: Int32Array;
  private readonly partShift: number;

  constructor(
    private readonly trace: Trace,
    private readonly context: SimulationContext,
    private readonly host: OperationsHost,
    private readonly manager: EventManager,
    private readonly accounting: CycleAccounting,
    threads: readonly Thread[],
    private readonly recorder?: Recorder,
  ) {
    this.contention = new ContentionTable(trace, threads);
    this.partShift = partShiftOf(context.machine.lineBytes);
    this.stages = new Uint8Array(trace.threads.length);
    this.next = new Int32Array(trace.threads.length * Next.Stride);
    this.blockedAt = new Float64Array(trace.threads.length);
    this.highs = Int32Array.from(trace.objects, ({ address }) => highHalf(address));
    this.lows = Int32Array.from(trace.objects, ({ address }) => lowHalf(address));
  }

  /** Forgets the operations that were under way, and the contention so far. */
  restart(): void {
    this.stages.fill(Stage.Fresh);
    this.contention.clear();
  }

  /** Takes note of a thread's next event, for `perform`. */
  expect(thread: number): void {
    const { kind, object } = this.host.sync.events[thread];
    const { next } = this;
    const row = thread * Next.Stride;
    next[row + Next.Kind] = kind;
    next[row + Next.Object] = object;
    if (object === NONE) return;
    next[row + Next.High] = this.highs[object];
    next[row + Next.Low] = this.lows[object];
  }

  /**
   * Takes the thread's next event a stage further. Its batch must be empty. False if the thread has stalled or blocked.
   * @noinline
   */
  perform(thread: Thread): boolean {
    const { stages, context, manager, next } = this;
    const { id } = thread;
    const { now } = context.queue;
    const row: Int = id * Next.Stride;
    const kind: EventKind = next[row + Next.Kind];
    const touches = context.machine.sync.accessesMemory && next[row + Next.Object] !== NONE;
    const high = next[row + Next.High];
    const low = next[row + Next.Low];
    const price = PRICES[kind];
    if (stages[id] === Stage.Fresh) {
      if (price.fence && !manager.cores.drain(thread)) return false;
      // A CPI core has nothing to finish before a wait without a fence, so it is not asked.
      const mayWait = context.machine.core.model !== 'cpi' && !price.fence && this.mayWaitUnfenced(id);
      if (mayWait && !manager.cores.prepareToLeave(thread)) return false;
      stages[id] = Stage.Announced;
      if (this.recorder) this.recordArrival(id, now);
      if (touches && price.before !== Touch.None) return this.touch(thread, high, low, price.before);
    }

    if (stages[id] === Stage.Asleep) {
      stages[id] = Stage.Blocked;
      thread.batch.waitFor(context.machine.sync.wakeCycles);
      return this.chargeToSync(thread);
    }

    if (!this.attempt(id, thread.core, now)) {
      manager.scheduler.leave(thread, Activity.Sync);
      return false;
    }
    if (price.paid) {
      context.counters[COUNT['sync.operations']]++;
      thread.batch.waitFor(context.machine.sync.cycles);
      this.chargeToSync(thread);
    }
    return !touches || price.after === Touch.None || this.touch(thread, high, low, price.after);
  }

  /** @cold */
  private recordArrival(thread: number, now: number): void {
    this.recorder?.sync.begin(thread, this.host.sync.events[thread], now);
  }

  /** Asks the replay rules, and returns whether the event has taken effect. @cold */
  private attempt(id: number, core: number, now: number): boolean {
    const { stages, host } = this;
    const { sync } = host;
    const { kind, object, value } = sync.events[id];
    const recorder = this.recorder?.sync;
    recorder?.act(id, now, kind);
    const isDone = sync.attempt(id);
    this.context.log?.sync(object === NONE ? undefined : this.trace.objects[object].address, {
      thread: id + 1,
      core,
      operation: EVENT_NAMES[kind],
      outcome: isDone ? 'done' : 'blocked',
    });
    if (!isDone) {
      if (stages[id] !== Stage.Blocked) {
        this.blockedAt[id] = now;
        stages[id] = this.sleepsAt(kind, object) ? Stage.Asleep : Stage.Blocked;
      }
      recorder?.block(id, kind, sync.obstacleOf(id), now);
      return false;
    }
    recorder?.complete(id, kind, object, value, now);
    if (kind === EventKind.Barrier && stages[id] !== Stage.Blocked)
      this.contention.noteLastArrival(object, id);
    if (object !== NONE)
      this.contention.note(object, id, stages[id] === Stage.Blocked ? now - this.blockedAt[id] : 0);
    stages[id] = Stage.Fresh;
    host.moveOn(id);
    return true;
  }

  private sleepsAt(kind: EventKind, object: number): boolean {
    if (this.context.machine.sync.wakeCycles === 0) return false;
    return SLEEPS.includes(kind) && !this.trace.objects[object]?.spinning;
  }

  /** @cold */
  private mayWaitUnfenced(thread: number): boolean {
    const { kind, afterThread, value } = this.host.sync.events[thread];
    return (
      kind === EventKind.Order || (kind === EventKind.Dependency && !this.manager.hasRun(afterThread, value))
    );
  }

  /** Adds an access to an object's line to the thread's batch. @noinline */
  private touch(thread: Thread, high: Int, low: Int, touch: Touch): true {
    const { machine, addresses, counters } = this.context;
    const span = spanOf(low & (machine.lineBytes - 1), 1, this.partShift);
    thread.batch.add(accessTo(addresses.lineOf(high, low), touch), machine.l1.latency, NO_SITE, span);
    thread.batch.writes += touch;
    counters[COUNT['sync.accesses']]++;
    return this.chargeToSync(thread);
  }

  private chargeToSync(thread: Thread): true {
    thread.activity = Activity.Sync;
    this.accounting.switchTo(thread.id, Activity.Sync, this.context.queue.now);
    return true;
  }
}
