import type { Int } from '../../../support/int.js';
import { lineOf } from '../../cache/access.js';
import { Slot } from '../../cache/cache-array.js';
import type { L1Array } from '../../cache/l1-array.js';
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
  /** Its set, counted from the core's first. */
  Set,
  /** 1 if it is likely to replace a line: its own was absent at dispatch, or its set has had a miss since. */
  Contests,
  Stride,
}

/** The rows move back to the front of their array once so many words before them are free. */
const MOST_SLACK = 64 * Miss.Stride;

const enum State {
  /** It asks the L1 once it has issued. */
  Unsent,
  /** There was no MSHR or no way for it. It asks again once something has settled. */
  Refused,
  /** It, or another load of its line, has been given an MSHR. */
  Sent,
  /** Its line is in transit for something else, and it looks again when that settles. */
  InTransit,
  Done,
}

/**
 * The loads that wait for the L1, oldest first. An access is looked up at dispatch, and if it hits there it is taken to
 * hit when it issues. That would be wrong in a set from which an older load has yet to evict a line. Such a set is
 * *contested*, and its accesses wait here even if their lines are present, to be looked up when they issue.
 */
export class LoadMisses {
  /** When the next of them asks the L1. */
  dueAt: Int = Time.Open;

  private readonly misses: Int32Array;
  /** Offsets of the oldest row and past the newest. */
  private start: Int = 0;
  private end: Int = 0;
  private mayRetry = false;
  /** A set is contested if it holds the present `round`, so that starting a new round clears them all. */
  private readonly contests: Float64Array;
  private round = 1;
  hasContests = false;

  private readonly l1: L1Array;
  private readonly firstSet: number;

  constructor(
    private readonly core: number,
    sets: number,
    private readonly window: IssueWindow,
    private readonly port: L1Port,
  ) {
    this.misses = new Int32Array(window.size * Miss.Stride + MOST_SLACK);
    this.contests = new Float64Array(sets);
    this.l1 = port.hierarchy.l1;
    this.firstSet = core * sets;
  }

  get isEmpty(): boolean {
    return this.end === this.start;
  }

  /** The entry through which an access hits at dispatch, or `Slot.None`. */
  lookUp(access: Int): Int {
    const entry = this.l1.hitEntry(this.core, access);
    return this.hasContests && this.contests[this.setOf(access)] === this.round ? Slot.None : entry;
  }

  /** @noinline */
  add(place: Int, access: Int, origin: Int): void {
    if (this.start > MOST_SLACK) this.moveToFront();
    const { misses, start, end } = this;
    let other: Int = end - Miss.Stride;
    while (other >= start && misses[other + Miss.Access] !== access) other -= Miss.Stride;
    const state: State =
      other >= start && !isUnsent(misses[other + Miss.State]) ? misses[other + Miss.State] : State.Unsent;
    misses[end + Miss.Place] = place;
    misses[end + Miss.Access] = access;
    misses[end + Miss.Origin] = origin;
    misses[end + Miss.State] = state;
    misses[end + Miss.Set] = this.setOf(access);
    misses[end + Miss.Contests] = Number(this.l1.states[this.l1.locate(this.core, lineOf(access))] === 0);
    this.end = end + Miss.Stride;
    if (state === State.Unsent) this.noteUnsent(end);
  }

  /**
   * Lets the loads that have issued ask the L1.
   * @noinline
   */
  send(now: Int): void {
    const { misses, window } = this;
    for (let miss: Int = this.start; miss < this.end; miss += Miss.Stride) {
      const state: State = misses[miss + Miss.State];
      if (
        state === State.Unsent
          ? window.issueOf(misses[miss + Miss.Place]) > now
          : state !== State.Refused || !this.mayRetry
      )
        continue;
      const origin = misses[miss + Miss.Origin];
      const isPrefetch = purposeOf(origin) === Purpose.Prefetch;
      const reply = this.port.ask(this.core, misses[miss + Miss.Access], origin, isPrefetch);
      if (reply === Reply.Refused) {
        misses[miss + Miss.State] = State.Refused;
        this.mayRetry = false;
      } else if (reply === Reply.Hit || (reply === Reply.Sent && isPrefetch))
        this.finish(miss, now, Stall.L1);
      else this.join(miss, reply === Reply.Sent ? State.Sent : State.InTransit);
    }
    this.mayRetry = false;
    this.update(now);
  }

