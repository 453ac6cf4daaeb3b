/** The first pass: collects every thread's synchronisation and dependencies, and skips its computation. */
import { EventKind, NONE, ObjectKind } from '../format/records.js';
import { Assumptions } from './assumptions.js';
import { Citations, type Span } from './citations.js';
import { Dialect, fromFirstSigil, isOperatingSystem } from './dialect.js';
import { EventParser, Line } from './event-parser.js';
import type { TraceFolder } from './folder.js';
import { PlainLines } from './plain-lines.js';
import { scanFile, type Scanner } from '../bytes/scanner.js';
import { Mark, Steps } from './steps.js';
import { SyncCode } from './sync-codes.js';

/** A create or a join, before it is known which thread its handle stands for. */
export interface HandleUse {
  readonly step: number;
  readonly thread: number;
  readonly handle: bigint;
  readonly place: string;
}

export function surveyFolder(folder: TraceFolder, onRead: (bytes: number) => void): Survey {
  const survey = new Survey(folder, false, onRead);
  // Only the whole trace shows how its kinds are numbered.
  return survey.dialect.hasFirstSigilKinds ? new Survey(folder, true) : survey;
}

export class Survey {
  readonly steps = new Steps();
  readonly objects: { readonly kind: ObjectKind; readonly address: bigint }[] = [];
  readonly handleUses: HandleUse[] = [];
  readonly spans: Span[] = [];
  readonly assumptions = new Assumptions();
  readonly dialect = new Dialect();
  /** Whether the text cites the event after each write. `steps` holds the writes themselves. */
  readonly citesNextEvents: boolean;
  /** Reads of bytes that a system call wrote. */
  systemReads = 0;

  private readonly objectIds = new Map<bigint, number>();
  private readonly citations: Citations;

  private thread = 0;
  /** How many times over the present thread holds each lock, in the order it took them. */
  private readonly held = new Map<number, number>();
  /**
   * The latest event of each producer that the present thread has waited for. A replay may drop a dependency
   * under a lock, so that kind makes others needless only until the next unlock.
   */
  private readonly awaited = new Map<number, number>();
  private readonly awaitedUnderLock = new Map<number, number>();

  constructor(
    private readonly folder: TraceFolder,
    private readonly hasFirstSigilKinds: boolean,
    onRead?: (bytes: number) => void,
  ) {
    this.citations = new Citations(folder);
    for (const { path } of folder.threadFiles)
      scanFile(path, (scanner) => this.surveyThread(scanner), onRead);
    this.citesNextEvents = this.citations.nameNextEvents();
    this.citations.check(this.spans, this.citesNextEvents);
    if (this.citesNextEvents) this.citeWrites();
    if (this.dialect.unnamedSignals > 0) this.uniteConditions();
  }

  private surveyThread(scanner: Scanner): void {
    const parser = new EventParser(scanner, this.thread + 1);
    const plain = new PlainLines(scanner, parser);
    let line = parser.next();
    while (line === Line.Marker) line = parser.next();
    const first = parser.event;
    for (; line !== Line.EndOfFile; plain.skip(), line = parser.next()) {
      if (line === Line.Synchronisation) this.synchronise(parser, scanner);
      if (line === Line.Communication) this.communicate(parser, scanner);
    }
    if (this.thread > 0) this.releaseAll(parser.event);
    this.spans.push({ first, last: parser.event });
    this.steps.endThread();
    this.thread++;
    for (const map of [this.held, this.awaited, this.awaitedUnderLock]) map.clear();
  }

  private communicate(parser: EventParser, scanner: Scanner): void {
    for (let range = 0; range < parser.ranges; range++) {
      if (isOperatingSystem(parser.producers[range], this.folder.threadFiles.length)) {
        this.systemReads++;
        continue;
      }
      this.citations.add(parser, range, scanner);
      this.depend(parser.event, parser.producers[range] - 1, parser.producerEvents[range]);
    }
  }

  private depend(event: number, producer: number, produced: number): void {
    if (producer === this.thread || produced <= (this.awaited.get(producer) ?? -1)) return;
    if (produced <= (this.awaitedUnderLock.get(producer) ?? -1)) return;
    (this.held.size > 0 ? this.awaitedUnderLock : this.awaited).set(producer, produced);
    this.steps.add(EventKind.Dependency, event, producer, produced);
  }

