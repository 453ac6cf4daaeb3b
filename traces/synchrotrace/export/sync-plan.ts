import { EventKind, NEVER, NONE, ObjectKind, type SyncEvent } from '../../format/records.js';
import type { Trace } from '../../format/trace.js';
import { forEachEvent } from '../../work-reader.js';
import { LockOrder } from './lock-order.js';

export interface EventId {
  readonly thread: number;
  readonly event: number;
}

interface Acquisition extends EventId {
  readonly turn: number;
  readonly shared: boolean;
  release?: EventId;
}

interface ThreadPlan {
  /** Events that text cannot express, and what each must follow. */
  readonly predecessors: Map<number, EventId[]>;
  /** Acquisitions of a mutex that keeps its order, and the release before each. */
  readonly handOvers: Map<number, EventId>;
  /** Events that another thread's must follow. */
  readonly followed: Set<number>;
  /** Waits that ended without a signal, which become an unlock and a lock. */
  readonly timeOuts: Set<number>;
  /** The address to write for each arrival at a barrier. */
  readonly barriers: Map<number, bigint>;
}

/** Decides, from all threads' events together, how each will be put in SynchroTrace's terms. */
export class SyncPlan {
  readonly threads: readonly ThreadPlan[];
  /** Locks that were ever taken for reading. Their recorded order stands in for them. */
  readonly readLocks = new Set<number>();
  readonly barrierUsers = new Map<bigint, readonly number[]>();
  /** How many units each semaphore is to be given at the start: no more than it can use. */
  readonly initialPosts = new Map<number, number>();
  /** The workers that no event creates. */
  readonly uncreated: Set<number>;
  joinsMain = false;
  /** The address to write for each object. */
  readonly addresses: readonly bigint[];
  readonly lockOrder: LockOrder;

  private readonly episodes = new Map<string, { address: bigint; arrivals: EventId[] }>();

  constructor(private readonly trace: Trace) {
    this.threads = trace.threads.map(() => ({
      predecessors: new Map(),
      handOvers: new Map(),
      followed: new Set(),
      timeOuts: new Set(),
      barriers: new Map(),
    }));
    this.uncreated = new Set(trace.threads.slice(1).map((_, worker) => worker + 1));
    this.addresses = nameObjects(trace);
    this.lockOrder = new LockOrder(trace);
    trace.threads.forEach((_, thread) => {
      forEachEvent(trace, thread, (event) => this.note({ thread, event: event.number }, event));
    });
    this.nameBarriers();
    for (const [lock, acquisitions] of this.listAcquisitions()) {
      acquisitions.sort((a, b) => a.turn - b.turn);
      if (this.readLocks.has(lock)) this.chainReadersAndWriters(acquisitions);
      else this.chainHolders(acquisitions);
    }
  }

  private note(id: EventId, { kind, object, value, turn, afterThread, afterEvent }: SyncEvent): void {
    const { objects } = this.trace;
    if (kind === EventKind.Create) this.uncreated.delete(value);
    if (kind === EventKind.Join && value === 0) this.joinsMain = true;
    if (kind === EventKind.ReadLock) this.readLocks.add(object);
    if (kind === EventKind.Wake && afterThread === NONE) this.threads[id.thread].timeOuts.add(id.event - 1);
    if (kind === EventKind.SemaphoreWait && objects[object].initialValue > 0) {
      this.initialPosts.set(
        object,
        Math.min(objects[object].initialValue, (this.initialPosts.get(object) ?? 0) + 1),
      );
    }
    if (kind === EventKind.Barrier) {
      const episode = this.episodes.get(`${object} ${turn}`) ?? {
        address: objects[object].address,
        arrivals: [],
      };
      this.episodes.set(`${object} ${turn}`, episode);
      episode.arrivals.push(id);
    }
    if (kind === EventKind.Dependency || afterThread === NONE || afterEvent === NEVER) return;
    if (kind === EventKind.Wake) this.threads[afterThread].followed.add(afterEvent);
    else this.order({ thread: afterThread, event: afterEvent }, id);
  }

