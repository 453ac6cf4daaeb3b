import type { Int } from '../../../support/int.js';
import type { Machine } from '../../settings/machine.js';
import { Stall } from '../stalls.js';
import { rebased, ringSize, Time } from './clock.js';
import type { IssuePorts } from './issue-ports.js';
import { Op, Register, stallIn, Unit, withStall } from './micro-ops.js';
import type { Retirement } from './retirement.js';
import { RingSet } from './ring-set.js';

/** The words of an entry. An entry is known by its place in the ring. */
const enum Entry {
  /** How many of its sources came from the window, and the places of their producers. */
  Producers,
  FirstProducer,
  Unit = FirstProducer + 4,
  Latency,
  Flags,
  /** Its row of the table, and the register that stands for that row’s first result. */
  Op,
  Result1,
  /** The first cycle that dispatch and the known sources allow. */
  Earliest,
  /** When it starts. For a division, the last cycle in which it has the divider. */
  Issue,
  /** When a load's line is in the L1. */
  LineAt,
  Done,
  /** The list of the entries that wait for its `Done`, and its own link in such a list. */
  FirstWaiter,
  NextWaiter,
  Stride,
}

const NO_ENTRY = -1;

/** A register whose producer is in the window holds this plus the producer's place, in place of a time. */
const PRODUCER: Int = 2 * Time.Open;

/** The window holds this many micro-ops for each entry of the reorder buffer, or more. */
const OPS_PER_INSTRUCTION = 3;

export function windowSize({ robEntries }: Machine['core']): number {
  return ringSize(Math.max(OPS_PER_INSTRUCTION * robEntries, 64));
}

/**
 * The micro-ops from the oldest load that waits for its line up to the newest. Their times are open, or may yet change:
 * when a line arrives, its consumers wake and take units that younger micro-ops had booked. While no load waits, the
 * window is empty, and the pipeline gives each micro-op its final times at dispatch.
 */
export class IssueWindow {
  readonly size: number;
  count: Int = 0;

  private readonly entries: Int32Array;
  private readonly mask: number;
  private head: Int = 0;
  /** The entries that have booked a unit or got a time, and those that have to be timed in this cycle's `update`. */
  private readonly booked: RingSet;
  private readonly woken: RingSet;
  /** By place, the cycles of the divider that a division has yet to book. */
  private readonly divisions: Int32Array;
  /** How far from the head the oldest load lies whose line has come since the last `update`. */
  private oldestChange: Int = Time.Open;
  /** Whether this `update` has already taken the units back from younger micro-ops. */
  private hasCancelled = false;

  constructor(
    { core }: Machine,
    private readonly ops: Int32Array,
    /** By register: when its value is ready, or `PRODUCER` plus a place. */
    private readonly registers: Int32Array,
    private readonly ports: IssuePorts,
    private readonly retirement: Retirement,
  ) {
    this.size = windowSize(core);
    this.mask = this.size - 1;
    this.entries = new Int32Array(this.size * Entry.Stride);
    this.booked = new RingSet(this.size);
    this.woken = new RingSet(this.size);
    this.divisions = new Int32Array(this.size);
  }

  /** From when there is a place for another micro-op. */
  get roomAt(): Int {
    return this.count === 0 ? 0 : this.entries[this.tail * Entry.Stride + Entry.Done];
  }

  /** When a register's value is ready, as far as that is known. */
  readyAt(register: Int): Int {
    const value = this.registers[register];
    return value < PRODUCER ? value : this.entries[(value - PRODUCER) * Entry.Stride + Entry.Done];
  }

  issueOf(place: Int): Int {
    return this.entries[place * Entry.Stride + Entry.Issue];
  }

  /** Adds a micro-op that is no division and can start from `earliest`, and returns its place. `link` is a fourth source. @inline */
  add(op: Int, earliest: Int, link: Int, result: Int, latency: Int, lineAt: Int): Int {
    const { entries, tail: place } = this;
    const entry: Int = place * Entry.Stride;
    const unit: Unit = this.ops[op + Op.Unit];
    const ready = this.append(op, earliest, link, result, latency, lineAt);
    if (ready === Time.Open) return place;
    const issue: Int = unit === Unit.None ? ready : this.ports.book(unit, ready);
    entries[entry + Entry.Issue] = issue;
    entries[entry + Entry.Done] = lineAt === Time.Open ? Time.Open : issue + latency;
    this.booked.add(place);
    return place;
  }

