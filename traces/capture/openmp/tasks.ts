import { EventKind, NONE, ObjectKind } from '../../format/records.js';
import { LazyObject, obtain, type Moment, type Stamp, type Timeline } from '../timeline.js';
import { DependenceTable, Dependent } from './dependences.js';
import { Ends } from './ends.js';
import type { DependKind } from './operations.js';
import type { Team } from './teams.js';

/** A `taskgroup`. */
class Group {
  readonly ends = new Ends();
  /** Its tasks that never ran. It waits for what they depend on, which may be outside it. */
  readonly unrun: Task[] = [];
}

/** Those who will wait for a task to complete. */
interface Waiters {
  readonly team: Team | undefined;
  readonly group: Group | undefined;
  /** Its parent, at a `taskwait`. */
  readonly siblings: Ends | undefined;
}

/** An explicit task, the implicit one of a thread in a team, or a thread's initial task. */
class Task extends Dependent {
  /** Only an explicit task that has code has one. */
  type: LazyObject | undefined;
  /** One for each task that it stands for and that has not started, the earliest last. */
  creations: (Stamp | undefined)[] = [];
  /** The thread that ran it last. */
  thread: number = NONE;
  /** Where that thread last turned to another task. An untied task may go on from there on any thread. */
  suspension: Moment | undefined;
  isStartRecorded = false;
  isDetached = false;

  childEnds: Ends | undefined;
  childDependences: DependenceTable | undefined;
  /** Those that it has opened, innermost last. */
  readonly groups: Group[] = [];

  constructor(readonly waiters: Waiters) {
    super();
  }

  waitersOfChild(): Waiters {
    const { team, group } = this.waiters;
    return { team, group: this.groups.at(-1) ?? group, siblings: (this.childEnds ??= new Ends()) };
  }
}

/** The event of a detached task. A later task may have one at the same address. */
class TaskEvent extends LazyObject {
  override spinning = true;
  task: Task | undefined;
  fulfilment: Stamp | undefined;
}

class ThreadTasks {
  readonly initial = new Task({ team: undefined, group: undefined, siblings: undefined });
  /** The explicit task that it last started or resumed. */
  latest = this.initial;
  /** The one that it last made, with its number and its parent. */
  newest = this.initial;
  newestId = 0;
  newestParent = this.initial;
  /** Those that stand for its waits for dependences, innermost last. */
  readonly waits: Task[] = [];
}

/** Turns OpenMP's tasks, and the waits for them, into events. */
export class TaskRecorder {
  private readonly threads: ThreadTasks[] = [];
  /** Those that have not ended, by number. */
  private readonly tasks = new Map<number, Task>();
  /** By the address of their code. */
  private readonly types = new Map<number, LazyObject>();
  private readonly events = new Map<number, TaskEvent>();

  constructor(private readonly timeline: Timeline) {}

  addImplicit(id: number, team: Team): void {
    this.keep(id, new Task({ team, group: undefined, siblings: undefined }));
  }

  /** The team has ended, and with it its implicit tasks and any that were cancelled. */
  forget(team: Team | undefined): void {
    for (const id of team?.tasks ?? []) this.tasks.delete(id);
  }

  add(thread: number, id: number, parentId: number): void {
    const state = this.stateOf(thread);
    const parent = this.find(thread, parentId);
    // libomp has tasks of its own make their siblings in a large taskloop. Their parent may not be known then.
    state.newest = new Task(parent?.waitersOfChild() ?? state.latest.waiters);
    state.newestId = id;
    state.newestParent = parent ?? state.latest;
    this.keep(id, state.newest);
  }

  create(thread: number, code: number, count: number): void {
    const task = this.stateOf(thread).newest;
    const type = (task.type = obtain(this.types, code, () => new LazyObject(ObjectKind.TaskType, code)));
    for (let i = 0; i < count; i++)
      task.creations.push(this.timeline.record(thread, EventKind.TaskCreate, type));
    task.creations.reverse();
  }

  depend(thread: number, address: number, kind: DependKind): void {
    const { newest, newestParent } = this.stateOf(thread);
    (newestParent.childDependences ??= new DependenceTable()).add(newest, address, kind);
  }

