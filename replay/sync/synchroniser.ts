import { EventCursor } from '../../traces/format/event-cursor.js';
import { EventKind, NEVER, NONE, TRIED } from '../../traces/format/records.js';
import type { Trace } from '../../traces/format/trace.js';
import { Lending } from './lending.js';
import { Locks, type LockOrder, type LockRequest, type LockState } from './locks.js';
import { Semaphores } from './semaphores.js';
import { chooseRelaxation, Obstacle, type BlockedThread } from './stalemate.js';
import { Watches } from './watches.js';

/** Whoever runs the threads' blocks. */
export interface SyncHost {
  /** An array of the host's own, to serve as `blockWatches.earliest`. */
  readonly watchedBlocks?: Float64Array;
  /** A thread has been created, or a blocked one may attempt its event again. */
  wake(thread: number): void;
  /** If not, the host must call `blockWatches.reached` once it has. */
  hasRun(thread: number, blocks: number): boolean;
}

export const enum Life {
  Unborn,
  Alive,
  Ended,
}

/** Plain data. It leaves out who waits: after a restore, every living thread attempts its event again. */
export interface SyncState {
  /** How many events each thread has done. */
  readonly events: readonly number[];
  readonly lives: readonly Life[];
  readonly locks: LockState;
  readonly semaphores: readonly (readonly [number, number])[];
}

const enum Permit {
  None,
  /** The event need not wait for the one that it follows. */
  Excused,
  /** Another thread has done the event's work: handed over the lock, or completed the barrier. */
  Granted,
}

/** The replay rules. It knows nothing of cores or time: only which thread may do its next event. */
export class Synchroniser {
  /** Each thread's next event. */
  readonly events: readonly EventCursor[];
  readonly lives: Life[];
  readonly locks: Locks;
  readonly blockWatches: Watches;

  /** Only for a trace that keeps its dependencies under locks. */
  private readonly lending: Lending | undefined;
  /** The lock that each blocked thread waits for, if it is one. */
  private readonly requests: (LockRequest | undefined)[] = [];
  /** The thread inside `attempt`, which needs no waking. */
  private attempting: number = NONE;
  private readonly eventWatches: Watches;
  private readonly obstacles: Obstacle[];
  private readonly permits: Permit[];
  private readonly semaphores: Semaphores;
  /** Who waits at each barrier, by object. */
  private readonly queues = new Map<number, number[]>();

  /** It takes over the `cursors` of an earlier one, which then need not read their chunks again. */
  constructor(
    private readonly trace: Trace,
    order: LockOrder,
    private readonly host: SyncHost,
    state?: SyncState,
    cursors?: readonly EventCursor[],
  ) {
    const { threads } = trace;
    this.events = cursors ?? threads.map((_, thread) => new EventCursor(trace, thread));
    this.lives = threads.map(({ created }, thread) => (created && thread > 0 ? Life.Unborn : Life.Alive));
    this.obstacles = threads.map(() => Obstacle.None);
    this.permits = threads.map(() => Permit.None);
    this.locks = new Locks(trace.objects, threads.length, order, (thread) => this.grant(thread));
    this.semaphores = new Semaphores(trace.objects, (thread) => this.grant(thread));
    this.lending = trace.origin.keepsDependencies ? new Lending(this.locks) : undefined;
    const watched = host.watchedBlocks ?? new Float64Array(threads.length);
    this.blockWatches = new Watches(watched, (thread) => this.unblock(thread));
    this.eventWatches = new Watches(new Float64Array(threads.length), (thread) => this.unblock(thread));
    if (state) this.restore(state);
  }

  /** Does the thread's next event and moves on, or returns false: the thread is then blocked until it is woken. */
  attempt(thread: number): boolean {
    const event = this.events[thread];
    for (;;) {
      const obstacle = (this.obstacles[thread] = this.advance(thread, event));
      if (obstacle === Obstacle.None) break;
      this.attempting = thread;
      this.lending?.block(thread, obstacle === Obstacle.Turn ? this.requests[thread] : undefined);
      this.attempting = NONE;
      // Blocking may have brought it the lock on loan.
      if (this.isBlocked(thread)) return false;
    }
    this.permits[thread] = Permit.None;
    const { kind, value } = event;
    event.next();
    this.eventWatches.reached(thread, event.number);
    if (kind === EventKind.Create) this.create(value);
    this.lending?.review();
    return true;
  }

