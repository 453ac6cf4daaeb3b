/** Runs a random valid program under a random scheduler, and records it as Prism would. */
import { Random } from '../../engine/random.js';
import { line } from './support.js';

/** A body yields what must be true before it can go on. */
type Body = Generator<() => boolean, void>;
const ALWAYS = () => true;

class Recorder {
  readonly threads: string[][] = [];
  readonly pthread: string[] = [];
  thread = 0;

  private readonly running = new Map<number, { body: Body; ready: () => boolean }>();
  private readonly cells = new Map<
    number,
    { value: number; thread: number; event: number; readers: Set<number> }
  >();
  private readonly held = new Set<number>();
  private readonly waiters = new Map<number, number[]>();
  private readonly handles = new Set<number>();
  private readonly counts = new Map<number, number>();

  constructor(readonly random: Random) {}

  run(main: Body) {
    this.start(main);
    while (this.running.size > 0) {
      const ready = [...this.running].filter(([, { ready }]) => ready());
      const [thread, state] = ready[this.random.below(ready.length)];
      this.thread = thread;
      const step = state.body.next();
      if (step.done) this.running.delete(thread);
      else state.ready = step.value as () => boolean;
    }
  }

  log(text: string) {
    return this.threads[this.thread].push(text) - 1;
  }

  read(address: number) {
    const cell = this.cells.get(address);
    const isNew = cell && cell.thread !== this.thread && !cell.readers.has(this.thread);
    this.log(isNew ? line.from(cell.thread + 1, cell.event, address) : line.read(address));
    cell?.readers.add(this.thread);
    return cell?.value ?? 0;
  }

  write(address: number, value = 0) {
    const event = this.log(line.write(address));
    this.cells.set(address, { value, thread: this.thread, event, readers: new Set() });
  }

  /** Like the C library, it takes the first handle that is free. */
  create(body: Body) {
    let handle = 0x7000;
    while (this.handles.has(handle)) handle++;
    this.handles.add(handle);
    const child = this.start(body);
    this.write(0x9000 + 8 * child);
    this.log(line.create(handle));
    if (this.thread === 0) this.pthread.push(`##${handle},${child + 1}`);
    return { child, handle };
  }

  *join({ child, handle }): Body {
    yield () => !this.running.has(child);
    this.handles.delete(handle);
    this.log(line.join(handle));
  }

  *locked(mutex: number, body: () => Body | void): Body {
    yield* this.take(mutex);
    this.log(line.lock(mutex));
    yield* body() || [];
    yield ALWAYS;
    this.log(line.unlock(mutex));
    this.held.delete(mutex);
  }

  *wait(condition: number, mutex: number): Body {
    const { thread } = this;
    const waiters = this.waiters.get(condition) ?? [];
    this.waiters.set(condition, waiters);
    waiters.push(thread);
    this.held.delete(mutex);
    yield () => !waiters.includes(thread);
    yield* this.take(mutex);
    this.log(line.wait(condition, mutex));
  }

  notify(condition: number, all: boolean) {
    this.waiters.get(condition)?.splice(0, all ? Infinity : 1);
    this.log(all ? line.broadcast(condition) : line.signal(condition));
  }

  *barrier(barrier: number, parties: number, group: { arrivals: number }): Body {
    const full = Math.ceil(++group.arrivals / parties) * parties;
    yield () => group.arrivals >= full;
    this.log(line.barrier(barrier));
  }

  post(semaphore: number) {
    this.counts.set(semaphore, (this.counts.get(semaphore) ?? 0) + 1);
    this.log(line.up(semaphore));
  }

  *pend(semaphore: number): Body {
    yield () => this.counts.get(semaphore) > 0;
    this.counts.set(semaphore, this.counts.get(semaphore) - 1);
    this.log(line.down(semaphore));
  }

  private *take(mutex: number): Body {
    yield () => !this.held.has(mutex);
    this.held.add(mutex);
  }

  private start(body: Body) {
    this.running.set(this.threads.length, { body, ready: ALWAYS });
    return this.threads.push([]) - 1;
  }
}

interface Team {
  readonly size: number;
  /** Where its variables and objects are. */
  readonly base: number;
  arrivals: number;
}

/** What every member of a team does together. `at` is memory that is this phase's own. */
const PHASES: Record<string, (run: Recorder, team: Team, member: number, at: number) => Body> = {
  *racyWork(run, { base }) {
    for (let left = run.random.below(6); left > 0; left--) {
      run.log(line.ops(run.random.below(50)));
      if (run.random.below(2)) run.read(base + 8 * run.random.below(4));
      else run.write(base + 8 * run.random.below(4));
      yield ALWAYS;
    }
  },

  *counters(run, { base }) {
    const bump = (address: number) => run.write(address, run.read(address) + 1);
    for (let left = run.random.below(4); left > 0; left--) {
      const lock = run.random.below(3);
      yield* run.locked(base + 0x40 + lock, function* () {
        bump(base + 0x50 + 8 * lock);
        if (run.random.below(2)) yield* run.locked(base + 0x43, () => bump(base + 0x68));
      });
    }
  },

  barrier: (run, team) => run.barrier(0x600, team.size, team),

  conditionBarrier: (run, { size, base }, _, at) =>
    run.locked(base + 0x44, function* () {
      const arrived = run.read(at) + 1;
      run.write(at, arrived);
      if (arrived === size) run.notify(base + 0x45, true);
      else while (run.read(at) < size) yield* run.wait(base + 0x45, base + 0x44);
    }),

  *queue(run, { size }, member, at) {
    const [items, mutex, condition] = [at, at + 8, at + 9];
    for (let job = 0; job < 2 * (member === 0 ? size - 1 : 1); job++) {
      const signalsInside = run.random.below(2) > 0;
      yield* run.locked(mutex, function* () {
        while (member > 0 && run.read(items) === 0) yield* run.wait(condition, mutex);
        run.write(items, run.read(items) + (member === 0 ? 1 : -1));
        if (member === 0 && signalsInside) run.notify(condition, false);
      });
      if (member === 0 && !signalsInside) run.notify(condition, false);
    }
  },

  *semaphore(run, { size }, member, at) {
    if (member > 0) yield* run.pend(at + 8);
    if (member > 0) run.read(at);
    else run.write(at);
    for (let post = 1; member === 0 && post < size; post++) run.post(at + 8);
  },

  *helper(run, _, member) {
    if (member % 4 === 0) yield* run.join(run.create(started(run, [])));
  },
};

export const PHASE_NAMES = Object.keys(PHASES);

function* started(run: Recorder, bodies: Body[]): Body {
  run.read(0x9000 + 8 * run.thread);
  for (const body of bodies) yield* body;
}

export function randomProgram(seed: number, kinds = PHASE_NAMES) {
  const random = new Random(seed);
  const run = new Recorder(random);
  function* main(): Body {
    for (let wave = 1 + random.below(3); wave > 0; wave--) {
      const team = { size: 2 + random.below(random.below(4) ? 4 : 16), base: 0x10000 * wave, arrivals: 0 };
      const phases = Array.from(
        { length: 1 + random.below(6) },
        () => PHASES[kinds[random.below(kinds.length)]],
      );
      const work = (member: number) =>
        phases.map((phase, at) => phase(run, team, member, team.base + 0x100 * (at + 1)));
      const children = [];
      for (let member = 1; member < team.size; member++) {
        children.push(run.create(started(run, work(member))));
        yield ALWAYS;
      }
      for (const body of work(0)) yield* body;
      for (const child of children) yield* run.join(child);
    }
  }
  run.run(main());
  return { threads: run.threads, pthread: run.pthread };
}
