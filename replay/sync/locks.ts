import { NONE, type SyncObject } from '../../traces/format/records.js';

export type LockOrder = 'arrival' | 'recorded';

export interface Hold {
  readonly lock: number;
  readonly shared: boolean;
}

export interface LockRequest extends Hold {
  readonly thread: number;
  /** How many grants the recorded order puts before this one. */
  readonly turn: number;
  /** Whether the program's call would have given up had the lock stayed taken. */
  readonly tried: boolean;
}

export interface LockState {
  readonly holds: readonly (readonly Hold[])[];
  /** Pairs of a lock that keeps its recorded order, and its grants so far. */
  readonly grants: readonly (readonly [number, number])[];
}

class Lock {
  owner: number = NONE;
  /** Acquisitions not yet released: the owner's, or the readers'. */
  readonly holds: LockRequest[] = [];
  grants = 0;
  waiting: LockRequest[] = [];

  constructor(readonly recorded: boolean) {}

  isFreeFor({ shared }: LockRequest): boolean {
    return shared ? this.owner === NONE : this.holds.length === 0;
  }
}

/** Mutexes, spin locks and read-write locks. A release hands the lock straight to the next in line. */
export class Locks {
  private readonly locks = new Map<number, Lock>();
  private readonly holds: LockRequest[][];

  constructor(
    private readonly objects: readonly SyncObject[],
    threads: number,
    private readonly order: LockOrder,
    private readonly onGrant: (thread: number) => void,
  ) {
    this.holds = Array.from({ length: threads }, () => []);
  }

  /** False if the thread must wait. `onGrant` then tells when it holds the lock. */
  acquire(request: LockRequest): boolean {
    const lock = this.lock(request.lock);
    if (lock.owner === request.thread) {
      this.hold({ ...lock.holds[0] });
      return true;
    }
    const inLine = lock.recorded
      ? lock.grants >= request.turn
      : lock.waiting.length === 0 || this.isHeldBy(request.lock, request.thread);
    if (inLine && lock.isFreeFor(request)) {
      this.grant(lock, request);
      if (lock.waiting.length > 0) this.grantWaiting(lock);
      return true;
    }
    lock.waiting.push(request);
    return false;
  }

  /** A lock that the thread took before the recording began is not held, and its release does nothing. */
  release(thread: number, id: number): void {
    if (this.drop(thread, id)) this.grantWaiting(this.lock(id));
  }

  /** Gives a waiting thread the lock out of turn, taking it from any holder in its way. Returns what they lose. */
  force(thread: number, id: number): LockRequest[] {
    const lock = this.lock(id);
    const request = lock.waiting.find((waiting) => waiting.thread === thread) as LockRequest;
    const lost = lock.isFreeFor(request) ? [] : [...lock.holds];
    for (const hold of lost) this.drop(hold.thread, id);
    this.handOver(lock, request);
    this.grantWaiting(lock);
    return lost;
  }

  /** Whether a waiting thread is kept out by a holder, and not only by the order of grants. */
  isTakenFrom(thread: number, id: number): boolean {
    const lock = this.lock(id);
    return lock.waiting.some((request) => request.thread === thread && !lock.isFreeFor(request));
  }

  holderOf(id: number): number {
    return this.holds.findIndex((_, thread) => this.isHeldBy(id, thread));
  }

  holdsOf(thread: number): readonly LockRequest[] {
    return this.holds[thread];
  }

  holdsOn(id: number): readonly LockRequest[] {
    return this.lock(id).holds;
  }

  /** Of those who wait for a lock that goes by arrival, the one that had it first in the recording. */
  earliestWaiter(id: number): LockRequest | undefined {
    const { recorded, waiting } = this.lock(id);
    if (recorded || waiting.length === 0) return undefined;
    return waiting.reduce((earliest, one) => (one.turn < earliest.turn ? one : earliest));
  }

  /** Whether the order of grants lets the request in. */
  isDue(request: LockRequest): boolean {
    const lock = this.lock(request.lock);
    return !lock.recorded || lock.grants >= request.turn;
  }

  holdsByArrival(thread: number): boolean {
    for (const { lock } of this.holds[thread]) if (!this.lock(lock).recorded) return true;
    return false;
  }

  save(): LockState {
    return {
      holds: this.holds.map((holds) => holds.map(({ lock, shared }) => ({ lock, shared }))),
      grants: [...this.locks].filter(([, lock]) => lock.recorded).map(([id, lock]) => [id, lock.grants]),
    };
  }

  /** Only for a table that has not been used. */
  restore({ holds, grants }: LockState): void {
    holds.forEach((held, thread) =>
      held.forEach((hold) => this.hold({ ...hold, thread, turn: Infinity, tried: false })),
    );
    for (const [id, count] of grants) this.lock(id).grants = count;
  }

  private lock(id: number): Lock {
    let lock = this.locks.get(id);
    if (!lock) this.locks.set(id, (lock = new Lock(this.order === 'recorded' || this.objects[id].ordered)));
    return lock;
  }

  private isHeldBy(id: number, thread: number): boolean {
    return this.holds[thread].some((hold) => hold.lock === id);
  }

  private grantWaiting(lock: Lock): void {
    while (lock.waiting.length > 0) {
      const next = lock.recorded ? lock.waiting.find(({ turn }) => turn <= lock.grants) : lock.waiting[0];
      if (!next || !lock.isFreeFor(next)) return;
      this.handOver(lock, next);
    }
  }

  private handOver(lock: Lock, request: LockRequest): void {
    lock.waiting.splice(lock.waiting.indexOf(request), 1);
    this.grant(lock, request);
    this.onGrant(request.thread);
  }

  private grant(lock: Lock, request: LockRequest): void {
    lock.grants++;
    this.hold(request);
  }

  private hold(hold: LockRequest): void {
    const lock = this.lock(hold.lock);
    lock.holds.push(hold);
    if (!hold.shared) lock.owner = hold.thread;
    this.holds[hold.thread].push(hold);
  }

  private drop(thread: number, id: number): boolean {
    const holds = this.holds[thread];
    const at = holds.findLastIndex((hold) => hold.lock === id);
    if (at < 0) return false;
    const lock = this.lock(id);
    const [hold] = holds.splice(at, 1);
    lock.holds.splice(lock.holds.lastIndexOf(hold), 1);
    if (lock.holds.length === 0) lock.owner = NONE;
    return true;
  }
}
