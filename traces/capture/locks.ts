import { EventKind, ObjectKind, TRIED } from '../format/records.js';
import { LOCK_TRIED } from './protocol.js';
import { LazyObject, obtain, type Moment, type Stamp, type Timeline } from './timeline.js';

/** Indexed by the tool's `LockKind`. */
const LOCK_KINDS = [ObjectKind.Mutex, ObjectKind.SpinLock, ObjectKind.ReadWriteLock];

interface Hold {
  readonly thread: number;
  readonly shared: boolean;
  /** A release is in the trace exactly if its acquisition is. */
  readonly recorded: boolean;
}

export class Lock extends LazyObject {
  holds: Hold[] = [];
  turns = 0;
  /** Whether every replay keeps its recorded order. */
  ordered = false;
  /** By a thread that held it alone. */
  lastRelease: Moment | undefined;
  /** When a thread that did not hold it has released it. The next to take it waits for that. */
  handedOverAt: Moment | undefined;
}

interface Signal {
  readonly serial: number;
  readonly stamp: Stamp | undefined;
}

interface Waiter {
  readonly condition: Condition;
  readonly mutex: Lock;
  readonly hold: Hold;
  /** Only signals with a higher serial number can be for it. */
  readonly since: number;
  broadcast?: Signal;
  /** The thread has run code in the midst of the wait, so the trace already has its release. */
  interrupted?: boolean;
}

class Condition extends LazyObject {
  /** Oldest first. */
  readonly waiters = new Set<Waiter>();
  /** Those that no wake has been put down to yet. */
  signals: Signal[] = [];
}

/** Turns the operations on locks and conditions into events. */
export class LockRecorder {
  private readonly locks = LOCK_KINDS.map(() => new Map<number, Lock>());
  private readonly conditions = new Map<number, Condition>();
  private readonly waiters = new Map<number, Waiter>();
  /** For each thread, its unlock of what another holds, while the call may still fail. */
  private readonly foreignUnlocks = new Map<number, { lock: Lock; hold: Hold }>();
  /** Those that were taken outside the region of interest, and may still be held. */
  private readonly takenOutside = new Set<Lock>();
  private signalCount = 0;

  constructor(private readonly timeline: Timeline) {}

  lockAt(address: number, kind: number): Lock {
    const plain = kind & ~LOCK_TRIED;
    return obtain(this.locks[plain], address, () => new Lock(LOCK_KINDS[plain], address));
  }

  acquire(thread: number, lock: Lock, shared: boolean, tried: boolean = false): void {
    this.take(thread, lock, shared ? EventKind.ReadLock : EventKind.Lock, tried);
  }

  /** Some programs unlock what another thread locked. In the trace, the holder does it. */
  release(thread: number, lock: Lock): void {
    const hold = lock.holds.findLast((one) => one.thread === thread) ?? lock.holds.at(-1);
    if (hold) this.drop(lock, hold);
  }

  /** Before an unlock that may be refused, if the thread is not the holder. */
  startUnlock(thread: number, lock: Lock): void {
    const own = lock.holds.findLast((one) => one.thread === thread);
    const hold = own ?? lock.holds.at(-1);
    this.foreignUnlocks.delete(thread);
    if (own) this.drop(lock, own);
    else if (hold) this.foreignUnlocks.set(thread, { lock, hold });
  }

  finishUnlock(thread: number): void {
    const unlock = this.foreignUnlocks.get(thread);
    if (!unlock) return;
    this.foreignUnlocks.delete(thread);
    const { lock, hold } = unlock;
    if (!lock.holds.includes(hold)) return;
    this.drop(lock, hold);
    lock.handedOverAt = this.timeline.now(thread);
  }

  /** The wait is written only when it is known how it ends. Its thread records nothing meanwhile. */
  wait(thread: number, address: number, mutexAddress: number): void {
    const mutex = this.lockAt(mutexAddress, 0);
    const hold = mutex.holds.findLast((one) => one.thread === thread);
    if (!hold) return;
    mutex.holds.pop();
    mutex.ordered = true;
    if (hold.recorded) mutex.lastRelease = this.timeline.now(thread);
    const condition = this.conditionAt(address);
    const waiter = { condition, mutex, hold, since: this.signalCount };
    condition.waiters.add(waiter);
    this.waiters.set(thread, waiter);
  }

  /** A signal handler runs in the midst of a call. If that is a wait, the handler does not hold its mutex. */
  interrupt(thread: number): void {
    const waiter = this.waiters.get(thread);
    if (!waiter || waiter.interrupted) return;
    waiter.interrupted = true;
    if (waiter.hold.recorded) this.writeUnlock(thread, waiter.mutex);
  }

