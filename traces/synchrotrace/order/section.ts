import { EventKind } from '../../format/records.js';
import { Mark, type Steps } from '../steps.js';
import { Obstacle, type OrderState } from './state.js';

/** How many steps `needsOwnLock` follows before it answers no. */
const SEARCH_STEPS = 4096;

export function acquires(steps: Steps, step: number): boolean {
  const kind = steps.kind(step);
  return steps.marks[step] === Mark.None && (kind === EventKind.Lock || kind === EventKind.Wake);
}

function releases(steps: Steps, step: number): boolean {
  const kind = steps.kind(step);
  return steps.marks[step] === Mark.None && (kind === EventKind.Unlock || kind === EventKind.Wait);
}

/**
 * The steps from taking a lock to holding none again, or from a semaphore's wait to the end of the dependencies
 * that follow it. A thread that runs through all of them at once cannot be in anyone's way.
 */
export class Section {
  /** The first step that is not known to be clear. */
  next: number;
  private depth: number;

  constructor(
    private readonly state: OrderState,
    private readonly thread: number,
    readonly first: number,
  ) {
    this.next = first + 1;
    this.depth = Number(acquires(state.steps, first));
  }

  /** What would block the thread inside, at step `next`. Goes on from where it last stopped. */
  findObstacle(): Obstacle {
    const { state, thread } = this;
    const { steps } = state;
    for (; this.next < steps.starts[thread + 1]; this.next++) {
      if (this.depth === 0 && !this.followsSemaphore(this.next)) return Obstacle.None;
      const obstacle = state.obstacleAt(thread, this.next);
      if (obstacle === Obstacle.Barrier || steps.kind(this.next) === EventKind.Wake) return Obstacle.Section;
      if (obstacle !== Obstacle.None) return obstacle;
      this.depth += Number(acquires(steps, this.next)) - Number(releases(steps, this.next));
    }
    return this.depth === 0 ? Obstacle.None : Obstacle.Section;
  }

  /** Whether something that the section waits for can happen only after another thread has had its lock. */
  needsOwnLock(): boolean {
    const { state, thread, first } = this;
    const { steps } = state;
    const lock = steps.targets[first];
    if (steps.kind(first) === EventKind.SemaphoreWait && state.unitsOf(lock) > 1) return false;
    const last = steps.starts[thread + 1];
    let end = first + 1;
    while (end < last && end - first < SEARCH_STEPS && !this.givesUp(end, lock)) end++;
    if (end === last) return true;

    const searched = new Map([[thread, first + 1]]);
    const goals = [{ thread, step: end }];
    let budget = SEARCH_STEPS;
    for (let goal = goals.pop(); goal && budget > 0; goal = goals.pop()) {
      const creation = state.creations[goal.thread];
      if (creation >= 0 && !searched.has(goal.thread)) {
        goals.push({ thread: steps.threadOf(creation), step: creation + 1 });
      }
      let step = searched.get(goal.thread) ?? state.cursors[goal.thread];
      for (; step < goal.step && budget > 0; step++, budget--) {
        if (goal.thread !== thread && this.takes(step, lock)) return true;
        if (state.obstacleAt(goal.thread, step) === Obstacle.Progress) goals.push(state.awaitedBy(step));
      }
      searched.set(goal.thread, step);
    }
    return false;
  }

  private followsSemaphore(step: number): boolean {
    const { steps } = this.state;
    return steps.kind(this.first) === EventKind.SemaphoreWait && steps.kind(step) === EventKind.Dependency;
  }

  private takes(step: number, object: number): boolean {
    const { steps } = this.state;
    return (
      steps.targets[step] === object &&
      (acquires(steps, step) || steps.kind(step) === EventKind.SemaphoreWait)
    );
  }

  private givesUp(step: number, object: number): boolean {
    const { steps } = this.state;
    if (steps.kind(this.first) === EventKind.SemaphoreWait) return !this.followsSemaphore(step);
    const released = steps.kind(step) === EventKind.Wait ? steps.values[step] : steps.targets[step];
    return releases(steps, step) && released === object;
  }
}