  private order(first: EventId | undefined, then: EventId): void {
    if (!first || first.thread === then.thread) return;
    const { predecessors } = this.threads[then.thread];
    predecessors.set(then.event, [...(predecessors.get(then.event) ?? []), first]);
    this.threads[first.thread].followed.add(first.event);
  }

  /** In text a barrier has one set of users, so each further set gets the next free address. */
  private nameBarriers(): void {
    const names = new Map<string, bigint>();
    const lastNames = new Map<bigint, bigint>();
    for (const { address, arrivals } of this.episodes.values()) {
      const users = arrivals.map(({ thread }) => thread);
      const key = `${address} ${users.join()}`;
      let name = names.get(key);
      if (name === undefined) {
        name = lastNames.get(address) ?? address;
        while (this.barrierUsers.has(name)) name = BigInt.asUintN(64, name + 1n);
        names.set(key, name);
        lastNames.set(address, name);
        this.barrierUsers.set(name, users);
      }
      for (const { thread, event } of arrivals) this.threads[thread].barriers.set(event, name);
    }
  }

  /** The acquisitions of each lock whose order matters. */
  private listAcquisitions(): Map<number, Acquisition[]> {
    const lists = new Map<number, Acquisition[]>();
    this.trace.objects.forEach(({ ordered }, lock) => {
      if (ordered || this.readLocks.has(lock)) lists.set(lock, []);
    });
    this.trace.threads.forEach((_, thread) => {
      const held: { lock: number; acquisition: Acquisition }[] = [];
      forEachEvent(this.trace, thread, ({ number: event, kind, object, value, turn }) => {
        const lock = kind === EventKind.Wait ? value : object;
        if (!lists.has(lock)) return;
        const at = held.findLastIndex((hold) => hold.lock === lock);
        if (kind === EventKind.Unlock || kind === EventKind.Wait) {
          if (at >= 0) held.splice(at, 1)[0].acquisition.release = { thread, event };
        } else {
          const acquisition = { thread, event, turn, shared: kind === EventKind.ReadLock };
          if (at < 0) lists.get(lock)?.push(acquisition);
          held.push({ lock, acquisition });
        }
      });
    });
    return lists;
  }

  private chainHolders(acquisitions: readonly Acquisition[]): void {
    acquisitions.slice(1).forEach(({ thread, event }, previous) => {
      const { release } = acquisitions[previous];
      if (!release || release.thread === thread) return;
      this.threads[thread].handOvers.set(event, release);
      this.threads[release.thread].followed.add(release.event);
    });
  }

  /** Everyone follows the last writer, and a writer also follows each thread's last reading since. */
  private chainReadersAndWriters(acquisitions: readonly Acquisition[]): void {
    let writer: Acquisition | undefined;
    const readers = new Map<number, Acquisition>();
    for (const acquisition of acquisitions) {
      this.order(writer?.release, acquisition);
      if (acquisition.shared) {
        readers.set(acquisition.thread, acquisition);
        continue;
      }
      for (const { release } of readers.values()) this.order(release, acquisition);
      readers.clear();
      writer = acquisition;
    }
  }
}

/** Text knows an object by its address alone, so one that reuses another's address gets the next free one. */
function nameObjects({ objects }: Trace): bigint[] {
  const taken = new Set<bigint>();
  const lastNames = new Map<bigint, bigint>();
  return objects.map(({ kind, address }) => {
    const space = BigInt(kind === ObjectKind.ReadWriteLock ? ObjectKind.Mutex : kind) << 64n;
    let name = lastNames.get(space | address) ?? address;
    while (taken.has(space | name)) name = BigInt.asUintN(64, name + 1n);
    taken.add(space | name);
    lastNames.set(space | address, name);
    return name;
  });
}
