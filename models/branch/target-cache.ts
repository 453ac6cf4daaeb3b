import type { Int } from '../../support/int.js';
import type { Machine } from '../settings/machine.js';
import { indicesOf, type IndirectPredictor, type StaticBranches } from './branch.js';
import type { OutcomeHistory } from './outcome-history.js';
import { INDEX_SHIFT } from './target-buffer.js';

/** Untagged targets, found by a branch's address xored with the last outcomes. */
export class TargetCache implements IndirectPredictor {
  private readonly entries: Int;
  private readonly targets: Int32Array;
  private readonly addresses: Int32Array;

  constructor(
    { cores, branch }: Machine,
    branches: StaticBranches,
    private readonly history: OutcomeHistory,
  ) {
    this.entries = branch.indirectEntries;
    this.targets = new Int32Array(cores * this.entries);
    this.addresses = indicesOf(branches, 2 ** 31, INDEX_SHIFT);
  }

  guess(core: Int, branch: Int, _last: Int, target: Int): Int {
    const slot: Int = core * this.entries + ((this.addresses[branch] ^ this.history.of(core)) % this.entries);
    const guess = this.targets[slot];
    this.targets[slot] = target;
    return guess;
  }
}
