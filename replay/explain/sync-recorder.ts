import { EventKind, NONE, OBJECT_NAMES, type SyncEvent } from '../../traces/format/records.js';
import type { Trace } from '../../traces/format/trace.js';
import type { CycleAccounting } from '../cycle-accounting.js';
import { Activity } from '../measurement.js';
import { Obstacle } from '../sync/stalemate.js';
import { Place, type CodeMap } from './code-map.js';
import { hasSymbol, type DataMap } from './data-map.js';
import type { SyncFinding } from './findings.js';
import { nameOfObject } from './object-names.js';
import type { Occupancy } from './occupancy.js';
import type { PathSampler } from './path-sampler.js';
import type { SpanLog } from './span-log.js';

/** The kinds of the operations that have no object. */
export const THREADS = 'thread';
export const WRITES = 'write';
export const TASKS = 'task wait';

const enum State {
  /** Not yet created, or ended. */
  Absent,
  Running,
  Blocked,
  /** Blocked in a join, or for good. It has no work that it is being kept from. */
  Retired,
}

/** What is known of one thread. A *row* is an index into the findings. */
class Progress {
  state: State = State.Absent;
  /** The rows of its latest operation, of its last wait on a condition, and of what it is blocked by. */
  operation: number = NONE;
  condition: number = NONE;
  obstacle: number = NONE;
  blockedAt = 0;
  blockedShareAt = 0;
  /** How many of its cycles of these activities have been charged. */
  syncCycles = 0;
  readyCycles = 0;
  /** The locks that it holds, and the tasks that it is in. The last is the innermost. */
  readonly locks: { object: number; row: number }[] = [];
  readonly tasks: { row: number; start: number }[] = [];
}

export interface SyncRecorderParts {
  readonly trace: Trace;
  readonly code: CodeMap;
  readonly data: DataMap;
  readonly accounting: CycleAccounting;
  readonly occupancy: Occupancy;
  readonly path: PathSampler;
  readonly callPlaces: Int32Array;
  readonly spans: SpanLog | undefined;
}

/** Charges the cycles of synchronisation to variables and calls, through one region. */
export class SyncRecorder {
  /** The thread that left last, with which the critical path ends. */
  lastThread = 0;

  private readonly rows: SyncFinding[] = [];
  private readonly rowsByKey = new Map<number, number>();
  private readonly threads: readonly Progress[];
  /** By object, the piece of the `DataMap` that holds it. */
  private readonly pieces: Int32Array;
  /** The thread whose operation may wake others. */
  private actor: number = NONE;
  private actsAtBarrier = false;

  constructor(
    private readonly parts: SyncRecorderParts,
    private readonly start: number,
  ) {
    this.threads = parts.trace.threads.map(() => new Progress());
    this.pieces = new Int32Array(parts.trace.objects.length);
  }

  /** The thread has come to an event. */
  begin(thread: number, { kind, object }: SyncEvent, now: number): void {
    const own = this.threads[thread];
    this.settle(thread, now);
    own.operation = this.rowOf(kind, object, this.parts.callPlaces[thread]);
    if (kind === EventKind.Wait) own.condition = own.operation;
  }

  /** The thread is about to do what may wake others. With NONE, no thread is their cause. */
  act(thread: number, now: number, kind?: EventKind): void {
    if (thread !== NONE) this.settle(thread, now);
    this.actor = thread;
    this.actsAtBarrier = kind === EventKind.Barrier;
  }

  block(thread: number, kind: EventKind, obstacle: Obstacle, now: number): void {
    const own = this.threads[thread];
    // A thread can come to its end inside a wait that began before the region.
    if (own.operation === NONE) own.operation = this.rowOf(EventKind.Join, NONE, Place.Unknown);
    // The end of a wait on a condition has the mutex as its object, but waits for the signal first.
    const awaitsSignal =
      kind === EventKind.Wait ||
      (kind === EventKind.Wake && (obstacle === Obstacle.Event || obstacle === Obstacle.Never));
    own.obstacle = awaitsSignal && own.condition !== NONE ? own.condition : own.operation;
    own.blockedAt = now;
    own.blockedShareAt = this.parts.occupancy.blockedUntil(now);
    this.become(
      own,
      obstacle === Obstacle.Join || obstacle === Obstacle.Never ? State.Retired : State.Blocked,
      now,
    );
    this.lastThread = thread;
  }

  /** The thread's event has taken effect. */
  complete(thread: number, kind: EventKind, object: number, value: number, now: number): void {
    const { locks, tasks, operation } = this.threads[thread];
    this.rows[operation].operations++;
    if (kind === EventKind.Lock || kind === EventKind.ReadLock || kind === EventKind.Wake) {
      locks.push({ object, row: operation });
    } else if (kind === EventKind.Unlock || kind === EventKind.Wait) {
      const at = locks.findLastIndex((lock) => lock.object === (kind === EventKind.Wait ? value : object));
      if (at >= 0) locks.splice(at, 1);
    } else if (kind === EventKind.TaskStart) tasks.push({ row: operation, start: now });
    else if (kind === EventKind.TaskEnd) this.endTask(thread, now);
    this.parts.path.locks[thread] = locks.at(-1)?.row ?? NONE;
  }

