import type { EventQueue } from '../engine/event-queue.js';
import type { AccessTracker } from '../models/cache/access-tracker.js';
import { lineOf, writeBit } from '../models/cache/access.js';
import { Slot } from '../models/cache/cache-array.js';
import type { SimulationContext } from '../models/context.js';
import { Stall, stallOfFill } from '../models/core/stalls.js';
import { StepKind } from '../models/core/steps.js';
import type { Hierarchy } from '../models/hierarchy.js';
import type { CycleAccounting } from './cycle-accounting.js';
import { Activity } from './measurement.js';
import type { Scheduler } from './scheduler.js';
import { NO_CORE, NO_THREAD, type Thread } from './thread.js';

/** The `awaitedLine` of a thread that will try again whenever anything settles in its L1. */
const ANY_LINE = -1;

/** Hands misses to the L1, and stalls and resumes the threads that wait for them. */
export class MemoryRequests {
  private readonly queue: EventQueue;
  private readonly tracker: AccessTracker | undefined;
  private readonly buffered: boolean;
  private readonly mayPrefetch: boolean;
  /** Whether the cores also pass on accesses that they have not looked up. */
  private readonly isGivenHits: boolean;
  /** For each core, the first thread that waits for its L1. There are more only if some lost the core meanwhile. */
  private readonly firstStalled: Int32Array;

  constructor(
    private readonly context: SimulationContext,
    private readonly threads: readonly Thread[],
    private readonly hierarchy: Hierarchy,
    private readonly scheduler: Scheduler,
    private readonly accounting: CycleAccounting,
    private readonly cores: { resume(thread: Thread): void },
  ) {
    const { machine, queue, tracker, mayPrefetch } = context;
    this.queue = queue;
    this.tracker = tracker;
    this.buffered = machine.core.stores === 'buffered';
    this.mayPrefetch = mayPrefetch;
    this.isGivenHits = !!hierarchy.hitWatcher || machine.core.model === 'ooo';
    this.firstStalled = new Int32Array(machine.cores).fill(NO_THREAD);
  }

  /**
   * Does the thread's next step, which is due, and returns whether the thread goes on. The step misses, is atomic or is
   * the first use of a prefetched line, unless `isGivenHits`.
   */
  issue(thread: Thread): boolean {
    const { batch, core } = thread;
    const access = batch.accesses[batch.next];
    const time = batch.dueTime;
    const kind = batch.nextKind;
    this.tracker?.begin(core, lineOf(access), batch.originAt(batch.next));
    this.context.observer?.issue(thread.id, batch.next);
    // The usual case comes first, because a large function is inlined only at its first call.
    if (kind !== StepKind.Atomic) return this.issueUnordered(thread, access, time, kind);
    return this.issueAtomic(thread, access, time);
  }

  /** Returns whether the core's buffered stores are all done. If not, the thread stalls, and then asks again. */
  drain(thread: Thread): boolean {
    return !this.buffered || this.hierarchy.demandMisses(thread.core) === 0 || this.stall(thread, ANY_LINE);
  }

  settled(core: number, line: number): void {
    let next = this.firstStalled[core];
    this.firstStalled[core] = NO_THREAD;
    while (next !== NO_THREAD) {
      const thread = this.threads[next];
      next = thread.nextStalled;
      if (thread.awaitedLine === line || thread.awaitedLine === ANY_LINE) this.release(thread, line);
      else this.enlist(thread, core);
    }
  }

  /** A load, a store or a software prefetch. */
  private issueUnordered(thread: Thread, access: number, time: number, kind: StepKind): boolean {
    const { hierarchy } = this;
    const { core } = thread;
    if (this.isGivenHits) {
      const entry = hierarchy.l1.hitEntry(core, access);
      if (entry !== Slot.None) return this.hit(thread, entry, access, time);
    }
    if (hierarchy.usePrefetched?.(core, access, time)) return this.passPrefetched(thread, access, time);
    // A software prefetch waits for a free MSHR, but not for its line.
    if (this.mayPrefetch && kind === StepKind.Prefetch)
      return hierarchy.prefetch(core, access, time) ? this.goOn(thread, time) : this.stall(thread, ANY_LINE);
    if (!hierarchy.request(core, access, time)) return this.stall(thread, ANY_LINE);
    // A write to a synchronisation object is atomic too, so it cannot be left to the buffer.
    const isBuffered = this.buffered && writeBit(access) === 1 && thread.activity !== Activity.Sync;
    return isBuffered ? this.goOn(thread, time) : this.awaitLine(thread, access, time);
  }

