import type { Int } from '../../../support/int.js';
import type { Machine } from '../../settings/machine.js';
import { CLOSED, type Banks } from './banks.js';
import { Request, RequestQueues, Word, type Requests } from './requests.js';
import type { RuleTable, Timers } from './timers.js';
import { Command } from './timing-rules.js';

export const NO_RANK = -1;

/** A list of commands in one word. Each is stored plus one, the first in the lowest bits. */
const enum Packed {
  Bits = 3,
  Mask = (1 << Bits) - 1,
}

/** Ahead of every request's turn. */
const REFRESH_TURN = -0x7fffffff;
const NEVER = 0x7fffffff;

/**
 * Holds each bank's queue, and knows which command issues next, and when. That is the first that the timing rules
 * allow. Among those of one clock, a refresh goes first, and the banks take turns; under FCFS, the oldest request wins.
 */
export class Scheduler {
  /** The choice. `clock` is infinite if there is nothing to issue. */
  clock = Infinity;
  command: Command = Command.Activate;
  bank: Int = 0;
  /** While choosing, the clocks until the best command so far, and its place in the order within a clock. */
  private wait: Int = NEVER;
  private turn: Int = 0;

  /** This rank only closes its banks, until it has been refreshed. */
  refreshing: Int = NO_RANK;

  private readonly queues: RequestQueues;
  /** For each bank, the commands that its requests need next, oldest request first. */
  private readonly wanted: Int32Array;
  /** The banks that have requests, in no order, and each one's place among them. */
  private readonly busy: Int32Array;
  private readonly places: Int32Array;
  private busyCount: Int = 0;
  private lastServed: Int = 0;
  private added: Int = 0;
  private readonly inOrder: boolean;
  private readonly rowHitCap: number;

  constructor(
    dram: Machine['dram'],
    private readonly rules: RuleTable,
    private readonly requests: Requests,
    private readonly banks: Banks,
    private readonly timers: Timers,
  ) {
    this.queues = new RequestQueues(requests, rules.banks);
    this.wanted = new Int32Array(rules.banks);
    this.busy = new Int32Array(rules.banks);
    this.places = new Int32Array(rules.banks);
    this.inOrder = dram.scheduler === 'fcfs';
    this.rowHitCap = dram.rowHitCap;
  }

  /** Its first command can issue at `from`. */
  add(request: Int, from: number): void {
    const { words } = this.requests;
    const bank = words[request + Word.Bank];
    if (this.inOrder) words[request + Word.Order] = this.added = (this.added + 1) | 0;
    if (this.queues.lengths[bank] === 0) this.busy[(this.places[bank] = this.busyCount++)] = bank;
    this.queues.push(bank, request);
    const before = this.wanted[bank];
    this.plan(bank);
    if (this.wanted[bank] === before) return;
    // A new hit may have put off the precharge that was chosen.
    if (bank === this.bank && before !== 0) return this.choose(from);
    this.wait = this.clock === Infinity ? NEVER : (this.clock - from) | 0;
    this.consider(bank, this.timers.timeOf(from));
    if (this.wait !== NEVER) this.clock = from + this.wait;
  }

  /** The row that the bank's oldest request needs. */
  rowWanted(bank: Int): Int {
    return this.requests.words[this.queues.firsts[bank] + Word.Row];
  }

  /** Counts a burst for the oldest read, or write, of the open row. Returns the request if that was its last. */
  serve(bank: Int, writes: Int): Int {
    const { queues, busy, places } = this;
    const { words } = this.requests;
    const row = this.banks.openRows[bank];
    let before: Int = Request.None;
    let request = queues.firsts[bank];
    while (words[request + Word.Row] !== row || words[request + Word.Writes] !== writes) {
      before = request;
      request = words[request + Word.Next];
    }
    if (--words[request + Word.Bursts] > 0) return Request.None;
    queues.remove(bank, request, before);
    if (queues.lengths[bank] === 0) {
      const last = busy[--this.busyCount];
      busy[(places[last] = places[bank])] = last;
    }
    return request;
  }

  /** The chosen command has issued. */
  issued(): void {
    if (this.turn !== REFRESH_TURN) this.lastServed = this.bank;
    this.plan(this.bank);
  }

  /** @noinline */
  choose(from: number): void {
    this.clock = Infinity;
    if (this.busyCount === 0 && this.refreshing === NO_RANK) return;
    const start = this.timers.timeOf(from);
    this.wait = NEVER;
    if (this.refreshing !== NO_RANK) this.considerRefresh(start);
    for (let at = 0; at < this.busyCount; at++) this.consider(this.busy[at], start);
    if (this.wait !== NEVER) this.clock = from + this.wait;
  }

  private plan(bank: Int): void {
    const { words } = this.requests;
    const row = this.banks.openRows[bank];
    const first = this.queues.firsts[bank];
    if (first === Request.None || row === CLOSED) {
      this.wanted[bank] = first === Request.None ? 0 : Command.Activate + 1;
      return;
    }
    let hits = 0;
    for (let request = first; request !== Request.None; request = words[request + Word.Next]) {
      if (words[request + Word.Row] === row) {
        const command = Command.Read + words[request + Word.Writes] + 1;
        if (hits === 0) hits = command;
        else if (hits !== command) {
          hits |= command << Packed.Bits;
          break;
        }
      }
      if (this.inOrder) break;
    }
    const mayClose =
      words[first + Word.Row] !== row && (hits === 0 || this.banks.accesses[bank] >= this.rowHitCap);
    this.wanted[bank] = mayClose ? (hits << Packed.Bits) | (Command.Precharge + 1) : hits;
  }

  private consider(bank: Int, start: Int): void {
    if (bank >> this.rules.rankShift === this.refreshing) return;
    const turn = this.inOrder
      ? (this.requests.words[this.queues.firsts[bank] + Word.Order] - this.added) | 0
      : (bank - this.lastServed - 1) & (this.rules.banks - 1);
    for (let wanted = this.wanted[bank]; wanted !== 0; wanted >>= Packed.Bits)
      this.offer((wanted & Packed.Mask) - 1, bank, turn, start);
  }

  /** @noinline */
  private considerRefresh(start: Int): void {
    const { banks, refreshing } = this;
    const { rankShift } = this.rules;
    const first = refreshing << rankShift;
    if (banks.openInRank[refreshing] === 0) return this.offer(Command.Refresh, first, REFRESH_TURN, start);
    for (let bank = first; bank < first + (1 << rankShift); bank++)
      if (banks.openRows[bank] !== CLOSED) this.offer(Command.Precharge, bank, REFRESH_TURN, start);
  }

  private offer(command: Command, bank: Int, turn: Int, start: Int): void {
    const wait = Math.max((this.timers.earliest(command, bank) - start) | 0, 0);
    if (wait > this.wait || (wait === this.wait && turn >= this.turn)) return;
    this.wait = wait;
    this.command = command;
    this.bank = bank;
    this.turn = turn;
  }
}
