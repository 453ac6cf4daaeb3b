import type { Int } from '../../support/int.js';

/** For each core, the outcomes of its last conditional branches, with the newest in bit 0. */
export class OutcomeHistory {
  private readonly mask: Int;
  private readonly words: Int32Array;

  constructor(cores: number, length: number) {
    this.mask = 2 ** length - 1;
    this.words = new Int32Array(cores);
  }

  of(core: Int): Int {
    return this.words[core];
  }

  add(core: Int, taken: boolean): void {
    this.words[core] = ((this.words[core] << 1) | (taken ? 1 : 0)) & this.mask;
  }
}
