import type { Int } from '../../../support/int.js';
import type { Machine } from '../../settings/machine.js';
import { Command, Scope, timingRules } from './timing-rules.js';

/** Each bank, group and rank has a row of timers, with a place for each command. */
const ROW_SHIFT = 3;
const FAW_ACTIVATIONS = 4;

/** The timing rules as flat lists, and the numbering of banks: by rank, then by group. All channels share one. */
export class RuleTable {
  readonly ranks: number;
  readonly banks: number;
  /** A bank's number, shifted right by these, is that of its group or its rank. */
  readonly groupShift: number;
  readonly rankShift: number;
  readonly tFAW: number;

  /** For each earlier command and scope, where its list starts in `later` and `clocks`. */
  readonly starts = new Int32Array(Command.Count * Scope.Count + 1);
  readonly later: Int32Array;
  readonly clocks: Float64Array;

  constructor(dram: Machine['dram']) {
    this.ranks = dram.ranks;
    this.groupShift = Math.log2(dram.groupBanks) | 0;
    this.rankShift = Math.log2(dram.bankGroups * dram.groupBanks) | 0;
    this.banks = dram.ranks << this.rankShift;
    this.tFAW = dram.tFAW;

    const lists = Array.from({ length: Command.Count * Scope.Count }, () => new Map<Command, number>());
    for (const [scope, earlier, later, clocks] of timingRules(dram)) {
      for (const list of earlier.map((command) => lists[command * Scope.Count + scope]))
        for (const command of later) list.set(command, Math.max(clocks, list.get(command) ?? 0));
    }
    lists.forEach(({ size }, at) => (this.starts[at + 1] = this.starts[at] + size));
    this.later = Int32Array.from(lists.flatMap((list) => [...list.keys()]));
    this.clocks = Float64Array.from(lists.flatMap((list) => [...list.values()]));
  }
}

/** The first clock at which each bank of one channel can take each command. */
export class Timers {
  /** The rows of all banks, then of all groups, then of all ranks. */
  private readonly readyAt: Float64Array;
  /** For each rank, a ring of the clocks of its last four activations, and the place of the oldest. */
  private readonly activations: Float64Array;
  private readonly oldest: Int32Array;

  constructor(private readonly rules: RuleTable) {
    const { banks, groupShift, ranks } = rules;
    this.readyAt = new Float64Array((banks + (banks >> groupShift) + ranks) << ROW_SHIFT);
    this.activations = new Float64Array(ranks * FAW_ACTIVATIONS).fill(-Infinity);
    this.oldest = new Int32Array(ranks);
  }

  earliest(command: Command, bank: Int): number {
    const { readyAt } = this;
    return Math.max(
      readyAt[(bank << ROW_SHIFT) + command],
      readyAt[this.groupRow(bank) + command],
      readyAt[this.rankRow(bank >> this.rules.rankShift) + command],
    );
  }

  note(command: Command, bank: Int, clock: number): void {
    const { ranks, rankShift } = this.rules;
    const rank = bank >> rankShift;
    const lists = command * Scope.Count;
    this.delay(bank << ROW_SHIFT, lists + Scope.Bank, clock);
    this.delay(this.groupRow(bank), lists + Scope.Group, clock);
    this.delay(this.rankRow(rank), lists + Scope.Rank, clock);
    for (let step = 1; step < ranks; step++)
      this.delay(this.rankRow((rank + step) & (ranks - 1)), lists + Scope.OtherRanks, clock);
    if (command === Command.Activate) this.noteActivation(rank, clock);
  }

  private groupRow(bank: Int): Int {
    const { banks, groupShift } = this.rules;
    return (banks + (bank >> groupShift)) << ROW_SHIFT;
  }

  private rankRow(rank: Int): Int {
    const { banks, groupShift } = this.rules;
    return (banks + (banks >> groupShift) + rank) << ROW_SHIFT;
  }

  private delay(row: Int, list: Int, clock: number): void {
    const { starts, later, clocks } = this.rules;
    for (let rule = starts[list], end = starts[list + 1]; rule < end; rule++)
      this.holdUntil(row + later[rule], clock + clocks[rule]);
  }

  private noteActivation(rank: Int, clock: number): void {
    const { activations, oldest } = this;
    const ring = rank * FAW_ACTIVATIONS;
    activations[ring + oldest[rank]] = clock;
    oldest[rank] = (oldest[rank] + 1) & (FAW_ACTIVATIONS - 1);
    this.holdUntil(this.rankRow(rank) + Command.Activate, activations[ring + oldest[rank]] + this.rules.tFAW);
  }

  private holdUntil(timer: Int, clock: number): void {
    this.readyAt[timer] = Math.max(this.readyAt[timer], clock);
  }
}
