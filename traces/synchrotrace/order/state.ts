import { EventKind, NONE } from '../../format/records.js';
import { Mark, type Steps } from '../steps.js';
import { Signals } from './signals.js';
import { VectorClocks } from './vector-clocks.js';

/** Why a thread cannot take a step. */
export const enum Obstacle {
  None,
  /** Another thread has not come far enough: for a dependency, a join, or a signal that is known. */
  Progress,
  Lock,
  /** No signal has been found for a blind wait. */
  Signal,
  /** The step is a signal, and a thread that may need it is not waiting yet. */
  Waiter,
  Semaphore,
  Barrier,
  /** The critical section cannot be left without blocking. */
  Section,
}

/** Where the threads of an untimed replay stand, and what taking a step does. Results go into `steps`. */
export class OrderState {
  /** Each thread's next step. Its events before that step count as done. */
  readonly cursors: number[];
  /** The step that will create each thread, or NONE once it runs. */
  readonly creations: number[];
  readonly initialValues: number[];
  readonly signals: Signals;

  private readonly owners: Int32Array;
  /** Acquisitions of a lock, episodes of a barrier, or the count of a semaphore. */
  private readonly counts: Float64Array;
  /** For each barrier: the arrivals that each user has left, and the threads that are there now. */
  private readonly barriers = new Map<number, { users: Map<number, number>; arrived: Set<number> }>();
  private readonly clocks: VectorClocks;

  constructor(
    readonly steps: Steps,
    objects: number,
    lacksBroadcasts: boolean,
  ) {
    this.cursors = steps.starts.slice(0, -1);
    this.creations = this.cursors.map(() => NONE);
    this.owners = new Int32Array(objects).fill(NONE);
    this.counts = new Float64Array(objects);
    this.signals = new Signals(steps, lacksBroadcasts);
    this.clocks = new VectorClocks(steps.threadCount);
    for (let thread = 0; thread < steps.threadCount; thread++) {
      for (let step = steps.starts[thread]; step < steps.starts[thread + 1]; step++) this.count(thread, step);
    }
    // A semaphore needs at least the waits that its posts do not cover.
    this.initialValues = Array.from(this.counts, (shortfall) => Math.max(0, shortfall));
    this.counts.set(this.initialValues);
  }

  isFinished(thread: number): boolean {
    return this.hasReached(thread, this.steps.starts[thread + 1]);
  }

  hasReached(thread: number, step: number): boolean {
    return this.creations[thread] === NONE && this.cursors[thread] >= step;
  }

  unitsOf(semaphore: number): number {
    return this.counts[semaphore];
  }

  /** For a step that waits for another thread's progress: that thread, and the step that it must reach. */
  awaitedBy(step: number): { thread: number; step: number } {
    const { steps } = this;
    const thread = steps.targets[step];
    const value = steps.values[step];
    if (steps.kind(step) === EventKind.Join) return { thread, step: steps.starts[thread + 1] };
    if (steps.kind(step) === EventKind.Wake) return { thread: steps.threadOf(value), step: value + 1 };
    return { thread, step: steps.firstAfter(thread, value) };
  }

  /** What keeps `thread` from taking one of its steps now, that step alone considered. */
  obstacleAt(thread: number, step: number): Obstacle {
    const { steps } = this;
    if (steps.marks[step] !== Mark.None) return Obstacle.None;
    const target = steps.targets[step];
    switch (steps.kind(step)) {
      case EventKind.Dependency:
      case EventKind.Join:
        return this.progressObstacle(step);
      case EventKind.Wake:
        if (steps.values[step] === NONE) return Obstacle.Signal;
        return this.progressObstacle(step) || this.lockObstacle(thread, target);
      case EventKind.Lock:
        return this.lockObstacle(thread, target);
      case EventKind.Signal:
      case EventKind.Broadcast:
        return this.signals.isEarly(step) ? Obstacle.Waiter : Obstacle.None;
      case EventKind.SemaphoreWait:
        return this.counts[target] > 0 ? Obstacle.None : Obstacle.Semaphore;
      case EventKind.Barrier:
        return Obstacle.Barrier;
      default:
        return Obstacle.None;
    }
  }

