/**
 * SynchroTrace text does not say in which order things happened, so an import finds one order that fits.
 * Threads advance level with each other, and enter a critical section only when they can run through it.
 * That never closes off an order that could finish. Only when nobody can move is a guess made.
 */
import TinyQueue from 'tinyqueue';
import { EventKind, NONE } from '../../format/records.js';
import type { Assumption, Assumptions } from '../assumptions.js';
import { Mark, type Steps } from '../steps.js';
import { acquires, Section } from './section.js';
import { Obstacle, OrderState } from './state.js';

/** What to try when nobody can move, most plausible first. */
const enum Guess {
  SendSignal,
  EnterSection,
  ShareSignal,
  RaiseSemaphore,
  RaiseSemaphoreBlindly,
  OpenBarrier,
  WakeUnsignalled,
  EnterSectionAtRisk,
  IgnoreDependency,
  IgnoreAnything,
}

/** The guesses that a replay follows in silence. It reports by itself any wait that it has to relax. */
const ASSUMED = new Map<Guess, Assumption>([
  [Guess.ShareSignal, 'sharedSignal'],
  [Guess.OpenBarrier, 'partialBarrier'],
  [Guess.WakeUnsignalled, 'unsignalledWait'],
]);

interface Runner {
  readonly thread: number;
  /** Time is counted in events. This is how many the thread has lost by waiting. */
  lag: number;
  time: number;
  section: Section | undefined;
  obstacle: Obstacle;
}

interface Watcher {
  readonly runner: Runner;
  readonly step: number;
}

/** Fills in turns, signals and barrier episodes, drops implied dependencies, and returns each object's initial value. */
export function findOrder(
  steps: Steps,
  objects: number,
  lacksBroadcasts: boolean,
  assumptions: Assumptions,
): readonly number[] {
  const state = new OrderState(steps, objects, lacksBroadcasts);
  new UntimedReplay(state, assumptions).run();
  assumptions.add('semaphoreCount', state.initialValues.filter((count) => count > 0).length);
  return state.initialValues;
}

class UntimedReplay {
  private readonly steps: Steps;
  private readonly runners: Runner[];
  private readonly ready = new TinyQueue<Runner>([], inOrder);
  private readonly parked = new Set<Runner>();
  /** Who to try again when an object is used, or a thread advances. Trying needlessly does no harm. */
  private readonly objectWatchers = new Map<number, Set<Runner>>();
  private readonly threadWatchers: TinyQueue<Watcher>[];
  private now = 0;

  constructor(
    private readonly state: OrderState,
    private readonly assumptions: Assumptions,
  ) {
    this.steps = state.steps;
    this.runners = state.cursors.map((_, thread) => ({
      thread,
      lag: 0,
      time: 0,
      section: undefined,
      obstacle: Obstacle.None,
    }));
    this.threadWatchers = this.runners.map(() => new TinyQueue<Watcher>([], (a, b) => a.step - b.step));
  }

  run(): void {
    const { creations } = this.state;
    for (const { thread } of this.runners) if (creations[thread] === NONE) this.start(thread);
    this.runStarted();
    // Threads that create each other never start. Their events still need turns.
    for (const { thread } of this.runners) {
      if (creations[thread] === NONE) continue;
      this.steps.marks[creations[thread]] = Mark.Dropped;
      creations[thread] = NONE;
      this.start(thread);
      this.runStarted();
    }
  }

  private runStarted(): void {
    while (this.ready.length + this.parked.size > 0) {
      const runner = this.ready.pop();
      if (runner) this.advance(runner);
      else this.guess();
    }
  }

  private start(thread: number): void {
    const { steps } = this;
    this.runners[thread].lag = this.now;
    this.tellProgress(thread);
    if (steps.starts[thread] < steps.starts[thread + 1]) this.schedule(this.runners[thread]);
  }

  private schedule(runner: Runner): void {
    if (this.state.isFinished(runner.thread)) return;
    const event = this.steps.events[this.state.cursors[runner.thread]];
    runner.lag = Math.max(runner.lag, this.now - event);
    runner.time = event + runner.lag;
    this.ready.push(runner);
  }

  private advance(runner: Runner): void {
    const { state, steps } = this;
    const { thread } = runner;
    const step = state.cursors[thread];
    this.now = runner.time;
    const obstacle = state.obstacleAt(thread, step);
    if (obstacle !== Obstacle.None) return this.park(runner, obstacle, step);

    let end = step + 1;
    if (acquires(steps, step) || steps.kind(step) === EventKind.SemaphoreWait) {
      const section = this.sectionOf(runner);
      const inside = section.findObstacle();
      if (inside !== Obstacle.None) return this.park(runner, inside, section.next);
      end = section.next;
    }
    do this.take(thread);
    while (state.cursors[thread] < end && state.obstacleAt(thread, state.cursors[thread]) === Obstacle.None);
    this.schedule(runner);
  }

