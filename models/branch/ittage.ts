/** After Seznec's ITTAGE. */
import type { Int } from '../../support/int.js';
import type { Machine } from '../settings/machine.js';
import type { IndirectPredictor } from './branch.js';
import { entryOf, tagOf, type PathHistory } from './path-history.js';

const TAG_BITS = 12;
const MOST_CONFIDENCE = 3;

/** Tagged tables of targets for ever longer histories. The longest match wins, and without one the last target does. */
export class Ittage implements IndirectPredictor {
  private readonly tables: Int;
  private readonly tableEntries: Int;
  private readonly tags: Uint16Array;
  private readonly targets: Int32Array;
  /** An entry keeps its target, and its place, until this has fallen to 0. */
  private readonly confidence: Uint8Array;

  constructor(
    { cores, branch }: Machine,
    private readonly path: PathHistory,
  ) {
    this.tables = branch.tables;
    this.tableEntries = Math.ceil(branch.indirectEntries / branch.tables);
    const slots = cores * this.tables * this.tableEntries;
    this.tags = new Uint16Array(slots);
    this.targets = new Int32Array(slots);
    this.confidence = new Uint8Array(slots);
  }

  /** @noinline */
  guess(core: Int, branch: Int, last: Int, target: Int): Int {
    const key = this.path.keyOf(core, branch);
    let guess = last;
    let table: Int = this.tables - 1;
    for (; table >= 0; table--) {
      const hash = this.path.hashOf(core, key, table);
      const slot = this.slotOf(core, table, hash);
      if (this.tags[slot] !== tagOf(hash, TAG_BITS)) continue;
      guess = this.targets[slot];
      this.train(slot, target);
      break;
    }
    if (guess !== target) this.allocate(core, key, table + 1, target);
    return guess;
  }

  private slotOf(core: Int, table: Int, hash: Int): Int {
    return (core * this.tables + table) * this.tableEntries + entryOf(hash, this.tableEntries);
  }

  private train(slot: Int, target: Int): void {
    if (this.targets[slot] === target) {
      if (this.confidence[slot] < MOST_CONFIDENCE) this.confidence[slot]++;
    } else if (this.confidence[slot] > 0) this.confidence[slot]--;
    else this.targets[slot] = target;
  }

  private allocate(core: Int, key: Int, from: Int, target: Int): void {
    for (let table: Int = from; table < this.tables; table++) {
      const hash = this.path.hashOf(core, key, table);
      const slot = this.slotOf(core, table, hash);
      if (this.confidence[slot] > 0) this.confidence[slot]--;
      else {
        this.tags[slot] = tagOf(hash, TAG_BITS);
        this.targets[slot] = target;
        return;
      }
    }
  }
}