  private synchronise(parser: EventParser, scanner: Scanner): void {
    const { event, address, mutex } = parser;
    const code = this.hasFirstSigilKinds ? fromFirstSigil(parser.code) : parser.code;
    this.dialect.observe(parser);
    const add = (kind: EventKind, objectKind: ObjectKind): void => {
      this.steps.add(kind, event, this.objectAt(objectKind, address));
    };
    switch (code) {
      case SyncCode.Create:
      case SyncCode.Join: {
        const step = this.steps.add(
          code === SyncCode.Create ? EventKind.Create : EventKind.Join,
          event,
          NONE,
        );
        this.handleUses.push({ step, thread: this.thread, handle: address, place: scanner.place });
        return;
      }
      case SyncCode.Lock:
        return this.lock(event, this.objectAt(ObjectKind.Mutex, address));
      case SyncCode.Unlock:
        return this.unlock(event, this.objectAt(ObjectKind.Mutex, address));
      case SyncCode.SpinLock:
        return this.lock(event, this.objectAt(ObjectKind.SpinLock, address));
      case SyncCode.SpinUnlock:
        return this.unlock(event, this.objectAt(ObjectKind.SpinLock, address));
      case SyncCode.Wait:
        return this.wait(
          event,
          this.objectAt(ObjectKind.Condition, address),
          mutex === undefined ? this.innermostMutex(address) : this.objectAt(ObjectKind.Mutex, mutex),
        );
      case SyncCode.Signal:
        return add(EventKind.Signal, ObjectKind.Condition);
      case SyncCode.Broadcast:
        return add(EventKind.Broadcast, ObjectKind.Condition);
      case SyncCode.Barrier:
        return add(EventKind.Barrier, ObjectKind.Barrier);
      case SyncCode.SemaphoreWait:
        return add(EventKind.SemaphoreWait, ObjectKind.Semaphore);
      case SyncCode.SemaphorePost:
        return add(EventKind.SemaphorePost, ObjectKind.Semaphore);
      // The other uses of a semaphore make nobody wait.
    }
  }

  private lock(event: number, lock: number): void {
    const depth = this.held.get(lock) ?? 0;
    this.held.set(lock, depth + 1);
    const step = this.steps.add(EventKind.Lock, event, lock);
    if (depth > 0) this.steps.marks[step] = Mark.Recursive;
  }

  private unlock(event: number, lock: number): void {
    const depth = this.held.get(lock) ?? 0;
    if (depth === 0) return this.assumptions.add('strayUnlock');
    const step = this.steps.add(EventKind.Unlock, event, lock);
    this.awaitedUnderLock.clear();
    if (depth === 1) {
      this.held.delete(lock);
    } else {
      this.held.set(lock, depth - 1);
      this.steps.marks[step] = Mark.Recursive;
    }
  }

  private wait(event: number, condition: number, mutex: number): void {
    // The recording began inside the critical section, or missed a try-lock.
    if (!this.held.has(mutex)) {
      this.assumptions.add('unlockedWait');
      this.lock(event, mutex);
    }
    this.steps.add(EventKind.Wait, event, condition, mutex);
    this.steps.add(EventKind.Wake, event, mutex);
    this.awaitedUnderLock.clear();
  }

  /** The mutex of a wait that names none. If none is held, the address of the condition stands in. */
  private innermostMutex(condition: bigint): number {
    const mutexes = [...this.held.keys()].filter((lock) => this.objects[lock].kind === ObjectKind.Mutex);
    if (mutexes.length > 1) this.assumptions.add('guessedMutex');
    return mutexes.at(-1) ?? this.objectAt(ObjectKind.Mutex, condition);
  }

  /** Prism records a wait when it returns. So a worker that was still waiting at the exit seems to hold its mutex. */
  private releaseAll(lastEvent: number): void {
    const { steps, held } = this;
    if (held.size === 0) return;
    const last = steps.count - 1;
    if (steps.kind(last) === EventKind.Wake && steps.events[last] === lastEvent) return;
    this.assumptions.add('unreleasedLock', held.size);
    for (const lock of [...held.keys()].reverse()) while (held.has(lock)) this.unlock(lastEvent + 1, lock);
  }

  private citeWrites(): void {
    const { steps } = this;
    for (let step = 0; step < steps.count; step++) {
      if (steps.kind(step) === EventKind.Dependency) steps.values[step] = Math.max(0, steps.values[step] - 1);
    }
  }

  /** A signal that names no condition may be meant for any wait. */
  private uniteConditions(): void {
    const { steps } = this;
    const condition = this.objectAt(ObjectKind.Condition, 0n);
    for (let step = 0; step < steps.count; step++) {
      const kind = steps.kind(step);
      if (kind === EventKind.Wait || kind === EventKind.Signal || kind === EventKind.Broadcast)
        steps.targets[step] = condition;
    }
    this.assumptions.add('unnamedSignal', this.dialect.unnamedSignals);
  }

  private objectAt(kind: ObjectKind, address: bigint): number {
    const key = (BigInt(kind) << 64n) | address;
    const id = this.objectIds.get(key) ?? this.objects.push({ kind, address }) - 1;
    this.objectIds.set(key, id);
    return id;
  }
}
