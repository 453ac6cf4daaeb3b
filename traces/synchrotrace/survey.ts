/** The first pass: collects every thread's synchronisation and dependencies, and skips its computation. */
import { InputError } from '../../support/errors.js';
import { EventKind, NONE, ObjectKind } from '../format/records.js';
import { EventParser, Line } from './event-parser.js';
import { missingThread, type TraceFolder } from './folder.js';
import { PlainLines } from './plain-lines.js';
import { scanFile, type Scanner } from './scanner.js';
import { Mark, Steps } from './steps.js';
import { SyncCode } from './sync-codes.js';

/** A create or a join, before it is known which thread its handle stands for. */
export interface HandleUse {
  readonly step: number;
  readonly thread: number;
  readonly handle: bigint;
  readonly place: string;
}

interface Citation {
  readonly event: number;
  readonly path: string;
  readonly line: number;
}

export class Survey {
  readonly steps = new Steps();
  readonly objects: { readonly kind: ObjectKind; readonly address: bigint }[] = [];
  readonly handleUses: HandleUse[] = [];
  /** The numbers of each thread's first and last events. */
  readonly spans: { readonly first: number; readonly last: number }[] = [];
  /** Unlocks of locks that the thread did not hold. */
  strayUnlocks = 0;

  private readonly objectIds = new Map<bigint, number>();
  /** The extremes among each thread's events that dependencies name. */
  private readonly citations = new Map<number, { lowest: Citation; highest: Citation }>();

  private thread = 0;
  /** How many times over the present thread holds each lock. */
  private readonly held = new Map<number, number>();
  /**
   * The latest event of each producer that the present thread has waited for. A replay may drop a dependency
   * under a lock, so such a one vouches for others only until the next unlock.
   */
  private readonly awaited = new Map<number, number>();
  private readonly awaitedUnderLock = new Map<number, number>();

  constructor(
    private readonly folder: TraceFolder,
    onRead: (bytes: number) => void,
  ) {
    for (const { path } of folder.threadFiles)
      scanFile(path, (scanner) => this.surveyThread(scanner), onRead);
    this.checkCitations();
  }

  private surveyThread(scanner: Scanner): void {
    const parser = new EventParser(scanner, this.thread + 1);
    const plain = new PlainLines(scanner, parser);
    let line = parser.next();
    while (line === Line.Marker) line = parser.next();
    const first = parser.event;
    for (; line !== Line.EndOfFile; plain.skip(), line = parser.next()) {
      if (line === Line.Synchronisation) this.synchronise(parser, scanner);
      if (line !== Line.Communication) continue;
      for (let range = 0; range < parser.ranges; range++) {
        this.cite(parser.producers[range] - 1, parser.producerEvents[range], scanner);
        this.depend(parser.event, parser.producers[range] - 1, parser.producerEvents[range]);
      }
    }
    this.spans.push({ first, last: parser.event });
    this.steps.endThread();
    this.thread++;
    for (const map of [this.held, this.awaited, this.awaitedUnderLock]) map.clear();
  }

  private depend(event: number, producer: number, produced: number): void {
    if (producer === this.thread || produced <= (this.awaited.get(producer) ?? -1)) return;
    if (produced <= (this.awaitedUnderLock.get(producer) ?? -1)) return;
    (this.held.size > 0 ? this.awaitedUnderLock : this.awaited).set(producer, produced);
    this.steps.add(EventKind.Dependency, event, producer, produced);
  }

  private synchronise({ event, code, address, mutex }: EventParser, scanner: Scanner): void {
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
          this.objectAt(ObjectKind.Mutex, mutex),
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
    if (depth === 0) {
      this.strayUnlocks++;
      return;
    }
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
    if (!this.held.has(mutex)) this.lock(event, mutex);
    this.steps.add(EventKind.Wait, event, condition, mutex);
    this.steps.add(EventKind.Wake, event, mutex);
    this.awaitedUnderLock.clear();
  }

  private objectAt(kind: ObjectKind, address: bigint): number {
    const key = (BigInt(kind) << 64n) | address;
    const id = this.objectIds.get(key) ?? this.objects.push({ kind, address }) - 1;
    this.objectIds.set(key, id);
    return id;
  }

  private cite(producer: number, event: number, scanner: Scanner): void {
    if (producer < 0 || producer >= this.folder.threadFiles.length) {
      throw scanner.fault(`depends on thread ${producer + 1}, but ${missingThread(producer + 1)}`);
    }
    const extremes = this.citations.get(producer);
    if (extremes && event >= extremes.lowest.event && event <= extremes.highest.event) return;
    const citation = { event, path: scanner.path, line: scanner.line };
    if (!extremes) this.citations.set(producer, { lowest: citation, highest: citation });
    else if (event < extremes.lowest.event) extremes.lowest = citation;
    else extremes.highest = citation;
  }

  private checkCitations(): void {
    for (const [producer, { lowest, highest }] of this.citations) {
      const { first, last } = this.spans[producer];
      const wrong = [lowest, highest].find(({ event }) => event < first || event > last);
      if (!wrong) continue;
      const extent = last < 0 ? 'has no events' : `has only events ${first} to ${last}`;
      throw new InputError(
        `${wrong.path}:${wrong.line}: depends on event ${wrong.event} of thread ${producer + 1}, which ${extent}`,
      );
    }
  }
}
