import { Slot } from '../../models/cache/cache-array.js';
import { LineIndex } from '../../models/cache/line-index.js';
import type { Int } from '../../support/int.js';

const NO_LINE = -1;

/**
 * For each core, a fully associative LRU cache of its L1's size, which sees the same accesses. A miss that it shares
 * with the L1 is one of capacity, and a miss of the L1 alone is a conflict. Its lines lie in *nodes*, which form a ring.
 */
export class ShadowCaches {
  /** By node. The ring goes from the newest to ever older ones, and from the oldest back to the newest. */
  private readonly lines: Int32Array;
  private readonly older: Int32Array;
  private readonly newer: Int32Array;
  /** By core. */
  private readonly newest: Int32Array;
  /** Where the line in each slot of the L1s was last found, which saves a search. */
  private readonly nodesOfSlots: Int32Array;
  private readonly index: LineIndex;

  constructor(
    cores: number,
    private readonly linesEach: number,
  ) {
    const nodes = { length: cores * linesEach };
    const turned = (node: number, by: number): number =>
      node - (node % linesEach) + ((node + by) % linesEach);
    this.lines = new Int32Array(nodes.length).fill(NO_LINE);
    this.older = Int32Array.from(nodes, (_, node) => turned(node, 1));
    this.newer = Int32Array.from(nodes, (_, node) => turned(node, linesEach - 1));
    this.newest = Int32Array.from({ length: cores }, (_, core) => core * linesEach);
    this.nodesOfSlots = Int32Array.from(nodes, (_, slot) => slot);
    this.index = new LineIndex(nodes.length);
  }

  /** The core accesses a line, which its L1 keeps in `slot`. Returns whether the shadow had it. */
  use(core: Int, slot: Int, line: Int): boolean {
    const node = this.nodesOfSlots[slot];
    if (this.lines[node] !== line) return this.findOrInsert(core, slot, line);
    this.makeNewest(core, node);
    return true;
  }

  /** True only if the shadow has the slot's line, and mostly then. */
  knows(slot: Int, line: Int): boolean {
    return this.lines[this.nodesOfSlots[slot]] === line;
  }

  /** The line's node, or `Slot.None`. */
  find(core: Int, line: Int): Int {
    const first: Int = Math.imul(core, this.linesEach);
    let node: Int = this.index.first(keyOf(core, line));
    while (node !== Slot.None && (node < first || node >= first + this.linesEach))
      node = this.index.after(node);
    return node;
  }

  /** @noinline */
  private findOrInsert(core: Int, slot: Int, line: Int): boolean {
    const found = this.find(core, line);
    if (found !== Slot.None) {
      this.nodesOfSlots[slot] = found;
      this.makeNewest(core, found);
      return true;
    }
    const oldest = this.newer[this.newest[core]];
    if (this.lines[oldest] !== NO_LINE) this.index.remove(oldest);
    this.index.add(oldest, keyOf(core, line));
    this.lines[oldest] = line;
    this.nodesOfSlots[slot] = oldest;
    this.newest[core] = oldest;
    return false;
  }

  private makeNewest(core: Int, node: Int): void {
    const { older, newer, newest } = this;
    const head = newest[core];
    if (node === head) return;
    older[newer[node]] = older[node];
    newer[older[node]] = newer[node];
    const oldest = newer[head];
    older[node] = head;
    newer[node] = oldest;
    older[oldest] = node;
    newer[head] = node;
    newest[core] = node;
  }
}

/** The copies of a line get different keys, so that a search need not pass them all. */
function keyOf(core: Int, line: Int): Int {
  return line ^ Math.imul(core, 0x9e3779b1 | 0);
}
