import type { Int } from '../../support/int.js';

const WEAKLY_TAKEN = 2;
const STRONGLY_TAKEN = 3;

/** Two-bit saturating counters for each core. They start at strongly not taken. */
export class CounterTable {
  private readonly entries: Int;
  private readonly counters: Uint8Array;

  constructor(cores: number, entries: number) {
    this.entries = entries;
    this.counters = new Uint8Array(cores * entries);
  }

  isTaken(core: Int, index: Int): boolean {
    return this.counters[core * this.entries + index] >= WEAKLY_TAKEN;
  }

  train(core: Int, index: Int, taken: boolean): void {
    const at: Int = core * this.entries + index;
    const counter = this.counters[at];
    if (taken) {
      if (counter < STRONGLY_TAKEN) this.counters[at] = counter + 1;
    } else if (counter > 0) this.counters[at] = counter - 1;
  }
}