  /** The thread has been created, or may attempt its event again. */
  wake(thread: number, now: number): void {
    const own = this.threads[thread];
    if (own.state === State.Blocked || own.state === State.Retired) this.endWait(thread, now);
    if (this.actor !== NONE) this.parts.path.wake(thread, this.actor);
    this.become(own, State.Running, now);
  }

  /** A thread that only stops with the region would really go on, so it keeps its share of the cycles that are left. */
  leave(thread: number, hasEnded: boolean, now: number): void {
    this.settle(thread, now);
    if (hasEnded) this.become(this.threads[thread], State.Absent, now);
    this.lastThread = thread;
  }

  close(now: number): SyncFinding[] {
    this.act(NONE, now);
    this.threads.forEach((own, thread) => {
      if (own.state === State.Blocked || own.state === State.Retired) this.endWait(thread, now);
      while (own.tasks.length > 0) this.endTask(thread, now);
      this.become(own, State.Absent, now);
    });
    return this.rows;
  }

  /** Charges what the thread has paid for its latest operation, and its time without a core. */
  private settle(thread: number, now: number): void {
    const { accounting, path, occupancy } = this.parts;
    const own = this.threads[thread];
    const ready = accounting.spent(thread, Activity.Ready, now) - own.readyCycles;
    own.readyCycles += ready;
    if (ready > 0) path.spend(thread, Place.NoCore, 1, ready, false);
    const paid = this.newSyncCycles(thread, now);
    if (paid <= 0 || own.operation === NONE) return;
    const row = this.rows[own.operation];
    row.paidCycles += paid;
    row.runCycles += paid * occupancy.runningShare;
    path.spend(thread, row.place, 1, paid, false);
  }

  private newSyncCycles(thread: number, now: number): number {
    const own = this.threads[thread];
    const before = own.syncCycles;
    own.syncCycles = this.parts.accounting.spent(thread, Activity.Sync, now);
    return own.syncCycles - before;
  }

  private endWait(thread: number, now: number): void {
    const { occupancy } = this.parts;
    const own = this.threads[thread];
    const row = this.rows[own.obstacle];
    const cycles = this.newSyncCycles(thread, now);
    row.waits++;
    row.waitCycles += cycles;
    if (own.state === State.Blocked) row.runCycles += occupancy.blockedUntil(now) - own.blockedShareAt;
    if (this.actsAtBarrier) row.waitsFor.set(this.actor, (row.waitsFor.get(this.actor) ?? 0) + cycles);
    this.addSpan(thread, 'wait', row, own.blockedAt, now);
  }

  /** A task that began before the region has no span. */
  private endTask(thread: number, now: number): void {
    const task = this.threads[thread].tasks.pop();
    if (task) this.addSpan(thread, 'task', this.rows[task.row], task.start, now);
  }

  private addSpan(
    thread: number,
    category: 'wait' | 'task',
    row: SyncFinding,
    from: number,
    to: number,
  ): void {
    const { spans, code } = this.parts;
    if (!spans?.takes(to - from)) return;
    const isWait = category === 'wait';
    spans.add({
      thread: thread + 1,
      category,
      name: isWait ? describeObject(row) : row.name,
      ...(isWait && row.place !== Place.Unknown && { callSite: code.codeAt(row.place).label }),
      startCycle: from - this.start,
      cycles: to - from,
    });
  }

  private become(own: Progress, state: State, now: number): void {
    const change = (counted: State): number => Number(state === counted) - Number(own.state === counted);
    this.parts.occupancy.change(change(State.Running), change(State.Blocked), now);
    own.state = state;
  }

  /** All the objects of one kind in one variable share a row, as an array of locks does. */
  private rowOf(event: EventKind, object: number, place: number): number {
    const { trace, code, data } = this.parts;
    const syncObject = object === NONE ? undefined : trace.objects[object];
    if (syncObject) this.pieces[object] = data.pieceAt(Number(syncObject.address), this.pieces[object]);
    let holder = syncObject ? data.objectOf(this.pieces[object]) : NONE;
    if (!hasSymbol(trace, holder)) holder = NONE;
    let subject = -1 - event;
    if (syncObject)
      subject = holder === NONE ? 2 * object : 2 * (holder * OBJECT_NAMES.length + syncObject.kind) + 1;
    const key = subject * code.places + place;
    const known = this.rowsByKey.get(key);
    if (known !== undefined) return known;

    this.rowsByKey.set(key, this.rows.length);
    const kind = syncObject ? OBJECT_NAMES[syncObject.kind] : kindWithoutObject(event);
    const name = syncObject ? nameOfObject(trace, code, syncObject, holder) : '';
    const counts = { operations: 0, waits: 0, waitCycles: 0, paidCycles: 0, runCycles: 0 };
    return this.rows.push({ kind, name, place, ...counts, waitsFor: new Map() }) - 1;
  }
}

function kindWithoutObject(event: EventKind): string {
  if (event === EventKind.Create || event === EventKind.Join) return THREADS;
  return event === EventKind.Dependency ? WRITES : TASKS;
}

/** What a thread waits for, such as "mutex queue_lock". */
export function describeObject({ kind, name }: Pick<SyncFinding, 'kind' | 'name'>): string {
  if (kind === THREADS) return 'other threads’ start and end';
  if (kind === WRITES) return 'other threads’ writes';
  if (kind === TASKS) return 'tasks';
  return /^(heap from|stack of) /.test(name) ? `a ${kind} in the ${name}` : `${kind} ${name}`;
}