  private sectionOf(runner: Runner): Section {
    const step = this.state.cursors[runner.thread];
    if (runner.section?.first !== step) runner.section = new Section(this.state, runner.thread, step);
    return runner.section;
  }

  private take(thread: number): void {
    const { steps } = this;
    const step = this.state.cursors[thread];
    const kind = steps.kind(step);
    this.state.take(thread);
    this.tellProgress(thread);
    if (steps.isDropped(step) || kind === EventKind.Dependency || kind === EventKind.Join) return;
    if (kind === EventKind.Create) return this.start(steps.targets[step]);
    if (kind === EventKind.Wait) this.tellUse(steps.values[step]);
    this.tellUse(steps.targets[step]);
  }

  private park(runner: Runner, obstacle: Obstacle, step: number): void {
    const { state, steps } = this;
    runner.obstacle = obstacle;
    this.parked.add(runner);
    if (obstacle === Obstacle.Progress) {
      const awaited = state.awaitedBy(step);
      this.threadWatchers[awaited.thread].push({ runner, step: awaited.step });
    } else if (obstacle === Obstacle.Barrier) {
      if (state.arrive(runner.thread, steps.targets[step])) this.openBarrier(steps.targets[step]);
    } else if (obstacle !== Obstacle.Section) {
      const object = steps.targets[obstacle === Obstacle.Signal ? step - 1 : step];
      this.objectWatchers.set(object, (this.objectWatchers.get(object) ?? new Set<Runner>()).add(runner));
    }
  }

  private retry(runner: Runner): void {
    if (runner.obstacle !== Obstacle.Barrier && this.parked.delete(runner)) this.schedule(runner);
  }

  private tellUse(object: number): void {
    for (const runner of this.objectWatchers.get(object) ?? []) this.retry(runner);
    this.objectWatchers.delete(object);
  }

  private tellProgress(thread: number): void {
    const watchers = this.threadWatchers[thread];
    for (
      let next = watchers.peek();
      next && this.state.hasReached(thread, next.step);
      next = watchers.peek()
    ) {
      watchers.pop();
      this.retry(next.runner);
    }
  }

  private openBarrier(barrier: number): void {
    for (const thread of this.state.openBarrier(barrier)) {
      this.parked.delete(this.runners[thread]);
      this.schedule(this.runners[thread]);
      this.tellProgress(thread);
    }
  }

  private guess(): void {
    const guesses = Array.from(this.parked, (runner) => ({ runner, guess: this.guessFor(runner) }));
    const { runner, guess } = guesses.reduce((best, other) =>
      (other.guess - best.guess || inOrder(other.runner, best.runner)) < 0 ? other : best,
    );
    const assumption = ASSUMED.get(guess);
    if (assumption) this.assumptions.add(assumption);
    if (guess === Guess.OpenBarrier)
      return this.openBarrier(this.steps.targets[this.state.cursors[runner.thread]]);
    this.parked.delete(runner);
    if (guess === Guess.ShareSignal) this.state.signals.share(this.state.cursors[runner.thread]);
    else this.take(runner.thread);
    this.schedule(runner);
  }

  /** A worker may still be waiting when the main thread ends. One that goes on to read another's writes did wake. */
  private didWake({ thread }: Runner): boolean {
    const { state, steps } = this;
    const rest = steps.kinds.subarray(state.cursors[thread], steps.starts[thread + 1]);
    return !state.isFinished(0) || rest.includes(EventKind.Dependency);
  }

  private guessFor(runner: Runner): Guess {
    const step = this.state.cursors[runner.thread];
    switch (this.state.obstacleAt(runner.thread, step)) {
      case Obstacle.None:
        if (runner.obstacle === Obstacle.Waiter) return Guess.SendSignal;
        return this.sectionOf(runner).needsOwnLock() ? Guess.EnterSectionAtRisk : Guess.EnterSection;
      case Obstacle.Waiter:
        return Guess.SendSignal;
      case Obstacle.Semaphore:
        return this.sectionOf(runner).findObstacle() ? Guess.RaiseSemaphoreBlindly : Guess.RaiseSemaphore;
      case Obstacle.Barrier:
        return Guess.OpenBarrier;
      case Obstacle.Signal:
        return this.state.signals.sharable(step) !== NONE && this.didWake(runner)
          ? Guess.ShareSignal
          : Guess.WakeUnsignalled;
      default:
        return this.steps.kind(step) === EventKind.Dependency ? Guess.IgnoreDependency : Guess.IgnoreAnything;
    }
  }
}

function inOrder(a: Runner, b: Runner): number {
  return a.time - b.time || a.thread - b.thread;
}
