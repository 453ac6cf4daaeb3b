import type { SyncObject } from '../../traces/format/records.js';

/** A thread that has been ahead of another by more takes than this can lend no more. */
const MOST_TAKES_KEPT = 1024;

interface Take {
  readonly thread: number;
  readonly semaphore: number;
  /** How many takes the recorded order puts before this one. */
  readonly turn: number;
}

/** Counting semaphores. A post goes to whoever has waited longest. */
export class Semaphores {
  private readonly counts = new Map<number, number>();
  /** Only those that are not empty. */
  private readonly queues = new Map<number, Take[]>();
  /** By semaphore and thread, the takes that the thread has not followed with a post. */
  private readonly held = new Map<number, Map<number, Take[]>>();
  private readonly loans = new Map<number, Take[]>();
  private readonly awaited: number[] = [];

  constructor(
    private readonly objects: readonly SyncObject[],
    private readonly onGrant: (thread: number) => void,
  ) {}

  /** False if the thread must wait. `onGrant` then tells when it has its unit. */
  take(take: Take): boolean {
    const { semaphore } = take;
    const count = this.countOf(semaphore);
    if (count > 0) {
      this.counts.set(semaphore, count - 1);
      this.hold(take);
    } else {
      this.queues.set(semaphore, [...(this.queues.get(semaphore) ?? []), take]);
      this.awaited[take.thread] = semaphore;
    }
    return count > 0;
  }

  post(thread: number, semaphore: number): void {
    this.held.get(semaphore)?.get(thread)?.pop();
    const first = this.queues.get(semaphore)?.[0];
    if (first) this.grant(first);
    else this.counts.set(semaphore, this.countOf(semaphore) + 1);
  }

  /** The semaphore at which a blocked thread waits. */
  awaitedBy(thread: number): number {
    return this.awaited[thread];
  }

  /**
   * Moves one unit from a thread that `canLend` to a waiter that had its own first in the recording, as lending.ts
   * does with locks. It is only for when no thread can move: the lender may have used the unit up.
   */
  lend(canLend: (thread: number) => boolean): boolean {
    for (const [semaphore, queue] of this.queues) {
      const waiter = queue.reduce((earliest, one) => (one.turn < earliest.turn ? one : earliest));
      for (const [thread, takes] of this.held.get(semaphore) ?? []) {
        const loan = takes.at(-1);
        if (!loan || loan.turn <= waiter.turn || !canLend(thread)) continue;
        takes.pop();
        this.loans.set(thread, [loan, ...(this.loans.get(thread) ?? [])]);
        this.grant(waiter);
        return true;
      }
    }
    return false;
  }

  /** Takes back what the thread has lent. False if it must wait. */
  reclaim(thread: number): boolean {
    const loans = this.loans.get(thread);
    for (let loan = loans?.shift(); loan; loan = loans?.shift()) if (!this.take(loan)) return false;
    return true;
  }

  /** Pairs of a semaphore and its count. */
  save(): [number, number][] {
    return [...this.counts];
  }

  restore(counts: readonly (readonly [number, number])[]): void {
    for (const [semaphore, count] of counts) this.counts.set(semaphore, count);
  }

  private countOf(semaphore: number): number {
    return this.counts.get(semaphore) ?? this.objects[semaphore].initialValue;
  }

  private grant(take: Take): void {
    const rest = this.queues.get(take.semaphore)?.filter((other) => other !== take) ?? [];
    if (rest.length > 0) this.queues.set(take.semaphore, rest);
    else this.queues.delete(take.semaphore);
    this.hold(take);
    this.onGrant(take.thread);
  }

  private hold(take: Take): void {
    const holders = this.held.get(take.semaphore) ?? new Map<number, Take[]>();
    const takes = holders.get(take.thread) ?? [];
    if (takes.push(take) > MOST_TAKES_KEPT) takes.splice(0, MOST_TAKES_KEPT / 2);
    this.held.set(take.semaphore, holders.set(take.thread, takes));
  }
}
