import type { Int } from '../../../support/int.js';
import type { Machine } from '../../settings/machine.js';
import { Command, Scope, timingRules } from './timing-rules.js';

/** Each bank, group and rank has a row of timers, with a place for each command. */
const ROW_SHIFT = 3;
const FAW_ACTIVATIONS = 4;
/** It leaves room in 32 bits for the longest timings. */
const LONGEST_EPOCH = 2 ** 30;

/** The timing rules as a table, and the numbering of banks: by rank, then by group. All channels share one. */
export class RuleTable {
  readonly ranks: number;
  readonly banks: number;
  /** A bank's number, shifted right by these, is that of its group or its rank. */
  readonly groupShift: number;
  readonly rankShift: number;
  readonly tFAW: number;

  /** By earlier command, scope and later command. 0 where no rule applies. */
  readonly gaps: readonly (readonly (readonly number[])[])[];

  constructor(dram: Machine['dram']) {
    this.ranks = dram.ranks;
    this.groupShift = Math.log2(dram.groupBanks) | 0;
    this.rankShift = Math.log2(dram.bankGroups * dram.groupBanks) | 0;
    this.banks = dram.ranks << this.rankShift;
    this.tFAW = dram.tFAW;

    const gaps = Array.from({ length: Command.Count }, () =>
      Array.from({ length: Scope.Count }, () => Array<number>(Command.Count).fill(0)),
    );
    for (const [scope, earlier, later, clocks] of timingRules(dram)) {
      for (const row of earlier.map((command) => gaps[command][scope]))
        for (const command of later) row[command] = Math.max(row[command], clocks);
    }
    this.gaps = gaps;
  }
}

/**
 * The first clock at which each bank of one channel can take each command. The timers count from `epoch`, so that
 * they fit integers, which the host compares without a branch.
 */
export class Timers {
  private epoch = 0;
  /** The rows of all banks, then of all groups, then of all ranks. */
  private readonly readyAt: Int32Array;
  /** For each rank, a ring of the ends of its last four activations' windows, and the place of the oldest. */
  private readonly windowEnds: Int32Array;
  private readonly oldest: Int32Array;

  constructor(private readonly rules: RuleTable) {
    const { banks, groupShift, ranks } = rules;
    this.readyAt = new Int32Array((banks + (banks >> groupShift) + ranks) << ROW_SHIFT);
    this.windowEnds = new Int32Array(ranks * FAW_ACTIVATIONS);
    this.oldest = new Int32Array(ranks);
  }

  /** A clock as the timers count it. It may start a new epoch, which voids the earlier results. */
  timeOf(clock: number): Int {
    if (clock - this.epoch > LONGEST_EPOCH) this.startEpoch(clock);
    return (clock - this.epoch) | 0;
  }

  earliest(command: Command, bank: Int): Int {
    const { readyAt } = this;
    return Math.max(
      readyAt[(bank << ROW_SHIFT) + command],
      readyAt[this.groupRow(bank) + command],
      readyAt[this.rankRow(bank >> this.rules.rankShift) + command],
    );
  }

  /** Each call passes a constant, so that it is compiled with just the rules of its command. */
  note(command: Command, bank: Int, clock: number): void {
    const { gaps } = this.rules;
    const time = this.timeOf(clock);
    if (command === Command.Read) this.delayAll(gaps[Command.Read], bank, time);
    else if (command === Command.Write) this.delayAll(gaps[Command.Write], bank, time);
    else if (command === Command.Precharge) this.delayAll(gaps[Command.Precharge], bank, time);
    else if (command === Command.Refresh) this.delayAll(gaps[Command.Refresh], bank, time);
    else {
      this.delayAll(gaps[Command.Activate], bank, time);
      this.noteActivation(bank >> this.rules.rankShift, time);
    }
  }

  private groupRow(bank: Int): Int {
    const { banks, groupShift } = this.rules;
    return (banks + (bank >> groupShift)) << ROW_SHIFT;
  }

  private rankRow(rank: Int): Int {
    const { banks, groupShift, ranks } = this.rules;
    return (banks + (banks >> groupShift) + (rank & (ranks - 1))) << ROW_SHIFT;
  }

  private delayAll(gaps: readonly (readonly number[])[], bank: Int, time: Int): void {
    const { ranks, rankShift } = this.rules;
    const rank = bank >> rankShift;
    this.delay(bank << ROW_SHIFT, gaps[Scope.Bank], time);
    this.delay(this.groupRow(bank), gaps[Scope.Group], time);
    this.delay(this.rankRow(rank), gaps[Scope.Rank], time);
    for (let step = 1; step < ranks; step++)
      this.delay(this.rankRow(rank + step), gaps[Scope.OtherRanks], time);
  }

  private delay(row: Int, gaps: readonly number[], time: Int): void {
    this.keepGap(row + Command.Activate, time, gaps[Command.Activate]);
    this.keepGap(row + Command.Precharge, time, gaps[Command.Precharge]);
    this.keepGap(row + Command.Read, time, gaps[Command.Read]);
    this.keepGap(row + Command.Write, time, gaps[Command.Write]);
    this.keepGap(row + Command.Refresh, time, gaps[Command.Refresh]);
  }

  private keepGap(timer: Int, time: Int, gap: Int): void {
    if (gap > 0) this.readyAt[timer] = Math.max(this.readyAt[timer], (time + gap) | 0);
  }

  private noteActivation(rank: Int, time: Int): void {
    const { windowEnds, oldest, readyAt } = this;
    const ring = rank * FAW_ACTIVATIONS;
    const timer = this.rankRow(rank) + Command.Activate;
    windowEnds[ring + oldest[rank]] = time + this.rules.tFAW;
    oldest[rank] = (oldest[rank] + 1) & (FAW_ACTIVATIONS - 1);
    readyAt[timer] = Math.max(readyAt[timer], windowEnds[ring + oldest[rank]]);
  }

  /** @cold */
  private startEpoch(clock: number): void {
    for (const times of [this.readyAt, this.windowEnds])
      times.forEach((time, at) => (times[at] = Math.max(0, time + this.epoch - clock)));
    this.epoch = clock;
  }
}
