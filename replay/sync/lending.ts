import type { LockRequest, Locks } from './locks.js';

/** What a thread is blocked by: a lock that others hold, or anything else. */
type Wait = LockRequest | 'other';

/**
 * Locks that go by arrival can bring threads where the program never would. One may hold a lock while it waits
 * for a write that another can make only under that lock, or two may each hold what the other only tries for.
 * The program would have let go and come back. So such a holder lends its lock to a waiter that had it first in
 * the recording, and takes it back before it goes on. The thread that is earliest in the recording can then
 * always move. Only a circle of blocking calls lends nothing: that is a deadlock of the program's own.
 */
export class Lending {
  private readonly waits = new Map<number, Wait>();
  private readonly blockedHolders = new Set<number>();
  private readonly loans = new Map<number, LockRequest[]>();

  constructor(private readonly locks: Locks) {}

  /** `request` is the one that the thread has queued, if it is blocked at a lock. */
  block(thread: number, request: LockRequest | undefined): void {
    this.waits.set(thread, request ?? 'other');
    if (this.locks.holdsByArrival(thread)) this.blockedHolders.add(thread);
    this.review();
  }

  unblock(thread: number): void {
    this.waits.delete(thread);
    this.blockedHolders.delete(thread);
  }

  hasLent(thread: number): boolean {
    return this.loans.has(thread);
  }

  /** Takes back the locks that the thread has lent. Returns the request that it must wait for, if there is one. */
  reclaim(thread: number): LockRequest | undefined {
    const loans = this.loans.size > 0 ? this.loans.get(thread) : undefined;
    if (!loans) return undefined;
    for (let loan = loans.shift(); loan; loan = loans.shift()) {
      const request = { ...loan, tried: true };
      if (!this.locks.acquire(request)) return request;
    }
    this.loans.delete(thread);
    return undefined;
  }

  /** Makes the loans that are due. Call it whenever a lock has changed hands. */
  review(): void {
    for (let borrower = this.nextBorrower(); borrower; borrower = this.nextBorrower()) {
      for (const hold of this.locks.force(borrower.thread, borrower.lock)) {
        // A hold from before a checkpoint has no turn, and could not win its lock back.
        if (hold.turn !== Infinity)
          this.loans.set(hold.thread, [...(this.loans.get(hold.thread) ?? []), hold]);
      }
    }
  }

  private nextBorrower(): LockRequest | undefined {
    for (const holder of this.blockedHolders) {
      for (const { lock } of this.locks.holdsOf(holder)) {
        const waiter = this.locks.earliestWaiter(lock);
        const lends = (hold: LockRequest): boolean =>
          !!waiter && hold.turn > waiter.turn && this.isStuck(hold.thread);
        if (this.locks.holdsOn(lock).every(lends)) return waiter;
      }
    }
    return undefined;
  }

  /** Whether the thread's wait may last until it lends, as far as following the holders of locks can tell. */
  private isStuck(thread: number, path: readonly LockRequest[] = []): boolean {
    const wait = this.waits.get(thread);
    if (wait === undefined || wait === 'other') return wait === 'other';
    const circle = path.indexOf(wait);
    if (circle >= 0) return path.slice(circle).some(({ tried }) => tried);
    if (!this.locks.isDue(wait)) return true;
    return this.locks.holdsOn(wait.lock).some((hold) => this.isStuck(hold.thread, [...path, wait]));
  }
}