  /**
   * A miss or an eviction has ended. If it brought the line, that serves the line's loads, but for those in a contested
   * set that have yet to issue.
   * @noinline
   */
  settled(line: Int, now: Int, stall: Stall): void {
    const { misses, port, core, window } = this;
    for (let miss: Int = this.start; miss < this.end; miss += Miss.Stride) {
      const access = misses[miss + Miss.Access];
      if (lineOf(access) !== line) continue;
      const hasLine =
        misses[miss + Miss.State] === State.Sent || this.l1.hitEntry(core, access) !== Slot.None;
      if (
        hasLine &&
        (this.contests[misses[miss + Miss.Set]] !== this.round ||
          window.issueOf(misses[miss + Miss.Place]) < now)
      ) {
        port.served(core, access, misses[miss + Miss.Origin]);
        this.finish(miss, now, stall);
      } else misses[miss + Miss.State] = State.Unsent;
    }
    this.mayRetry = true;
    this.update(now);
  }

  rebase(cycles: number): void {
    this.dueAt = rebased(this.dueAt, cycles);
  }

  private setOf(access: Int): Int {
    return this.l1.setOf(this.core, lineOf(access)) - this.firstSet;
  }

  /** The loads of a line that is on its way wait for it together. */
  private join(first: Int, state: State): void {
    const { misses } = this;
    const access = misses[first + Miss.Access];
    const set = misses[first + Miss.Set];
    for (let miss: Int = this.start; miss < this.end; miss += Miss.Stride) {
      if (misses[miss + Miss.Set] !== set) continue;
      if (state === State.Sent) misses[miss + Miss.Contests] = 1;
      if (misses[miss + Miss.Access] === access && isUnsent(misses[miss + Miss.State]))
        misses[miss + Miss.State] = state;
    }
  }

  private finish(miss: Int, now: Int, stall: Stall): void {
    this.misses[miss + Miss.State] = State.Done;
    this.window.lineArrived(this.misses[miss + Miss.Place], now, stall);
  }

  private noteUnsent(miss: Int): void {
    const { misses } = this;
    if (misses[miss + Miss.State] === State.Unsent)
      this.dueAt = Math.min(this.dueAt, this.window.issueOf(misses[miss + Miss.Place]));
    else if (this.mayRetry) this.dueAt = 0;
    if (misses[miss + Miss.Contests] === 0) return;
    this.contests[misses[miss + Miss.Set]] = this.round;
    this.hasContests = true;
  }

  /** Times the window anew, drops the loads that are done, and finds the next that is due and the contested sets. */
  private update(now: Int): void {
    const { misses } = this;
    let kept: Int = this.end;
    this.window.update(now);
    this.dueAt = Time.Open;
    this.round++;
    this.hasContests = false;
    // The loads that are done are mostly the oldest, so closing the gaps towards the end moves few rows.
    for (let miss: Int = this.end - Miss.Stride; miss >= this.start; miss -= Miss.Stride) {
      const state: State = misses[miss + Miss.State];
      if (state === State.Done) continue;
      if (isUnsent(state)) this.noteUnsent(miss);
      kept -= Miss.Stride;
      if (kept > miss)
        for (let word: Int = 0; word < Miss.Stride; word++) misses[kept + word] = misses[miss + word];
    }
    this.start = kept;
  }

  private moveToFront(): void {
    const { misses, start } = this;
    this.end -= start;
    this.start = 0;
    for (let word: Int = 0; word < this.end; word++) misses[word] = misses[start + word];
  }
}

function isUnsent(state: State): boolean {
  return state === State.Unsent || state === State.Refused;
}
