/** Which sibling tasks a task must follow, by the `depend` clauses of all of them. */
import type { Stamp } from '../timeline.js';
import { Ends } from './ends.js';
import { DependKind } from './operations.js';

/** A run of tasks that name one address in the same way, and so do not depend on each other. */
interface TaskSet {
  readonly kind: DependKind;
  readonly tasks: Dependent[];
  /** Under `mutexinoutset`, the one that started last. */
  lastStarted?: Dependent;
}

/** A task, as its dependences see it. */
export class Dependent {
  /** The events that complete it: the end of its code, and the fulfilment of its event. */
  readonly ends: Stamp[] = [];
  /** Empty once it has started. One that is cancelled or has no code keeps them, and so hands them on. */
  predecessors: TaskSet[] = [];
  exclusions: TaskSet[] = [];

  /** Returns what it must follow. Tasks that exclude each other keep the order in which they ran. */
  start(): Ends | undefined {
    if (this.predecessors.length === 0 && this.exclusions.length === 0) return undefined;
    const ends = new Ends();
    this.addPredecessorsTo(ends);
    for (const set of this.exclusions) {
      for (const end of set.lastStarted?.ends ?? []) ends.add(end);
      set.lastStarted = this;
    }
    this.predecessors = [];
    this.exclusions = [];
    return ends;
  }

  addPredecessorsTo(ends: Ends): void {
    // A set grows as it is walked, and holds each member once.
    const sets = new Set(this.predecessors);
    for (const { tasks } of sets) {
      for (const task of tasks) {
        for (const end of task.ends) ends.add(end);
        for (const earlier of task.predecessors) sets.add(earlier);
      }
    }
  }
}

/** The last two sets of tasks that have named an address. */
interface Users {
  readonly earlier: TaskSet | undefined;
  readonly latest: TaskSet;
}

/** The dependences among the children of one task. */
export class DependenceTable {
  private readonly users = new Map<number, Users>();
  private allMemory: TaskSet | undefined;

  add(task: Dependent, address: number, kind: DependKind): void {
    if (kind === DependKind.AllMemory) return this.addAllMemory(task);
    let users = this.users.get(address);
    if (users?.latest.kind !== kind || kind === DependKind.Out) {
      users = { earlier: users?.latest ?? this.allMemory, latest: { kind, tasks: [] } };
      this.users.set(address, users);
    }
    users.latest.tasks.push(task);
    if (users.earlier) task.predecessors.push(users.earlier);
    if (kind === DependKind.MutexInOutSet) task.exclusions.push(users.latest);
  }

  private addAllMemory(task: Dependent): void {
    if (this.allMemory) task.predecessors.push(this.allMemory);
    for (const { latest } of this.users.values()) task.predecessors.push(latest);
    this.users.clear();
    this.allMemory = { kind: DependKind.AllMemory, tasks: [task] };
  }
}