  /** The thread has run all its blocks and events. False if it is left in a wait that never ends. */
  end(thread: number): boolean {
    // A cursor that is done still shows the last event.
    if (this.events[thread].kind === EventKind.Wait && this.permits[thread] === Permit.None) {
      this.obstacles[thread] = Obstacle.Never;
      return false;
    }
    this.lives[thread] = Life.Ended;
    this.eventWatches.reached(thread, Infinity);
    return true;
  }

  isBlocked(thread: number): boolean {
    return this.obstacles[thread] !== Obstacle.None;
  }

  obstacleOf(thread: number): Obstacle {
    return this.obstacles[thread];
  }

  /** Whether the thread is between the lock and the unlock of a lock that goes by arrival, even one that it has lent. */
  isInCriticalSection(thread: number): boolean {
    return this.locks.holdsByArrival(thread) || !!this.lending?.hasLent(thread);
  }

  blockedThreads(): BlockedThread[] {
    return this.obstacles.flatMap((_, thread) => (this.isBlocked(thread) ? [this.explain(thread)] : []));
  }

  /** Call it when no thread can move. True if lending a unit of a semaphore has let one go on. */
  lend(): boolean {
    const canLend = (thread: number): boolean => this.isBlocked(thread) || this.lives[thread] === Life.Ended;
    return this.lending !== undefined && this.semaphores.lend(canLend);
  }

  /** Call it when that does not help. Gives up one wait and returns it, unless the program has ended. */
  relax(): BlockedThread | undefined {
    const chosen = chooseRelaxation(this.trace, this.blockedThreads(), this.lives[0] === Life.Ended);
    if (!chosen) return undefined;
    const { thread, obstacle, event, blocker } = chosen;
    if (obstacle === Obstacle.Turn || obstacle === Obstacle.Holder) {
      this.locks.force(thread, event.object);
    } else if (obstacle === Obstacle.Barrier) {
      this.openBarrier(event.object, event.turn);
    } else if (obstacle === Obstacle.Semaphore) {
      this.semaphores.post(NONE, event.object);
    } else {
      if (blocker !== NONE) [this.blockWatches, this.eventWatches].forEach((w) => w.remove(blocker, thread));
      this.permits[thread] = obstacle === Obstacle.Join ? Permit.Granted : Permit.Excused;
      this.unblock(thread);
    }
    return chosen;
  }

  save(): SyncState {
    return {
      events: this.events.map(
        ({ number }, thread) => number + Number(this.permits[thread] === Permit.Granted),
      ),
      lives: [...this.lives],
      locks: this.locks.save(),
      semaphores: this.semaphores.save(),
    };
  }

  private restore({ events, lives, locks, semaphores }: SyncState): void {
    events.forEach((number, thread) => this.events[thread].resume(number));
    lives.forEach((life, thread) => (this.lives[thread] = life));
    this.locks.restore(locks);
    this.semaphores.restore(semaphores);
  }

  /** Takes the event as far as it can go. */
  private advance(thread: number, event: EventCursor): Obstacle {
    const permit = this.permits[thread];
    if (permit !== Permit.Granted) {
      let obstacle = permit === Permit.None ? this.awaitPredecessor(thread, event) : Obstacle.None;
      if (obstacle === Obstacle.None) obstacle = this.perform(thread, event);
      if (obstacle !== Obstacle.None) return obstacle;
    }
    if (!this.lending) return Obstacle.None;
    this.permits[thread] = Permit.Granted;
    if (!this.semaphores.reclaim(thread)) return Obstacle.Semaphore;
    this.requests[thread] = this.lending.reclaim(thread);
    return this.requests[thread] ? Obstacle.Turn : Obstacle.None;
  }

