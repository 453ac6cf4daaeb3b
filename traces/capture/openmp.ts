import { EventKind, ObjectKind } from '../format/records.js';
import { Barrier } from './handoffs.js';
import { Lock, type LockRecorder } from './locks.js';
import { Operation } from './protocol.js';
import { LazyObject, obtain, type Stamp, type Timeline } from './timeline.js';

/** preload/openmp-operations.h has the same list, and says what each entry carries. */
const enum OpenMpOperation {
  TeamJoin = Operation.FirstOpenMp,
  TeamBarrier,
  TeamEnd,
  OrderedStart,
  OrderedEnd,
  TaskCreate,
  TaskDepends,
  TaskStart,
  TaskEnd,
  TaskWaited,
  GroupStart,
  GroupEnd,
}

/** The ends of some tasks. Of those on one thread, the latest implies the rest. */
type Ends = Map<number, Stamp>;

interface Team {
  readonly barrier: Barrier;
  readonly members: number[];
  barriersPassed: number;
  orderedLock?: Lock;
}

interface Membership {
  readonly team: Team;
  barriersPassed: number;
}

/** The sibling tasks that last named an address in a `depend` clause. */
interface Users {
  writer?: Task;
  readers: Task[];
}

/** An explicit task, or the implicit one of a thread in a team. */
class Task {
  creation: Stamp | undefined;
  started = false;
  end: Stamp | undefined;
  predecessors: Task[] = [];
  childEnds: Ends | undefined;
  childUsers: Map<number, Users> | undefined;
  /** The task group that it belongs to, then those that it has opened. */
  readonly groups: Ends[];

  constructor(
    readonly type?: LazyObject,
    public parent?: Task,
  ) {
    this.groups = parent?.groups.slice(-1) ?? [];
  }
}

class ThreadState {
  readonly memberships: Membership[] = [];
  readonly tasks: Task[] = [new Task()];
  lastCreated: Task | undefined;

  get task(): Task {
    return this.tasks[this.tasks.length - 1];
  }
}

/** Turns the operations of OpenMP teams and tasks into events. */
export class OpenMpRecorder {
  /** What the trace cannot hold of the program's use of OpenMP. */
  readonly warnings: string[] = [];

  private readonly threads: ThreadState[] = [];
  private readonly teams = new Map<number, Team>();
  /** By the address of a region's code, and of a task's. */
  private readonly barriers = new Map<number, Barrier>();
  private readonly taskTypes = new Map<number, LazyObject>();
  private readonly unstarted = new Map<number, Task>();

  constructor(
    private readonly timeline: Timeline,
    private readonly locks: LockRecorder,
  ) {}

  // prettier-ignore
  perform(thread: number, operation: OpenMpOperation, first: number, second: number): void {
    switch (operation) {
      case OpenMpOperation.TeamJoin: return this.joinTeam(thread, first, second);
      case OpenMpOperation.TeamBarrier: return this.passBarrier(thread);
      case OpenMpOperation.TeamEnd: return this.endTeam(first);
      case OpenMpOperation.OrderedStart: return this.setInOrderedPart(thread, true);
      case OpenMpOperation.OrderedEnd: return this.setInOrderedPart(thread, false);
      case OpenMpOperation.TaskCreate: return this.createTask(thread, first, second);
      case OpenMpOperation.TaskDepends: return this.addDepend(thread, first, second !== 0);
      case OpenMpOperation.TaskStart: return this.startTask(thread, first);
      case OpenMpOperation.TaskEnd: return this.endTask(thread);
      case OpenMpOperation.TaskWaited: return this.waitForChildren(thread);
      case OpenMpOperation.GroupStart: return this.startGroup(thread);
      case OpenMpOperation.GroupEnd: return this.endGroup(thread);
    }
  }

  joinTeam(thread: number, address: number, code: number): void {
    const barrier = obtain(this.barriers, code, () => new Barrier(code));
    const team = obtain(this.teams, address, (): Team => ({ barrier, members: [], barriersPassed: 0 }));
    team.members.push(thread);
    this.stateOf(thread).memberships.push({ team, barriersPassed: 0 });
    this.stateOf(thread).tasks.push(new Task());
  }

