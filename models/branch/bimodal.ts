import type { Int } from '../../support/int.js';
import type { Machine } from '../settings/machine.js';
import { indicesOf, type DirectionPredictor, type StaticBranches } from './branch.js';
import { CounterTable } from './counter-table.js';

/** A counter for each branch, found by its address. */
export class Bimodal implements DirectionPredictor {
  private readonly counters: CounterTable;
  private readonly indices: Int32Array;

  constructor({ cores, branch }: Machine, branches: StaticBranches) {
    this.counters = new CounterTable(cores, branch.entries);
    this.indices = indicesOf(branches, branch.entries);
  }

  guess(core: Int, branch: Int, taken: boolean): boolean {
    const guess = this.isTaken(core, branch);
    this.train(core, branch, taken);
    return guess;
  }

  isTaken(core: Int, branch: Int): boolean {
    return this.counters.isTaken(core, this.indices[branch]);
  }

  train(core: Int, branch: Int, taken: boolean): void {
    this.counters.train(core, this.indices[branch], taken);
  }
}