  private awaitPredecessor(thread: number, { kind, afterThread, afterEvent, value }: EventCursor): Obstacle {
    if (afterThread === NONE) return Obstacle.None;
    if (kind === EventKind.Dependency) {
      const isDropped = !this.lending && this.locks.holdsByArrival(thread);
      if (isDropped || this.host.hasRun(afterThread, value)) return Obstacle.None;
      this.blockWatches.add(afterThread, value, thread);
      return Obstacle.Dependency;
    }
    if (afterEvent === NEVER) return Obstacle.Never;
    if (this.events[afterThread].number > afterEvent) return Obstacle.None;
    this.eventWatches.add(afterThread, afterEvent + 1, thread);
    return Obstacle.Event;
  }

  private perform(thread: number, { kind, object, value, turn }: EventCursor): Obstacle {
    switch (kind) {
      case EventKind.Join:
        if (this.lives[value] === Life.Ended) break;
        this.eventWatches.add(value, Number.MAX_SAFE_INTEGER, thread);
        return Obstacle.Join;
      case EventKind.Lock:
      case EventKind.ReadLock:
      case EventKind.Wake: {
        const tried = kind !== EventKind.Wake && value === TRIED;
        const request = { thread, lock: object, shared: kind === EventKind.ReadLock, turn, tried };
        if (this.locks.acquire(request)) break;
        this.requests[thread] = request;
        return Obstacle.Turn;
      }
      case EventKind.Unlock:
        this.locks.release(thread, object);
        break;
      case EventKind.Wait:
        this.locks.release(thread, value);
        break;
      case EventKind.Barrier:
        return this.arrive(thread, object, turn, value);
      case EventKind.SemaphoreWait:
        return this.semaphores.take({ thread, semaphore: object, turn }) ? Obstacle.None : Obstacle.Semaphore;
      case EventKind.SemaphorePost:
        this.semaphores.post(thread, object);
    }
    return Obstacle.None;
  }

  private create(child: number): void {
    if (this.lives[child] !== Life.Unborn) return;
    this.lives[child] = Life.Alive;
    this.host.wake(child);
  }

  private arrive(thread: number, barrier: number, episode: number, participants: number): Obstacle {
    const queue = this.queueAt(barrier);
    const complete = queue.length + 1 >= participants;
    if (complete && this.inEpisode(queue, episode).length + 1 >= participants) {
      this.openBarrier(barrier, episode);
      return Obstacle.None;
    }
    queue.push(thread);
    return Obstacle.Barrier;
  }

  private openBarrier(barrier: number, episode: number): void {
    const queue = this.queueAt(barrier);
    for (const thread of this.inEpisode(queue, episode)) this.grant(thread);
    this.queues.set(
      barrier,
      queue.filter((thread) => this.isBlocked(thread)),
    );
  }

  private inEpisode(queue: readonly number[], episode: number): number[] {
    return queue.filter((thread) => this.events[thread].turn === episode);
  }

  private queueAt(object: number): number[] {
    let queue = this.queues.get(object);
    if (!queue) this.queues.set(object, (queue = []));
    return queue;
  }

  private grant(thread: number): void {
    this.permits[thread] = Permit.Granted;
    this.unblock(thread);
  }

  private unblock(thread: number): void {
    this.obstacles[thread] = Obstacle.None;
    this.lending?.unblock(thread);
    if (thread !== this.attempting) this.host.wake(thread);
  }

  private explain(thread: number): BlockedThread {
    const { kind, value, turn, afterThread, afterEvent } = this.events[thread];
    const obstacle = this.obstacles[thread];
    let { object } = this.events[thread];
    // A thread that takes back a loan waits for an object that is not its event's.
    if (obstacle === Obstacle.Turn) object = (this.requests[thread] as LockRequest).lock;
    if (obstacle === Obstacle.Semaphore) object = this.semaphores.awaitedBy(thread);
    const event = { kind, object, value, turn, afterThread, afterEvent };
    if (obstacle === Obstacle.Turn && this.locks.isTakenFrom(thread, object)) {
      return { thread, event, obstacle: Obstacle.Holder, blocker: this.locks.holderOf(object) };
    }
    const awaited = obstacle === Obstacle.Join ? value : obstacle <= Obstacle.Event ? afterThread : NONE;
    return { thread, event, obstacle, blocker: awaited };
  }
}