  /** Takes the thread's next step, whatever is in its way. Not for barriers. */
  take(thread: number): void {
    const { steps, counts, owners } = this;
    const step = this.cursors[thread]++;
    if (steps.marks[step] !== Mark.None) return;
    const target = steps.targets[step];
    switch (steps.kind(step)) {
      case EventKind.Dependency:
        if (this.clocks.implies(thread, target, steps.values[step])) steps.marks[step] = Mark.Dropped;
        return;
      case EventKind.Create:
        this.creations[target] = NONE;
        return this.clocks.create(thread, steps.events[step], target);
      case EventKind.Join:
        return this.clocks.join(thread, target);
      case EventKind.Lock:
        return this.acquire(thread, step);
      case EventKind.Unlock:
        owners[target] = NONE;
        return;
      case EventKind.Wait:
        owners[steps.values[step]] = NONE;
        return this.signals.wait(step);
      case EventKind.Wake:
        this.signals.wake(step, steps.starts[thread + 1]);
        return this.acquire(thread, step);
      case EventKind.Signal:
      case EventKind.Broadcast:
        return this.signals.send(step);
      case EventKind.SemaphoreWait:
        if (counts[target] > 0) counts[target]--;
        else this.initialValues[target]++;
        return;
      case EventKind.SemaphorePost:
        counts[target]++;
    }
  }

  /** True if everyone who will ever come to the barrier again is now there. */
  arrive(thread: number, barrier: number): boolean {
    const { users, arrived } = this.barrier(barrier);
    return arrived.add(thread).size === users.size;
  }

  /** Ends an episode with those who have arrived, and returns them. */
  openBarrier(barrier: number): number[] {
    const { steps } = this;
    const { users, arrived } = this.barrier(barrier);
    const arrivals = new Map<number, number>();
    for (const thread of arrived) {
      const step = this.cursors[thread]++;
      steps.turns[step] = this.counts[barrier];
      steps.values[step] = arrived.size;
      arrivals.set(thread, steps.events[step]);
      const left = (users.get(thread) ?? 0) - 1;
      if (left > 0) users.set(thread, left);
      else users.delete(thread);
    }
    this.counts[barrier]++;
    this.clocks.meet(arrivals);
    arrived.clear();
    return [...arrivals.keys()];
  }

  private count(thread: number, step: number): void {
    const kind = this.steps.kind(step);
    const target = this.steps.targets[step];
    if (kind === EventKind.Create) this.creations[target] = step;
    if (kind === EventKind.SemaphoreWait) this.counts[target]++;
    if (kind === EventKind.SemaphorePost) this.counts[target]--;
    if (kind === EventKind.Barrier) {
      const { users } = this.barrier(target);
      users.set(thread, (users.get(thread) ?? 0) + 1);
    }
  }

  private barrier(object: number): { users: Map<number, number>; arrived: Set<number> } {
    const barrier = this.barriers.get(object) ?? { users: new Map(), arrived: new Set() };
    this.barriers.set(object, barrier);
    return barrier;
  }

  private acquire(thread: number, step: number): void {
    const lock = this.steps.targets[step];
    this.owners[lock] = thread;
    this.steps.turns[step] = this.counts[lock]++;
  }

  private lockObstacle(thread: number, lock: number): Obstacle {
    return this.owners[lock] === NONE || this.owners[lock] === thread ? Obstacle.None : Obstacle.Lock;
  }

  private progressObstacle(step: number): Obstacle {
    const awaited = this.awaitedBy(step);
    return this.hasReached(awaited.thread, awaited.step) ? Obstacle.None : Obstacle.Progress;
  }
}