  /** libgomp makes all the tasks of a taskloop from one pattern. */
  clone(id: number, patternId: number): void {
    const pattern = this.tasks.get(patternId);
    if (!pattern) return;
    const task = new Task(pattern.waiters);
    task.type = pattern.type;
    task.creations.push(pattern.creations.pop());
    this.keep(id, task);
    if (pattern.creations.length === 0) this.remove(patternId);
  }

  switch(thread: number, priorId: number, nextId: number): void {
    const { timeline } = this;
    const [prior, task] = [this.tasks.get(priorId), this.tasks.get(nextId)];
    if (prior?.thread === thread) prior.suspension = timeline.now(thread);
    if (!task?.type) return;
    if (task.thread === NONE) {
      task.start()?.flush(timeline, thread);
      const start = timeline.record(thread, EventKind.TaskStart, task.type, task.creations.pop());
      task.isStartRecorded = start !== undefined;
    } else if (task.suspension) {
      timeline.follow(thread, task.suspension);
    }
    task.thread = thread;
    this.stateOf(thread).latest = task;
  }

  /** libomp may report the end of an untied task from a thread that ran an earlier part of it. */
  end(thread: number, id: number, resumedId: number): void {
    const { timeline } = this;
    const state = this.stateOf(thread);
    state.latest = this.tasks.get(resumedId) ?? state.initial;
    const task = this.remove(id);
    if (!task) return;
    task.childDependences = undefined;
    if (task.thread === NONE || !task.type) {
      if (task.predecessors.length > 0) task.waiters.group?.unrun.push(task);
    } else if (task.isStartRecorded || timeline.recording) {
      this.complete(
        task,
        timeline.add(task.thread, { kind: EventKind.TaskEnd, object: timeline.idOf(task.type) }),
      );
    }
  }

  /** Both the task's creator and the thread that runs it may report this. */
  detach(id: number, address: number): void {
    const task = this.tasks.get(id);
    if (!task || task.isDetached) return;
    task.isDetached = true;
    obtain(this.events, address, () => new TaskEvent(ObjectKind.Futex, address)).task = task;
  }

  fulfil(thread: number, address: number): void {
    const event = this.events.get(address);
    if (!event?.task) return;
    event.fulfilment = this.timeline.record(thread, EventKind.Notify, event);
    if (event.fulfilment) this.complete(event.task, event.fulfilment);
    event.task = undefined;
  }

  awaitEvent(thread: number, address: number): void {
    const event = this.events.get(address);
    if (event?.fulfilment && event.fulfilment.thread !== thread)
      this.timeline.record(thread, EventKind.Await, event, event.fulfilment);
  }

  startWait(thread: number): void {
    const { waits, newest, newestId } = this.stateOf(thread);
    this.remove(newestId);
    waits.push(newest);
  }

  finishWait(thread: number): void {
    (this.stateOf(thread).waits.pop()?.start() ?? new Ends()).flush(
      this.timeline,
      thread,
      EventKind.TaskWait,
    );
  }

  awaitChildren(thread: number, id: number): void {
    const task = this.find(thread, id);
    (task?.childEnds ?? new Ends()).flush(this.timeline, thread, EventKind.TaskWait);
    if (task) task.childDependences = undefined;
  }

  startGroup(thread: number, id: number): void {
    this.find(thread, id)?.groups.push(new Group());
  }

  endGroup(thread: number, id: number): void {
    const { ends, unrun } = this.find(thread, id)?.groups.pop() ?? new Group();
    for (const task of unrun) task.addPredecessorsTo(ends);
    ends.flush(this.timeline, thread, EventKind.TaskWait);
  }

  private complete(task: Task, end: Stamp): void {
    const { team, group, siblings } = task.waiters;
    task.ends.push(end);
    siblings?.add(end);
    group?.ends.add(end);
    if (team && !team.members.has(end.thread)) team.outsideEnds.add(end);
  }

  private keep(id: number, task: Task): void {
    this.tasks.set(id, task);
    task.waiters.team?.tasks.add(id);
  }

  private remove(id: number): Task | undefined {
    const task = this.tasks.get(id);
    this.tasks.delete(id);
    task?.waiters.team?.tasks.delete(id);
    return task;
  }

  private find(thread: number, id: number): Task | undefined {
    return id === 0 ? this.stateOf(thread).initial : this.tasks.get(id);
  }

  private stateOf(thread: number): ThreadTasks {
    return (this.threads[thread] ??= new ThreadTasks());
  }
}