  wake(thread: number, signalled: boolean, failed: boolean): void {
    const waiter = this.waiters.get(thread);
    if (!waiter) return;
    const { mutex, hold } = waiter;
    const signal = this.leave(waiter, signalled);
    if (failed && !waiter.interrupted) {
      mutex.holds.push(hold);
      return;
    }
    // If the region opens or closes during the wait, half of it is left: a plain lock or unlock.
    const owesRelease = hold.recorded && !waiter.interrupted;
    const whole = owesRelease && this.timeline.recording;
    if (whole) this.writeWait(waiter);
    else if (owesRelease) this.writeUnlock(thread, mutex);
    this.take(thread, mutex, whole ? EventKind.Wake : EventKind.Lock, false, signal?.stamp);
  }

  signal(thread: number, address: number, toAll: boolean): void {
    const condition = this.conditionAt(address);
    const stamp = this.timeline.record(thread, toAll ? EventKind.Broadcast : EventKind.Signal, condition);
    const signal = { serial: ++this.signalCount, stamp };
    if (toAll) for (const waiter of condition.waiters) waiter.broadcast ??= signal;
    else if (condition.signals.length < condition.waiters.size) condition.signals.push(signal);
  }

  /** The region of interest has opened. What is held already must keep others out in a replay too. */
  recordHolds(): void {
    for (const lock of this.takenOutside) {
      for (const hold of lock.holds.filter(({ recorded }) => !recorded)) {
        lock.holds.splice(lock.holds.indexOf(hold), 1);
        this.take(hold.thread, lock, hold.shared ? EventKind.ReadLock : EventKind.Lock, false);
      }
    }
    this.takenOutside.clear();
  }

  /** The recording stops. A lock that stayed held could keep out, in a replay, threads that did get it. */
  finish(): void {
    for (const [thread, waiter] of this.waiters) {
      if (!waiter.hold.recorded || waiter.interrupted) continue;
      // A replay ends with its main thread, so that one must not be left waiting.
      if (thread === 0) this.writeUnlock(thread, waiter.mutex);
      else this.writeWait(waiter);
    }
    for (const locks of this.locks) for (const lock of locks.values()) this.dropAll(lock);
  }

  dropAll(lock: Lock): void {
    for (const hold of lock.holds.toReversed()) this.drop(lock, hold);
  }

  private take(thread: number, lock: Lock, kind: EventKind, tried: boolean, after?: Stamp): void {
    const { timeline } = this;
    const shared = kind === EventKind.ReadLock;
    const [holder] = lock.holds;
    const again = holder !== undefined && holder.thread === thread && !holder.shared;
    // Its holder has died, or it was set up afresh while held.
    if (holder && !again && !(shared && holder.shared)) this.dropAll(lock);
    if (timeline.recording) {
      const takesTurn = !again || !lock.holds.some(({ recorded }) => recorded);
      const object = timeline.idOf(lock);
      const event = { kind, object, value: tried ? TRIED : 0, turn: takesTurn ? lock.turns++ : lock.turns };
      if (lock.handedOverAt) timeline.follow(thread, lock.handedOverAt);
      if (after || kind === EventKind.Wake) timeline.add(thread, event, after);
      timeline.mark(thread, after || kind === EventKind.Wake ? undefined : event);
      if (lock.ordered) timeline.writer.keepOrder(object);
      if (lock.ordered && lock.lastRelease) timeline.learn(thread, lock.lastRelease);
    }
    lock.holds.push({ thread, shared, recorded: timeline.recording });
    if (!timeline.recording) this.takenOutside.add(lock);
    lock.handedOverAt = undefined;
  }

  private drop(lock: Lock, hold: Hold): void {
    lock.holds.splice(lock.holds.lastIndexOf(hold), 1);
    if (!hold.recorded) return;
    const stamp = this.writeUnlock(hold.thread, lock);
    if (!hold.shared) lock.lastRelease = stamp;
  }

  private writeUnlock(thread: number, lock: Lock): Stamp {
    if (lock.ordered) this.timeline.writer.keepOrder(lock.id);
    return this.timeline.add(thread, { kind: EventKind.Unlock, object: lock.id });
  }

  private writeWait({ condition, mutex, hold }: Waiter): void {
    this.timeline.add(hold.thread, {
      kind: EventKind.Wait,
      object: this.timeline.idOf(condition),
      value: mutex.id,
    });
  }

  /** Returns the earliest signal that can have ended the wait. A spurious wake has none. */
  private leave(waiter: Waiter, signalled: boolean): Signal | undefined {
    const { condition, since, broadcast, hold } = waiter;
    this.waiters.delete(hold.thread);
    condition.waiters.delete(waiter);
    const before = broadcast?.serial ?? Infinity;
    const signal = signalled
      ? condition.signals.find(({ serial }) => serial > since && serial < before)
      : undefined;
    const [oldest] = condition.waiters;
    condition.signals = condition.signals.filter(
      (one) => one !== signal && oldest && one.serial > oldest.since,
    );
    return signalled ? (signal ?? broadcast) : undefined;
  }

  private conditionAt(address: number): Condition {
    return obtain(this.conditions, address, () => new Condition(ObjectKind.Condition, address));
  }
}
