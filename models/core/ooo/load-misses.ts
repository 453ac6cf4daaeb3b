import type { Int } from '../../../support/int.js';
import { lineOf } from '../../cache/access.js';
import { Slot } from '../../cache/cache-array.js';
import { Purpose, purposeOf } from '../../cache/origin.js';
import { Stall } from '../stalls.js';
import { rebased, Time } from './clock.js';
import type { IssueWindow } from './issue-window.js';
import { Reply, type L1Port } from './l1-port.js';

const enum Miss {
  /** Its place in the issue window. */
  Place,
  Access,
  Origin,
  State,
  Stride,
}

const enum State {
  /** It asks the L1 once it has issued. */
  Unsent,
  /** It, or another load of its line, has been given an MSHR. */
  Sent,
  /** Its line is in transit for something else, and it looks again when that settles. */
  InTransit,
  Done,
}

/** The loads that did not hit at dispatch and still wait for their lines, oldest first. */
export class LoadMisses {
  /** When the next of them asks the L1. */
  dueAt: Int = Time.Open;

  private readonly misses: Int32Array;
  private end: Int = 0;
  /** The L1 has refused one. It holds up the others until something settles. */
  private isRefused = false;

  constructor(
    private readonly core: number,
    private readonly window: IssueWindow,
    private readonly port: L1Port,
  ) {
    this.misses = new Int32Array(window.size * Miss.Stride);
  }

  get isEmpty(): boolean {
    return this.end === 0;
  }

  /** @noinline */
  add(place: Int, access: Int, origin: Int): void {
    const { misses, end } = this;
    let other: Int = end - Miss.Stride;
    while (other >= 0 && misses[other + Miss.Access] !== access) other -= Miss.Stride;
    const state: State = other >= 0 ? misses[other + Miss.State] : State.Unsent;
    misses[end + Miss.Place] = place;
    misses[end + Miss.Access] = access;
    misses[end + Miss.Origin] = origin;
    misses[end + Miss.State] = state;
    this.end = end + Miss.Stride;
    if (state === State.Unsent && !this.isRefused)
      this.dueAt = Math.min(this.dueAt, this.window.issueOf(place));
  }

  /**
   * Lets the loads that have issued ask the L1.
   * @noinline
   */
  send(now: Int): void {
    const { misses, window } = this;
    for (let miss: Int = 0; miss < this.end && !this.isRefused; miss += Miss.Stride) {
      if (misses[miss + Miss.State] !== State.Unsent || window.issueOf(misses[miss + Miss.Place]) > now)
        continue;
      const origin = misses[miss + Miss.Origin];
      const isPrefetch = purposeOf(origin) === Purpose.Prefetch;
      const reply = this.port.ask(this.core, misses[miss + Miss.Access], origin, isPrefetch);
      if (reply === Reply.Refused) this.isRefused = true;
      else if (reply === Reply.InTransit) this.markAll(misses[miss + Miss.Access], State.InTransit);
      else if (reply === Reply.Hit || isPrefetch) this.finish(miss, now, Stall.L1);
      else this.markAll(misses[miss + Miss.Access], State.Sent);
    }
    this.update(now);
  }

  /**
   * A miss or an eviction has ended. If it brought the line, that serves every load of it.
   * @noinline
   */
  settled(line: Int, now: Int, stall: Stall): void {
    const { misses, port, core } = this;
    this.isRefused = false;
    for (let miss: Int = 0; miss < this.end; miss += Miss.Stride) {
      const access = misses[miss + Miss.Access];
      if (lineOf(access) !== line) continue;
      if (
        misses[miss + Miss.State] === State.Sent ||
        port.hierarchy.l1.hitEntry(core, access) !== Slot.None
      ) {
        port.served(core, access, misses[miss + Miss.Origin]);
        this.finish(miss, now, stall);
      } else misses[miss + Miss.State] = State.Unsent;
    }
    this.update(now);
  }

  rebase(cycles: number): void {
    this.dueAt = rebased(this.dueAt, cycles);
  }

  private markAll(access: Int, state: State): void {
    const { misses } = this;
    for (let miss: Int = 0; miss < this.end; miss += Miss.Stride)
      if (misses[miss + Miss.Access] === access && misses[miss + Miss.State] === State.Unsent)
        misses[miss + Miss.State] = state;
  }

  private finish(miss: Int, now: Int, stall: Stall): void {
    this.misses[miss + Miss.State] = State.Done;
    this.window.lineArrived(this.misses[miss + Miss.Place], now, stall);
  }

  /** Times the window anew, drops the loads that are done, and finds the next that is due. */
  private update(now: Int): void {
    const { misses, window } = this;
    let kept: Int = 0;
    let dueAt: Int = Time.Open;
    window.update(now);
    for (let miss: Int = 0; miss < this.end; miss += Miss.Stride) {
      const state: State = misses[miss + Miss.State];
      if (state === State.Done) continue;
      if (state === State.Unsent) dueAt = Math.min(dueAt, window.issueOf(misses[miss + Miss.Place]));
      if (kept < miss)
        for (let word: Int = 0; word < Miss.Stride; word++) misses[kept + word] = misses[miss + word];
      kept += Miss.Stride;
    }
    this.end = kept;
    this.dueAt = this.isRefused ? Time.Open : Math.max(dueAt, now);
  }
}