  /**
   * As on x86, it comes after all earlier stores, and nothing later passes it.
   * @noinline
   */
  private issueAtomic(thread: Thread, access: number, time: number): boolean {
    const { hierarchy } = this;
    if (!this.drain(thread)) return false;
    if (hierarchy.usePrefetched?.(thread.core, access, time)) {
      thread.batch.passAtomic();
      return this.passPrefetched(thread, access, time);
    }
    const entry = hierarchy.l1.hitEntry(thread.core, access);
    if (entry === Slot.None && !hierarchy.request(thread.core, access, time))
      return this.stall(thread, ANY_LINE);
    thread.batch.passAtomic();
    return entry === Slot.None ? this.awaitLine(thread, access, time) : this.hit(thread, entry, access, time);
  }

  private hit(thread: Thread, entry: number, access: number, time: number): true {
    const { l1, hitWatcher } = this.hierarchy;
    l1.use(entry, time);
    this.context.observer?.hit(thread.core, entry, lineOf(access), thread.batch.spans[thread.batch.next]);
    if (hitWatcher) hitWatcher.noteHit(thread.core, access, time, false);
    return this.goOn(thread, time);
  }

  private passPrefetched(thread: Thread, access: number, time: number): true {
    const { observer } = this.context;
    const { core, batch } = thread;
    const entry = observer ? this.hierarchy.l1.hitEntry(core, access) : Slot.None;
    if (entry !== Slot.None) observer?.hit(core, entry, lineOf(access), batch.spans[batch.next]);
    return this.goOn(thread, time);
  }

  private goOn({ batch }: Thread, time: number): true {
    batch.clock = time;
    batch.next++;
    return true;
  }

  private awaitLine(thread: Thread, access: number, time: number): false {
    thread.batch.clock = time;
    return this.stall(thread, lineOf(access));
  }

  private stall(thread: Thread, line: number): false {
    const { now } = this.queue;
    thread.stalled = true;
    thread.awaitedLine = line;
    thread.pausedAt = now;
    this.enlist(thread, thread.core);
    if (thread.activity === Activity.Compute) this.accounting.switchTo(thread.id, Activity.Memory, now);
    this.scheduler.noteStall(thread);
    return false;
  }

  private enlist(thread: Thread, core: number): void {
    thread.nextStalled = this.firstStalled[core];
    this.firstStalled[core] = thread.id;
  }

  /** `line` has just settled. Unless the thread needs that very line, it has waited for a buffered store to finish. */
  private chargeStall({ id, core, lastCore, batch }: Thread, line: number): void {
    const { machine, fills, queue, observer } = this.context;
    const isOwn = !this.buffered || (batch.next < batch.count && lineOf(batch.accesses[batch.next]) === line);
    const stall = isOwn ? stallOfFill(fills.source, machine) : Stall.Stores;
    const cycles = this.accounting.chargeWait(id, stall, core === NO_CORE ? queue.now + 1 : queue.now);
    observer?.stall(lastCore, id, stall, cycles);
  }

  private release(thread: Thread, line: number): void {
    const { now } = this.queue;
    thread.stalled = false;
    if (thread.activity === Activity.Compute) this.chargeStall(thread, line);
    if (thread.awaitedLine !== ANY_LINE) thread.batch.next++;
    if (thread.core === NO_CORE) return this.scheduler.makeReady(thread);
    thread.unpause(now);
    this.accounting.switchTo(thread.id, thread.activity, now);
    this.cores.resume(thread);
  }
}