  /** @noinline */
  addDivision(op: Int, earliest: Int, result: Int, latency: Int): Int {
    const { tail: place } = this;
    this.divisions[place] = this.ports.intervalOf(this.ops[op + Op.Unit]);
    const ready = this.append(op, earliest, Register.None, result, latency, 0);
    if (ready !== Time.Open) this.book(place, ready);
    return place;
  }

  /** A load's line has come. `update` must follow in the same cycle. */
  lineArrived(place: Int, now: Int, stall: Stall): void {
    const { entries } = this;
    const entry: Int = place * Entry.Stride;
    entries[entry + Entry.LineAt] = now;
    this.retirement.reporter?.lineArrived(place);
    const flags = entries[entry + Entry.Flags];
    // All of a page walk counts as translation.
    if (stallIn(flags) !== Stall.Tlb) entries[entry + Entry.Flags] = withStall(flags, stall);
    this.oldestChange = Math.min(this.oldestChange, (place - this.head) & this.mask);
    const issue = entries[entry + Entry.Issue];
    if (issue !== Time.Open) this.finish(entry, Math.max(issue, now) + entries[entry + Entry.Latency]);
  }

  /**
   * Times anew what the lines of this cycle can have changed, and retires what is final.
   * @noinline
   */
  update(now: Int): void {
    const { woken, head, count, mask, oldestChange: from } = this;
    if (from === Time.Open) return;
    this.oldestChange = Time.Open;
    this.hasCancelled = false;
    this.ports.wipeBefore(now);
    for (let at = woken.next(head, from, count); at < count; at = woken.next(head, at + 1, count))
      this.wake((head + at) & mask, now);
    while (this.count > 0 && this.entries[this.head * Entry.Stride + Entry.Done] !== Time.Open)
      this.retireHead();
  }

  rebase(cycles: number): void {
    const { entries } = this;
    for (let entry = 0; entry < entries.length; entry += Entry.Stride)
      for (const time of [Entry.Earliest, Entry.Issue, Entry.LineAt, Entry.Done])
        entries[entry + time] = rebased(entries[entry + time], cycles);
  }

  private get tail(): Int {
    return (this.head + this.count) & this.mask;
  }

  /** Fills the next entry but for its times, and returns when it is ready. If that is open, it waits for a producer. @inline */
  private append(op: Int, earliest: Int, link: Int, result: Int, latency: Int, lineAt: Int): Int {
    const { ops, entries, registers, tail: place } = this;
    const entry: Int = place * Entry.Stride;
    let known: Int = earliest;
    let ready: Int = earliest;
    let producers: Int = 0;
    let latest: Int = place;
    for (let source: Int = Op.Source1; source <= Op.Source3 + 1; source++) {
      const value = registers[source > Op.Source3 ? link : ops[op + source]];
      if (value < PRODUCER) {
        known = Math.max(known, value);
        continue;
      }
      const producer: Int = value - PRODUCER;
      const done = entries[producer * Entry.Stride + Entry.Done];
      entries[entry + Entry.FirstProducer + producers++] = producer;
      latest = done > ready ? producer : latest;
      ready = Math.max(ready, done);
    }
    entries[entry + Entry.Producers] = producers;
    entries[entry + Entry.Unit] = ops[op + Op.Unit];
    entries[entry + Entry.Latency] = latency;
    entries[entry + Entry.Flags] = ops[op + Op.Flags];
    entries[entry + Entry.Result1] = result;
    entries[entry + Entry.Op] = op;
    entries[entry + Entry.Earliest] = known;
    entries[entry + Entry.LineAt] = lineAt;
    entries[entry + Entry.FirstWaiter] = NO_ENTRY;
    registers[result] = registers[ops[op + Op.Result2]] = registers[ops[op + Op.Result3]] = PRODUCER + place;
    this.count++;
    if (ready === Time.Open) this.waitFor(latest, place);
    return Math.max(ready, known);
  }

  private waitFor(producer: Int, place: Int): void {
    const { entries } = this;
    const entry: Int = place * Entry.Stride;
    entries[entry + Entry.Issue] = entries[entry + Entry.Done] = Time.Open;
    entries[entry + Entry.NextWaiter] = entries[producer * Entry.Stride + Entry.FirstWaiter];
    entries[producer * Entry.Stride + Entry.FirstWaiter] = place;
  }

