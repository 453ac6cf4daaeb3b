/** After Seznec and Michaud's TAGE, without a loop predictor or a statistical corrector. */
import type { Int } from '../../support/int.js';
import type { Machine } from '../settings/machine.js';
import { Bimodal } from './bimodal.js';
import type { DirectionPredictor, StaticBranches } from './branch.js';
import { entryOf, tagOf, type PathHistory } from './path-history.js';

/** From its lowest bit, an entry has a three-bit counter, a bit that says it has been useful, and a tag. */
const COUNTER_MASK = 7;
const USEFUL = 8;
const TAG_SHIFT = 4;
const TAG_BITS = 12;

const WEAKLY_NOT_TAKEN = 3;
const WEAKLY_TAKEN = 4;
const MOST_TRUST = 7;
const NONE = -1;

function saysTaken(entry: Int): boolean {
  return (entry & COUNTER_MASK) >= WEAKLY_TAKEN;
}

function isNew(entry: Int): boolean {
  const state: Int = entry & (USEFUL | COUNTER_MASK);
  return state === WEAKLY_TAKEN || state === WEAKLY_NOT_TAKEN;
}

function trained(entry: Int, taken: boolean): Int {
  const counter: Int = entry & COUNTER_MASK;
  if (taken) return counter < COUNTER_MASK ? entry + 1 : entry;
  return counter > 0 ? entry - 1 : entry;
}

/**
 * Tagged tables for ever longer histories, over a bimodal table. The matching entry with the longest history is the
 * provider, and the next one, or else the bimodal table, is the alternative.
 */
export class Tage implements DirectionPredictor {
  private readonly tables: Int;
  private readonly tableEntries: Int;
  private readonly base: Bimodal;
  private readonly entries: Uint16Array;
  /** For each core, a counter of whether new providers have been doing better than their alternatives. */
  private readonly trust: Int32Array;

  constructor(
    machine: Machine,
    branches: StaticBranches,
    private readonly path: PathHistory,
  ) {
    this.tables = machine.branch.tables;
    this.tableEntries = machine.branch.tableEntries;
    this.base = new Bimodal(machine, branches);
    this.entries = new Uint16Array(machine.cores * this.tables * this.tableEntries);
    this.trust = new Int32Array(machine.cores);
  }

  guess(core: Int, branch: Int, taken: boolean): boolean {
    const key = this.path.keyOf(core, branch);
    let provider: Int = NONE;
    let providerTable: Int = NONE;
    let alternative: Int = NONE;
    for (let table: Int = this.tables - 1; table >= 0; table--) {
      const hash = this.path.hashOf(core, key, table);
      const slot = this.slotOf(core, table, hash);
      if (this.entries[slot] >> TAG_SHIFT !== tagOf(hash, TAG_BITS)) continue;
      if (provider !== NONE) {
        alternative = slot;
        break;
      }
      provider = slot;
      providerTable = table;
    }

    const second =
      alternative === NONE ? this.base.isTaken(core, branch) : saysTaken(this.entries[alternative]);
    if (provider === NONE) {
      this.base.train(core, branch, taken);
      if (second !== taken) this.allocate(core, key, 0, taken);
      return second;
    }

    const entry: Int = this.entries[provider];
    const first = saysTaken(entry);
    let guess = first;
    if (isNew(entry)) {
      if (this.trust[core] < 0) guess = second;
      if (first !== second) this.weighNewEntries(core, first === taken);
      // A new entry may soon be replaced, so what stands behind it goes on learning.
      if (alternative === NONE) this.base.train(core, branch, taken);
      else this.entries[alternative] = trained(this.entries[alternative], taken);
    }
    let next = trained(entry, taken);
    if (first !== second) next = first === taken ? next | USEFUL : next & ~USEFUL;
    this.entries[provider] = next;
    if (first !== taken && guess !== taken) this.allocate(core, key, providerTable + 1, taken);
    return guess;
  }

  private slotOf(core: Int, table: Int, hash: Int): Int {
    return (core * this.tables + table) * this.tableEntries + entryOf(hash, this.tableEntries);
  }

  private weighNewEntries(core: Int, wasRight: boolean): void {
    const trust: Int = this.trust[core] + (wasRight ? 1 : -1);
    if (trust <= MOST_TRUST && trust >= -MOST_TRUST - 1) this.trust[core] = trust;
  }

  /**
   * @noinline Takes the first entry from table `from` on that has not been useful. Those that it passes lose their
   * mark, so that no entry stays for good.
   */
  private allocate(core: Int, key: Int, from: Int, taken: boolean): void {
    for (let table: Int = from; table < this.tables; table++) {
      const hash = this.path.hashOf(core, key, table);
      const slot = this.slotOf(core, table, hash);
      if (this.entries[slot] & USEFUL) this.entries[slot] &= ~USEFUL;
      else {
        this.entries[slot] = (tagOf(hash, TAG_BITS) << TAG_SHIFT) | (taken ? WEAKLY_TAKEN : WEAKLY_NOT_TAKEN);
        return;
      }
    }
  }
}
