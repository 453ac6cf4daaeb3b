import { EventKind, ObjectKind } from '../../format/records.js';
import { Barrier } from '../handoffs.js';
import { Lock, type LockRecorder } from '../locks.js';
import { LazyObject, obtain, type Stamp, type Timeline } from '../timeline.js';
import { Ends } from './ends.js';

/** The threads of one run of a parallel region. */
export class Team {
  readonly members = new Set<number>();
  /** The numbers of its tasks that have not ended. */
  readonly tasks = new Set<number>();
  /** What other threads have done to complete its tasks, which its next barrier waits for. */
  readonly outsideEnds = new Ends();
  /** Known once all its threads have joined. */
  barrier = new Barrier(0);
  barriersPassed = 0;
  cancelled = false;

  /** By loop, for the loops since its last barrier. With `nowait` several can be under way. */
  readonly orderedLocks = new Map<number, Lock>();
  readonly spareLocks: Lock[] = [];
  /** The iterations of doacross loops that have been posted since its last barrier, by loop and indices. */
  readonly posts = new Map<string, Stamp>();
  doacross: LazyObject | undefined;
}

/** Turns the barriers of OpenMP teams, and the orders within their loops, into events. */
export class TeamRecorder {
  private readonly teams = new Map<number, Team>();
  /** By the address of a region's code. */
  private readonly barriers = new Map<number, Barrier>();
  /** For each thread, the indices of the iteration that it names next. */
  private readonly indices: string[] = [];

  constructor(
    private readonly timeline: Timeline,
    private readonly locks: LockRecorder,
  ) {}

  join(thread: number, id: number): Team {
    const team = obtain(this.teams, id, () => new Team());
    team.members.add(thread);
    return team;
  }

  start(id: number, code: number): void {
    const team = this.teams.get(id) as Team;
    team.barrier = obtain(this.barriers, code, () => new Barrier(code));
    team.barrier.spinning = true;
    this.meet(team);
  }

  /** When the first thread leaves a barrier, all have arrived and have run the tasks that it waits for. */
  passBarrier(id: number, passed: number): void {
    const team = this.teams.get(id);
    if (!team || team.cancelled || passed <= team.barriersPassed) return;
    team.barriersPassed = passed;
    this.meet(team);
  }

  cancel(id: number): void {
    const team = this.teams.get(id);
    if (team) team.cancelled = true;
  }

  /** A forked process may end a team that it never saw start. */
  end(id: number): Team | undefined {
    const team = this.teams.get(id);
    this.teams.delete(id);
    if (team) this.meet(team);
    return team;
  }

  /** The `ordered` parts of a loop are a lock that keeps its order. */
  setInOrderedPart(thread: number, id: number, loop: number, inside: boolean): void {
    const team = this.teams.get(id);
    if (!team) return;
    const lock = obtain(
      team.orderedLocks,
      loop,
      () => team.spareLocks.pop() ?? new Lock(ObjectKind.Mutex, team.barrier.address),
    );
    lock.ordered = true;
    if (inside) this.locks.acquire(thread, lock, false);
    else this.locks.release(thread, lock);
  }

  addIndex(thread: number, index: number): void {
    this.indices[thread] = `${this.indices[thread] ?? ''},${index}`;
  }

  postIteration(thread: number, id: number, loop: number): void {
    const iteration = this.takeIteration(thread, loop);
    const team = this.teams.get(id);
    if (!team || team.members.size === 1) return;
    team.doacross ??= new LazyObject(ObjectKind.Futex, team.barrier.address);
    team.doacross.spinning = true;
    const post = this.timeline.record(thread, EventKind.Notify, team.doacross);
    if (post) team.posts.set(iteration, post);
  }

  awaitIteration(thread: number, id: number, loop: number): void {
    const iteration = this.takeIteration(thread, loop);
    const team = this.teams.get(id);
    const post = team?.posts.get(iteration);
    if (team?.doacross && post && post.thread !== thread)
      this.timeline.record(thread, EventKind.Await, team.doacross, post);
  }

  private takeIteration(thread: number, loop: number): string {
    const iteration = `${loop}${this.indices[thread]}`;
    this.indices[thread] = '';
    return iteration;
  }

  private meet(team: Team): void {
    const members = [...team.members];
    for (const lock of team.orderedLocks.values()) {
      this.locks.dropAll(lock);
      team.spareLocks.push(lock);
    }
    team.orderedLocks.clear();
    team.posts.clear();
    team.outsideEnds.flush(this.timeline, members[0]);
    this.timeline.meet(members, team.barrier, team.barrier.episodes++);
  }
}
