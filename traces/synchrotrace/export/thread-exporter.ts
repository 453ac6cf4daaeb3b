import type { EventCursor } from '../../format/event-cursor.js';
import { EventKind, NEVER, NONE, ObjectKind } from '../../format/records.js';
import type { Trace } from '../../format/trace.js';
import type { Landmarks, WorkReader } from '../../work-reader.js';
import { SyncCode } from '../sync-codes.js';
import { EventLines } from './event-lines.js';
import type { Text } from './line-writer.js';
import type { EventId, SyncPlan } from './sync-plan.js';

/** As in Prism. */
const MARKER_INSTRUCTIONS = 4096;

/** The numbers that a thread's lines have in text, at the places that other threads wait for. */
export interface LineNumbers {
  readonly afterBlocks: Map<number, number>;
  readonly afterEvents: Map<number, number>;
}

export interface ExportJob {
  readonly trace: Trace;
  readonly reader: WorkReader;
  readonly plan: SyncPlan;
  /** Filled in as threads are written. So all are written twice, the first time to nowhere. */
  readonly numbers: readonly LineNumbers[];
}

/** A trace does not keep the C library's handles, so these are made up. */
export function handleOf(thread: number): bigint {
  return BigInt(thread + 1) << 12n;
}

/** Writes one thread: its computation through `EventLines`, and its events as the plan says. */
export class ThreadExporter implements Landmarks {
  readonly lines: EventLines;
  private marked = 0;

  constructor(
    private readonly job: ExportJob,
    private readonly thread: number,
    private readonly text: Text,
  ) {
    this.lines = new EventLines(text, thread, () => this.mark());
  }

  write(): void {
    const { trace, reader, plan } = this.job;
    reader.instructions = 0;
    for (const [semaphore, posts] of this.thread === 0 ? plan.initialPosts : []) {
      for (let post = 0; post < posts; post++) this.operate(SyncCode.SemaphorePost, semaphore);
    }
    reader.read(this.thread, this.lines, this);
    this.lines.closeSection();
    if (trace.origin.instructionsEstimated) return;
    this.text.word(`! ${trace.threads[this.thread].instructions - this.marked}\n`);
  }

  awaited(blocks: number): void {
    this.job.numbers[this.thread].afterBlocks.set(blocks, this.lines.anchor());
  }

  event(event: EventCursor): void {
    const { lines, job } = this;
    const { number, object } = event;
    const plan = job.plan.threads[this.thread];
    for (const first of plan.predecessors.get(number) ?? []) {
      const address = object === NONE ? 0n : job.trace.objects[object].address;
      lines.waitFor(first.thread, this.lineOf(first), address);
    }
    const before = lines.event;
    this.express(event);
    const release = plan.handOvers.get(number);
    if (release) lines.dependOn(release.thread, this.lineOf(release));
    if (!plan.followed.has(number)) return;
    const hasOwnLine = lines.event > before;
    lines.settleWaits();
    job.numbers[this.thread].afterEvents.set(number, hasOwnLine ? lines.event : lines.anchor());
  }

  private lineOf({ thread, event }: EventId): number {
    return this.job.numbers[thread].afterEvents.get(event) ?? 0;
  }

  private express({ number, kind, object, value, afterThread, afterEvent }: EventCursor): void {
    const { lines } = this;
    const { trace, plan, numbers } = this.job;
    const { timeOuts, barriers } = plan.threads[this.thread];
    switch (kind) {
      case EventKind.Create:
        return lines.synchronise(SyncCode.Create, handleOf(value));
      case EventKind.Join:
        return lines.synchronise(SyncCode.Join, handleOf(value));
      case EventKind.Lock:
        return this.operateLock(object, SyncCode.Lock, SyncCode.SpinLock);
      case EventKind.Unlock:
        return this.operateLock(object, SyncCode.Unlock, SyncCode.SpinUnlock);
      case EventKind.Barrier:
        return lines.synchronise(SyncCode.Barrier, barriers.get(number) ?? 0n);
      case EventKind.Wait:
        if (timeOuts.has(number)) return this.operate(SyncCode.Unlock, value);
        return lines.synchronise(SyncCode.Wait, trace.objects[object].address, trace.objects[value].address);
      case EventKind.Wake:
        if (afterThread === NONE) return this.operate(SyncCode.Lock, object);
        // This is how an import learns which signal it was.
        if (afterEvent !== NEVER)
          lines.dependOn(afterThread, this.lineOf({ thread: afterThread, event: afterEvent }));
        return;
      case EventKind.Signal:
        return this.operate(SyncCode.Signal, object);
      case EventKind.Broadcast:
        return this.operate(SyncCode.Broadcast, object);
      case EventKind.SemaphoreWait:
        return this.operate(SyncCode.SemaphoreWait, object);
      case EventKind.SemaphorePost:
        return this.operate(SyncCode.SemaphorePost, object);
      case EventKind.Dependency:
        return lines.dependOn(afterThread, numbers[afterThread].afterBlocks.get(value) ?? 0);
    }
  }

  private operateLock(lock: number, code: SyncCode, spinCode: SyncCode): void {
    if (this.job.plan.readLocks.has(lock)) return;
    this.operate(this.job.trace.objects[lock].kind === ObjectKind.SpinLock ? spinCode : code, lock);
  }

  private operate(code: SyncCode, object: number): void {
    this.lines.synchronise(code, this.job.trace.objects[object].address);
  }

  /** Blocks may hold only estimates, so markers share out the thread's true count in proportion to them. */
  private mark(): void {
    const { trace, reader } = this.job;
    const { instructions, blockInstructions } = trace.threads[this.thread];
    const due = instructions * Math.min(1, reader.instructions / blockInstructions) - this.marked;
    if (!(due >= MARKER_INSTRUCTIONS) || trace.origin.instructionsEstimated) return;
    const count = MARKER_INSTRUCTIONS * Math.floor(due / MARKER_INSTRUCTIONS);
    this.text.word(`! ${count}\n`);
    this.marked += count;
  }
}