  /** Times an entry from the next cycle on, or has it wait for a further producer whose time is open. */
  private wake(place: Int, now: Int): void {
    const { entries, mask, tail } = this;
    const entry: Int = place * Entry.Stride;
    const age: Int = (place - tail) & mask;
    let ready: Int = Math.max(now + 1, entries[entry + Entry.Earliest]);
    this.woken.remove(place);
    for (let source: Int = 0; source < entries[entry + Entry.Producers]; source++) {
      const producer = entries[entry + Entry.FirstProducer + source];
      // A place that a younger micro-op has taken over had a producer that was long done.
      const done = ((producer - tail) & mask) < age ? entries[producer * Entry.Stride + Entry.Done] : 0;
      if (done === Time.Open) return this.waitFor(producer, place);
      ready = Math.max(ready, done);
    }
    // If its unit is free when it is ready, it is in nobody's way.
    const unit: Unit = entries[entry + Entry.Unit];
    if (!this.hasCancelled && (unit < 0 || (unit > 0 && !this.ports.isFree(unit, ready))))
      this.cancelAfter(place, now);
    this.book(place, ready);
  }

  /**
   * Takes back the units of the younger entries that have not started, and wakes them to book again in their turn.
   * @noinline
   */
  private cancelAfter(place: Int, now: Int): void {
    const { entries, ports, booked, head, count, mask } = this;
    this.hasCancelled = true;
    ports.forgetFullCycles();
    for (
      let at = booked.next(head, (place - head) & mask, count);
      at < count;
      at = booked.next(head, at + 1, count)
    ) {
      const younger: Int = (head + at) & mask;
      const issue = entries[younger * Entry.Stride + Entry.Issue];
      const unit: Unit = entries[younger * Entry.Stride + Entry.Unit];
      booked.remove(younger);
      if (issue <= now) continue;
      this.woken.add(younger);
      if (unit > 0) ports.cancel(unit, issue);
      else if (unit < 0) this.divisions[younger] = ports.cancelDivider(unit, now, issue, younger);
    }
  }

  private book(place: Int, ready: Int): void {
    const { entries, ports } = this;
    const entry: Int = place * Entry.Stride;
    const unit: Unit = entries[entry + Entry.Unit];
    let issue: Int = ready;
    if (unit > 0) issue = ports.book(unit, ready);
    else if (unit < 0) issue = ports.bookDivider(unit, ready, this.divisions[place], place);
    entries[entry + Entry.Issue] = issue;
    this.booked.add(place);
    const start: Int = Math.max(issue, entries[entry + Entry.LineAt]);
    if (start === Time.Open) entries[entry + Entry.Done] = Time.Open;
    else this.finish(entry, start + entries[entry + Entry.Latency]);
  }

  /** Sets when an entry is done, and wakes those that wait for that. */
  private finish(entry: Int, done: Int): void {
    const { entries } = this;
    entries[entry + Entry.Done] = done;
    for (let waiter = entries[entry + Entry.FirstWaiter]; waiter !== NO_ENTRY;) {
      this.woken.add(waiter);
      waiter = entries[waiter * Entry.Stride + Entry.NextWaiter];
    }
    entries[entry + Entry.FirstWaiter] = NO_ENTRY;
  }

  /** A register that still names the place as its producer gets the time itself. */
  private giveTime(register: Int, place: Int, done: Int): void {
    const value = this.registers[register];
    this.registers[register] = value === PRODUCER + place ? done : value;
  }

  private retireHead(): void {
    const { entries, ops, head } = this;
    const entry: Int = head * Entry.Stride;
    const done = entries[entry + Entry.Done];
    const op = entries[entry + Entry.Op];
    this.giveTime(entries[entry + Entry.Result1], head, done);
    // Most micro-ops discard these, and the host would have to do all updates of that one register in turn.
    if (ops[op + Op.Result2] !== Register.Discard) this.giveTime(ops[op + Op.Result2], head, done);
    if (ops[op + Op.Result3] !== Register.Discard) this.giveTime(ops[op + Op.Result3], head, done);
    this.retirement.reporter?.leaveWindow(head);
    this.retirement.retire(op, entries[entry + Entry.Flags], done);
    this.booked.remove(head);
    this.head = (head + 1) & this.mask;
    this.count--;
  }
}