  /** When the first thread leaves a barrier, all have arrived and have run the tasks that it waits for. */
  passBarrier(thread: number): void {
    const membership = this.stateOf(thread).memberships.at(-1);
    if (membership && ++membership.barriersPassed > membership.team.barriersPassed)
      this.meet(membership.team);
  }

  endTeam(address: number): void {
    const team = this.teams.get(address);
    if (!team) return;
    this.teams.delete(address);
    this.meet(team);
    if (team.orderedLock) this.locks.dropAll(team.orderedLock);
    for (const member of team.members) {
      this.stateOf(member).memberships.pop();
      this.stateOf(member).tasks.pop();
    }
  }

  /** The `ordered` parts of a loop are a lock that keeps its order. */
  setInOrderedPart(thread: number, inside: boolean): void {
    const team = this.stateOf(thread).memberships.at(-1)?.team;
    if (!team) return;
    const lock = (team.orderedLock ??= new Lock(ObjectKind.Mutex, team.barrier.address));
    lock.ordered = true;
    if (inside) this.locks.acquire(thread, lock, false);
    else this.locks.release(thread, lock);
  }

  createTask(thread: number, address: number, code: number): void {
    const state = this.stateOf(thread);
    const type = obtain(this.taskTypes, code, () => new LazyObject(ObjectKind.TaskType, code));
    const task = (state.lastCreated = new Task(type, state.task));
    task.creation = this.timeline.record(thread, EventKind.TaskCreate, type);
    this.unstarted.set(address, task);
  }

  addDepend(thread: number, address: number, writes: boolean): void {
    const { task: parent, lastCreated: task } = this.stateOf(thread);
    if (!task) return;
    const users = obtain((parent.childUsers ??= new Map<number, Users>()), address, (): Users => ({
      readers: [],
    }));
    if (users.writer) task.predecessors.push(users.writer);
    if (writes) {
      task.predecessors = task.predecessors.concat(users.readers);
      users.writer = task;
      users.readers = [];
    } else {
      users.readers.push(task);
    }
  }

  startTask(thread: number, address: number): void {
    const task = this.unstarted.get(address) ?? new Task();
    this.unstarted.delete(address);
    this.stateOf(thread).tasks.push(task);
    const ends = task.predecessors.flatMap(({ end }) => (end && end.thread !== thread ? [end] : []));
    task.predecessors = [];
    if (!this.timeline.recording || !task.type) return;
    for (const end of ends) this.timeline.add(thread, { kind: EventKind.Order }, end);
    this.timeline.record(thread, EventKind.TaskStart, task.type, task.creation);
    task.started = true;
  }

  endTask(thread: number): void {
    const task = this.stateOf(thread).tasks.pop() as Task;
    const { parent, type } = task;
    task.parent = task.childUsers = undefined;
    if (!task.started || !parent || !type) return;
    task.end = this.timeline.add(thread, { kind: EventKind.TaskEnd, object: type.id });
    (parent.childEnds ??= new Map()).set(thread, task.end);
    task.groups[0]?.set(thread, task.end);
  }

  waitForChildren(thread: number): void {
    const { task } = this.stateOf(thread);
    this.waitFor(thread, task.childEnds);
    task.childEnds = undefined;
  }

  startGroup(thread: number): void {
    this.stateOf(thread).task.groups.push(new Map());
  }

  endGroup(thread: number): void {
    this.waitFor(thread, this.stateOf(thread).task.groups.pop());
  }

  private waitFor(thread: number, ends: Ends | undefined): void {
    if (!this.timeline.recording) return;
    const elsewhere = [...(ends?.values() ?? [])].filter((end) => end.thread !== thread);
    const last = elsewhere.pop();
    for (const end of elsewhere) this.timeline.add(thread, { kind: EventKind.Order }, end);
    this.timeline.add(thread, { kind: EventKind.TaskWait }, last);
  }

  private meet(team: Team): void {
    team.barriersPassed++;
    this.timeline.meet(team.members, team.barrier, team.barrier.episodes++);
  }

  private stateOf(thread: number): ThreadState {
    return (this.threads[thread] ??= new ThreadState());
  }
}
