import type { Int } from '../../../support/int.js';
import { COUNT } from '../../counters.js';
import type { RuleTable } from './timers.js';

const ROW_HITS = COUNT['dram.rowHits'];
const ROW_MISSES = COUNT['dram.rowMisses'];
const ACTIVATIONS = COUNT['dram.activations'];
const ACTIVE_CLOCKS = COUNT['dram.activeClocks'];

export const CLOSED = -1;

/** The row buffers of one channel. */
export class Banks {
  readonly openRows: Int32Array;
  /** The bursts that each open row has served. */
  readonly accesses: Float64Array;
  /** For each rank, its open banks, and the clock up to which the time with one open has been counted. */
  readonly openInRank: Int32Array;
  private readonly countedTo: Float64Array;

  constructor(
    private readonly rules: RuleTable,
    private readonly counters: Float64Array,
  ) {
    this.openRows = new Int32Array(rules.banks).fill(CLOSED);
    this.accesses = new Float64Array(rules.banks);
    this.openInRank = new Int32Array(rules.ranks);
    this.countedTo = new Float64Array(rules.ranks);
  }

  get areAllClosed(): boolean {
    for (let rank = 0; rank < this.rules.ranks; rank++) if (this.openInRank[rank] > 0) return false;
    return true;
  }

  open(bank: Int, row: Int, clock: number): void {
    const rank = bank >> this.rules.rankShift;
    this.openRows[bank] = row;
    this.accesses[bank] = 0;
    this.counters[ACTIVATIONS]++;
    if (this.openInRank[rank]++ === 0) this.countedTo[rank] = clock;
  }

  access(bank: Int): void {
    this.counters[this.accesses[bank]++ === 0 ? ROW_MISSES : ROW_HITS]++;
  }

  close(bank: Int, clock: number): void {
    const rank = bank >> this.rules.rankShift;
    this.openRows[bank] = CLOSED;
    if (--this.openInRank[rank] === 0) this.countActiveTime(rank, clock);
  }

  /** Counts the time of the rows that are still open. @cold */
  settle(clock: number): void {
    this.openInRank.forEach((open, rank) => open > 0 && this.countActiveTime(rank, clock));
  }

  private countActiveTime(rank: Int, clock: number): void {
    this.counters[ACTIVE_CLOCKS] += clock - this.countedTo[rank];
    this.countedTo[rank] = clock;
  }
}
