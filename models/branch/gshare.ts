import type { Int } from '../../support/int.js';
import type { Machine } from '../settings/machine.js';
import { indicesOf, type DirectionPredictor, type StaticBranches } from './branch.js';
import { CounterTable } from './counter-table.js';
import { OutcomeHistory } from './outcome-history.js';

/** Counters found by a branch's address xored with the last outcomes. */
export class Gshare implements DirectionPredictor {
  private readonly entries: Int;
  private readonly counters: CounterTable;
  private readonly history: OutcomeHistory;
  private readonly addresses: Int32Array;

  constructor({ cores, branch }: Machine, branches: StaticBranches) {
    this.entries = branch.entries;
    this.counters = new CounterTable(cores, branch.entries);
    this.history = new OutcomeHistory(cores, branch.history);
    this.addresses = indicesOf(branches, 2 ** 31);
  }

  guess(core: Int, branch: Int, taken: boolean): boolean {
    const index: Int = (this.addresses[branch] ^ this.history.of(core)) % this.entries;
    const guess = this.counters.isTaken(core, index);
    this.counters.train(core, index, taken);
    this.history.add(core, taken);
    return guess;
  }
}
