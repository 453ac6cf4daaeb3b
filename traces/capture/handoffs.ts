import { EventKind, NONE, ObjectKind } from '../format/records.js';
import { LazyObject, obtain, type Moment, type Stamp, type Timeline } from './timeline.js';

export class Barrier extends LazyObject {
  episodes = 0;
  readonly arrived = new Set<number>();

  constructor(
    address: number,
    readonly participants: number = Infinity,
  ) {
    super(ObjectKind.Barrier, address);
  }
}

class Semaphore extends LazyObject {
  /** As the program has it, and as a replay will: they part outside the region of interest. */
  count: number;
  recordedCount = 0;
  turns = 0;

  constructor(address: number, count: number) {
    super(ObjectKind.Semaphore, address);
    this.count = count;
  }
}

class Futex extends LazyObject {
  lastNotice: Stamp | undefined;
  /** The threads that have followed the last notice. A once control has one notice and many visits. */
  readonly informed = new Set<number>();
}

interface Life {
  readonly thread: number;
  end?: Moment;
}

/** Turns into events the ways in which threads hand over without a lock: lives, barriers, semaphores, futexes. */
export class HandoffRecorder {
  private readonly handles = new Map<number, Life>();
  private readonly living = new Map<number, Life>();
  private readonly joining = new Map<number, Life | undefined>();
  private readonly barriers = new Map<number, Barrier>();
  private readonly semaphores = new Map<number, Semaphore>();
  private readonly futexes = new Map<number, Futex>();

  constructor(private readonly timeline: Timeline) {}

  /** Creations and joins are kept outside the region of interest too: they give the trace its threads. */
  create(parent: number, child: number, handle: number): void {
    this.timeline.learn(child, this.timeline.add(parent, { kind: EventKind.Create, value: child }));
    this.name(child, handle);
  }

  name(thread: number, handle: number): void {
    const life = { thread };
    this.handles.set(handle, life);
    this.living.set(thread, life);
  }

  exit(thread: number): void {
    const life = this.living.get(thread);
    if (life) life.end = this.timeline.now(thread);
    this.living.delete(thread);
    this.timeline.forget(thread);
    this.timeline.writer.thread(thread).flush();
  }

  startJoin(thread: number, handle: number): void {
    this.joining.set(thread, this.handles.get(handle));
  }

  finishJoin(thread: number): void {
    const life = this.joining.get(thread);
    this.joining.delete(thread);
    if (life) this.join(thread, life.thread, life.end);
  }

  join(thread: number, ended: number, end: Moment = this.timeline.now(ended)): void {
    this.timeline.add(thread, { kind: EventKind.Join, value: ended });
    this.timeline.learn(thread, end);
  }

  initBarrier(address: number, participants: number): void {
    this.barriers.set(address, new Barrier(address, participants));
  }

  arrive(thread: number, address: number): void {
    obtain(this.barriers, address, () => new Barrier(address)).arrived.add(thread);
  }

  /** The first thread to leave shows that the episode is complete. */
  leave(thread: number, address: number): void {
    const barrier = this.barriers.get(address);
    if (!barrier?.arrived.delete(thread)) return;
    const others = [...barrier.arrived].slice(0, barrier.participants - 1);
    for (const other of others) barrier.arrived.delete(other);
    this.timeline.meet([thread, ...others], barrier, barrier.episodes++);
  }

  initSemaphore(address: number, count: number): void {
    this.semaphores.set(address, new Semaphore(address, count));
  }

  /** `countBefore` serves for a semaphore whose start was not seen. */
  changeSemaphore(thread: number, address: number, countBefore: number, change: 1 | -1): void {
    const semaphore = obtain(this.semaphores, address, () => new Semaphore(address, countBefore));
    if (semaphore.id === NONE)
      semaphore.recordedCount = semaphore.initialValue = Math.max(0, semaphore.count);
    semaphore.count += change;
    // What was posted outside the region, or by another process, cannot be waited for in a replay.
    if (!this.timeline.recording || semaphore.recordedCount + change < 0) return;
    semaphore.recordedCount += change;
    const object = this.timeline.idOf(semaphore);
    if (change > 0) this.timeline.add(thread, { kind: EventKind.SemaphorePost, object });
    else this.timeline.add(thread, { kind: EventKind.SemaphoreWait, object, turn: semaphore.turns++ });
  }

  notify(thread: number, address: number): void {
    const futex = obtain(this.futexes, address, () => new Futex(ObjectKind.Futex, address));
    futex.lastNotice = this.timeline.record(thread, EventKind.Notify, futex);
    futex.informed.clear();
    futex.informed.add(thread);
  }

  await(thread: number, address: number): void {
    const futex = this.futexes.get(address);
    if (!futex?.lastNotice || futex.informed.has(thread)) return;
    if (this.timeline.record(thread, EventKind.Await, futex, futex.lastNotice)) futex.informed.add(thread);
  }
}
