import { InputError } from '../../../support/errors.js';
import type { Int } from '../../../support/int.js';
import type { Machine } from '../../settings/machine.js';
import { ringSize, Time } from './clock.js';
import { Divider } from './divider.js';
import { Unit } from './micro-ops.js';

/** The field of a cycle's word that counts the micro-ops of all units. */
const ALL_UNITS = 31;

/** Dispatch may go this many cycles past the oldest that is still booked. */
export const DISPATCH_SPAN = 512;

/** How far past its dispatch a micro-op can start: after a chain through the whole reorder buffer. */
function longestBacklog({ core, l1, tlb }: Machine): number {
  const { system, ...latencies } = core.latency;
  const load =
    Math.max(
      l1.latency + core.indexLatency + core.vectorLoadLatency,
      core.forwardLatency,
      core.vectorForwardLatency,
    ) + 1;
  const translation = tlb.l2Latency + tlb.walkLatency + tlb.levels * (l1.latency + 1);
  const walk = tlb.dataEntries > 0 ? translation : 0;
  const loads = Math.min(core.loadQueue, core.robEntries);
  const computing = core.robEntries * (Math.max(...Object.values(latencies)) + core.transferLatency + 1);
  const draining = system + core.atomicLatency + core.issueDelay + 2 * translation;
  return computing + core.loadQueue * load + (loads + core.storeQueue) * walk + core.storeQueue + draining;
}

/**
 * Which units are taken in each cycle to come. Micro-ops book in program order, so that the oldest ready ones start first.
 * A cycle is one word of a ring, with a field that counts the starts on each `Unit`.
 */
export class IssuePorts {
  private readonly words: Int32Array;
  private readonly mask: number;
  /** A word in which every unit is full. */
  private readonly full: number;
  private readonly issueWidth: number;
  /** For each unit, by the highest bit of its field, a span of cycles in which it cannot start anything. */
  private readonly fullFrom = new Int32Array(32);
  private readonly fullUntil = new Int32Array(32);
  private readonly divider: Divider;
  private readonly floatDivider: Divider;
  /** By the complement of a `Unit` that is a divider. */
  private readonly intervals: Int32Array;
  /** The cycles before this one have been wiped. */
  oldest: Int = 0;
  /** If the scheduler has a limit: its micro-ops that start from `oldest` on, and those of them that have booked. */
  waiting: Int = 0;
  private booked: Int = 0;
  private readonly schedulerEntries: number;

  constructor(machine: Machine) {
    const { units, issueWidth, interval, latency } = machine.core;
    const cycles = ringSize(DISPATCH_SPAN + longestBacklog(machine));
    if (cycles > Time.RebaseStep)
      throw new InputError(
        'core.robEntries and the latencies are too large together for the out-of-order core',
      );
    const field = (unit: Unit, count: number): number => (unit & -unit) * count;
    this.words = new Int32Array(cycles);
    this.mask = cycles - 1;
    this.issueWidth = issueWidth;
    this.schedulerEntries = machine.core.schedulerEntries;
    this.full =
      field(Unit.Integer, units.integer) |
      field(Unit.Multiply, units.multiply) |
      field(Unit.FloatAdd, units.floatAdd) |
      field(Unit.FloatMultiply, units.floatMultiply) |
      field(Unit.Vector, units.vector) |
      field(Unit.Branch, units.branch) |
      field(Unit.Load, units.load) |
      field(Unit.Store, units.store);
    this.divider = new Divider(cycles);
    this.floatDivider = new Divider(cycles);
    this.intervals = Int32Array.from(['divide', 'floatDivide', 'squareRoot'] as const, (name) =>
      Math.min(interval[name], latency[name]),
    );
  }

  /** Books a pipelined unit in the first cycle from `ready` in which it is free, and returns that. @inline */
  book(unit: Unit, ready: Int): Int {
    const cycle: Int = this.isFree(unit, ready) ? ready : this.firstFree(unit, ready);
    this.words[cycle & this.mask] += (unit & -unit) + 1;
    if (this.schedulerEntries > 0) this.booked++;
    return cycle;
  }

  /** A unit that limits the core is full for a long way ahead, so the last search's result is kept, and skipped. */
  private firstFree(unit: Unit, ready: Int): Int {
    const { fullFrom, fullUntil } = this;
    const index: Int = Math.clz32(unit);
    let cycle: Int = ready;
    do cycle = cycle >= fullFrom[index] && cycle < fullUntil[index] ? fullUntil[index] : cycle + 1;
    while (!this.isFree(unit, cycle));
    if (ready < fullFrom[index] || ready > fullUntil[index]) fullFrom[index] = ready;
    fullUntil[index] = cycle;
    return cycle;
  }

  isFree(unit: Unit, cycle: Int): boolean {
    const word = this.words[cycle & this.mask];
    return ((word ^ this.full) & unit) !== 0 && (word & ALL_UNITS) !== this.issueWidth;
  }

  cancel(unit: Unit, cycle: Int): void {
    this.words[cycle & this.mask] -= (unit & -unit) + 1;
    if (this.schedulerEntries > 0) this.booked--;
  }

  /** It must follow any `cancel`. */
  forgetFullCycles(): void {
    for (let index: Int = 0; index < this.fullUntil.length; index++) this.fullUntil[index] = 0;
  }

  /** From when the scheduler has room. If that is after `horizon`, this may be too early, but is after it too. */
  schedulerRoomAt(horizon: Int): Int {
    const { words, mask, schedulerEntries } = this;
    while (this.waiting >= schedulerEntries && this.oldest <= horizon) this.wipe(this.oldest++);
    if (this.waiting < schedulerEntries) return this.oldest - 1;
    if (this.booked === 0) return Time.Open;
    let next: Int = this.oldest;
    while (words[next & mask] === 0) next++;
    return next;
  }

  /** The cycles for which a division occupies the divider. */
  intervalOf(unit: Unit): Int {
    return this.intervals[~unit];
  }

  /** See `Divider.book`. @noinline */
  bookDivider(unit: Unit, ready: Int, count: Int, owner: Int): Int {
    if (unit === Unit.Divider) return this.divider.book(ready, count, owner);
    return this.floatDivider.book(ready, count, owner);
  }

  /** See `Divider.cancel`. @noinline */
  cancelDivider(unit: Unit, now: Int, last: Int, owner: Int): Int {
    if (unit === Unit.Divider) return this.divider.cancel(now, last, this.intervalOf(unit), owner);
    return this.floatDivider.cancel(now, last, this.intervalOf(unit), owner);
  }

  /** Nothing will start before `cycle` any more, so the ring can use those places again. */
  wipeBefore(cycle: Int): void {
    const end: Int = Math.min(cycle, this.oldest + this.words.length);
    for (let past: Int = this.oldest; past < end; past++) this.wipe(past);
    this.oldest = Math.max(this.oldest, cycle);
  }

  private wipe(cycle: Int): void {
    const { words, mask } = this;
    if (this.schedulerEntries > 0) {
      this.waiting -= words[cycle & mask] & ALL_UNITS;
      this.booked -= words[cycle & mask] & ALL_UNITS;
    }
    words[cycle & mask] = 0;
  }

  rebase(cycles: number): void {
    this.wipeBefore(Math.min(cycles, Time.Open));
    // After a long sleep `oldest` is now `Time.Open`, which `rebased` would keep, and nothing would be wiped again.
    this.oldest = Math.max(0, this.oldest - cycles);
    this.forgetFullCycles();
    this.divider.rebase(cycles);
    this.floatDivider.rebase(cycles);
  }
}
