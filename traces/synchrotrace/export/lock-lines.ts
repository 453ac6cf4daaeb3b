import { ObjectKind, type SyncObject } from '../../format/records.js';
import { SyncCode } from '../sync-codes.js';
import type { EventLines } from './event-lines.js';
import type { Losses } from './losses.js';
import type { SyncPlan } from './sync-plan.js';

/** Writes one thread's locks and unlocks so that they pair up and cannot deadlock, which SynchroTrace's replayer needs. */
export class LockLines {
  /** How many times over the thread holds each lock, in the order it took them. */
  private readonly held = new Map<number, number>();
  private depthBeforeWait = 1;

  constructor(
    private readonly objects: readonly SyncObject[],
    private readonly plan: SyncPlan,
    private readonly lines: EventLines,
    private readonly losses: Losses,
  ) {}

  get holdsMutex(): boolean {
    return [...this.held.keys()].some((lock) => !this.isSpinLock(lock));
  }

  get holdsAny(): boolean {
    return this.held.size > 0;
  }

  /** Whether a replay of the text ignores the thread's dependencies here. */
  get holdsByArrival(): boolean {
    return [...this.held.keys()].some((lock) => !this.objects[lock].ordered);
  }

  lock(lock: number, tried: boolean): void {
    if (this.plan.readLocks.has(lock)) return;
    const depth = this.held.get(lock) ?? 0;
    if (depth > 0) {
      this.losses.add('recursiveLock');
      this.held.set(lock, depth + 1);
    } else if (tried) {
      this.losses.add('triedLock');
      this.takeInOrder(lock);
    } else {
      this.take(lock, 1);
    }
  }

  unlock(lock: number): void {
    if (this.plan.readLocks.has(lock)) return;
    const depth = this.held.get(lock) ?? 0;
    if (depth === 0) this.losses.add('strayUnlock');
    else if (depth > 1) this.held.set(lock, depth - 1);
    else this.release(lock);
  }

  /** A condition wait's own line releases the mutex, and takes it again if the wait ends. */
  startWait(mutex: number): void {
    this.depthBeforeWait = this.held.get(mutex) ?? 1;
    this.held.delete(mutex);
  }

  endWait(mutex: number): void {
    this.held.set(mutex, this.depthBeforeWait);
  }

  /** At the thread's end: releases what another thread may still want. */
  releaseAll(): void {
    for (const lock of [...this.held.keys()].reverse()) {
      if (!this.plan.lockOrder.contended.has(lock)) continue;
      this.losses.add('unreleasedLock');
      this.release(lock);
    }
  }

  private takeInOrder(lock: number): void {
    const { lockOrder } = this.plan;
    const later = [...this.held].filter(([other]) => lockOrder.precedes(lock, other));
    if (later.length > 0) this.losses.add('backOff');
    for (const [other] of later) this.release(other);
    this.take(lock, 1);
    while (later.length > 0) {
      const first = later.findIndex(([one]) => !later.some(([other]) => lockOrder.precedes(other, one)));
      this.take(...later.splice(first, 1)[0]);
    }
  }

  private take(lock: number, depth: number): void {
    this.held.set(lock, depth);
    this.lines.synchronise(
      this.isSpinLock(lock) ? SyncCode.SpinLock : SyncCode.Lock,
      this.plan.addresses[lock],
    );
  }

  private release(lock: number): void {
    this.held.delete(lock);
    const code = this.isSpinLock(lock) ? SyncCode.SpinUnlock : SyncCode.Unlock;
    this.lines.synchronise(code, this.plan.addresses[lock]);
  }

  private isSpinLock(lock: number): boolean {
    return this.objects[lock].kind === ObjectKind.SpinLock;
  }
}
