import type { BlockCursor } from '../../format/block-cursor.js';
import type { EventCursor } from '../../format/event-cursor.js';
import { EventKind, NEVER, NONE, TRIED } from '../../format/records.js';
import type { Trace } from '../../format/trace.js';
import type { BlockListener, WorkReader } from '../../work-reader.js';
import { SyncCode } from '../sync-codes.js';
import { DependencyLines, type AwaitedBlock } from './dependency-lines.js';
import { EventLines, type Citation } from './event-lines.js';
import { LinePrinter } from './line-printer.js';
import type { Text } from './gzipped-text.js';
import { LockLines } from './lock-lines.js';
import type { Losses } from './losses.js';
import type { EventId, SyncPlan } from './sync-plan.js';

/** As in Prism. */
const MARKER_INSTRUCTIONS = 4096;

/** The numbers that a thread's lines have in text, at the places that other threads wait for. */
export interface LineNumbers {
  readonly afterBlocks: ReadonlyMap<number, AwaitedBlock>;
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
export class ThreadExporter implements BlockListener {
  private readonly lines: EventLines;
  private readonly locks: LockLines;
  private readonly dependencies: DependencyLines;
  private marked = 0;

  constructor(
    private readonly job: ExportJob,
    private readonly thread: number,
    private readonly text: Text,
    private readonly losses: Losses,
  ) {
    this.lines = new EventLines(new LinePrinter(text, () => this.mark()), thread, losses);
    this.locks = new LockLines(job.trace.objects, job.plan, this.lines, losses);
    this.dependencies = new DependencyLines(job.trace.blocks, this.lines);
  }

  write(): void {
    const { trace, reader } = this.job;
    reader.instructions = 0;
    if (this.thread === 0) this.startProgram();
    reader.read(this.thread, this.lines, this);
    this.dependencies.placeOnNextReads();
    this.locks.releaseAll();
    this.lines.closeSection();
    if (trace.origin.instructionsEstimated) return;
    this.text.word(`! ${trace.threads[this.thread].instructions - this.marked}\n`);
  }

  block(cursor: BlockCursor): void {
    this.lines.startBlock();
    this.dependencies.placeIn(cursor);
  }

  awaited(blocks: number): void {
    const block = this.job.numbers[this.thread].afterBlocks.get(blocks) as AwaitedBlock;
    block.writeEvents = block.writes.map(({ index }) => this.lines.accessEvents[index]);
    block.endEvent = this.lines.endOfBlocks();
  }

  event(event: EventCursor): void {
    if (event.kind === EventKind.Dependency) return this.depend(event.afterThread, event.value);
    const { lines, job } = this;
    const { number, object } = event;
    const plan = job.plan.threads[this.thread];
    this.dependencies.placeOnNextReads();
    for (const first of plan.predecessors.get(number) ?? []) {
      if (this.locks.holdsMutex) this.losses.add('lockedWait');
      lines.waitFor(this.cite(first, object));
    }
    const before = lines.event;
    this.express(event);
    const release = plan.handOvers.get(number);
    if (release) this.dependUnderLock(this.cite(release, object));
    if (!plan.followed.has(number)) return;
    const hasOwnLine = lines.event > before;
    lines.settleWaits();
    job.numbers[this.thread].afterEvents.set(number, hasOwnLine ? lines.event : lines.standIn());
  }

  private startProgram(): void {
    const { initialPosts, uncreated } = this.job.plan;
    for (const [semaphore, posts] of initialPosts) {
      for (let post = 0; post < posts; post++) this.operate(SyncCode.SemaphorePost, semaphore);
    }
    for (const thread of uncreated) this.lines.synchronise(SyncCode.Create, handleOf(thread));
  }

  private depend(producer: number, position: number): void {
    if (this.holdsOnlySpinLocks) return this.losses.add('spinDependency');
    if (this.job.trace.origin.keepsDependencies && this.locks.holdsMutex) this.losses.add('lockedDependency');
    const block = this.job.numbers[producer].afterBlocks.get(position) as AwaitedBlock;
    this.dependencies.add({ producer, block, isIgnored: this.locks.holdsByArrival });
  }

  private dependUnderLock(citation: Citation): void {
    if (this.holdsOnlySpinLocks) this.losses.add('spinDependency');
    else this.lines.dependOn(citation);
  }

  /** SynchroTrace's replayer ignores a dependency under a mutex. Under a spin lock it waits, perhaps for that lock. */
  private get holdsOnlySpinLocks(): boolean {
    return this.locks.holdsAny && !this.locks.holdsMutex;
  }

  private cite({ thread, event }: EventId, object: number): Citation {
    const { numbers, plan } = this.job;
    const address = object === NONE ? 0n : plan.addresses[object];
    return { producer: thread, event: numbers[thread].afterEvents.get(event) ?? 0, address };
  }

  private express({ number, kind, object, value, afterThread, afterEvent }: EventCursor): void {
    const { lines, locks } = this;
    const { addresses, threads } = this.job.plan;
    const { timeOuts, barriers } = threads[this.thread];
    switch (kind) {
      case EventKind.Create:
        return lines.synchronise(SyncCode.Create, handleOf(value));
      case EventKind.Join:
        return lines.synchronise(SyncCode.Join, handleOf(value));
      case EventKind.Lock:
        return locks.lock(object, value === TRIED);
      case EventKind.Unlock:
        return locks.unlock(object);
      case EventKind.Barrier:
        return lines.synchronise(SyncCode.Barrier, barriers.get(number) ?? 0n);
      case EventKind.Wait:
        if (timeOuts.has(number)) return locks.unlock(value);
        this.losses.add('conditionWait');
        locks.startWait(value);
        return lines.synchronise(SyncCode.Wait, addresses[object], addresses[value]);
      case EventKind.Wake:
        if (afterThread === NONE) return locks.lock(object, false);
        locks.endWait(object);
        // This is how an import learns which signal it was.
        if (afterEvent !== NEVER)
          lines.dependOn(this.cite({ thread: afterThread, event: afterEvent }, object));
        return;
      case EventKind.Signal:
        return this.operate(SyncCode.Signal, object);
      case EventKind.Broadcast:
        return this.operate(SyncCode.Broadcast, object);
      case EventKind.SemaphoreWait:
        return this.operate(SyncCode.SemaphoreWait, object);
      case EventKind.SemaphorePost:
        return this.operate(SyncCode.SemaphorePost, object);
    }
  }

  private operate(code: SyncCode, object: number): void {
    if (code === SyncCode.SemaphoreWait || code === SyncCode.SemaphorePost) this.losses.add('semaphore');
    this.lines.synchronise(code, this.job.plan.addresses[object]);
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
