import { enlarged } from '../../engine/arrays.js';
import { scramble } from '../../engine/random.js';
import type { Int } from '../../support/int.js';

const KEY_WORDS = 3;
const FIRST_ROWS = 1 << 10;

export type Key = readonly [number, number, number];

/** A table of numbers whose rows are found by three integers, and made when they are first asked for. */
export class KeyedRows {
  count: Int = 0;
  /** Making a row may replace it. */
  values: Float64Array;

  private keys = new Int32Array(FIRST_ROWS * KEY_WORDS);
  /** An open hash table of 1 + the rows. It is at most half full. */
  private table = new Int32Array(2 * FIRST_ROWS);

  constructor(private readonly width: number) {
    this.values = new Float64Array(FIRST_ROWS * width);
  }

  /**
   * Where the key's row starts in `values`.
   * @noinline
   */
  find(first: Int, second: Int, third: Int): Int {
    if (2 * this.count === this.table.length) this.grow();
    const entry = this.entryOf(first, second, third);
    if (this.table[entry] === 0) {
      const at: Int = this.count * KEY_WORDS;
      this.keys[at] = first;
      this.keys[at + 1] = second;
      this.keys[at + 2] = third;
      this.table[entry] = ++this.count;
    }
    return Math.imul(this.table[entry] - 1, this.width);
  }

  /** The first integer of the key whose row starts at `at`. */
  firstKeyAt(at: Int): Int {
    return this.keys[((at / this.width) | 0) * KEY_WORDS];
  }

  keyOf(row: number): Key {
    const { keys } = this;
    return [keys[row * KEY_WORDS], keys[row * KEY_WORDS + 1], keys[row * KEY_WORDS + 2]];
  }

  /** Drops the other rows. Those that stay may move. */
  keep(stays: (row: number) => boolean): void {
    const { keys, values, width } = this;
    let kept = 0;
    for (let row = 0; row < this.count; row++) {
      if (!stays(row)) continue;
      keys.copyWithin(kept * KEY_WORDS, row * KEY_WORDS, (row + 1) * KEY_WORDS);
      values.copyWithin(kept++ * width, row * width, (row + 1) * width);
    }
    values.fill(0, kept * width, this.count * width);
    this.count = kept;
    this.rehash();
  }

  private entryOf(first: Int, second: Int, third: Int): Int {
    const { keys, table } = this;
    const mask: Int = table.length - 1;
    let entry: Int =
      scramble(first ^ Math.imul(second, 0x9e3779b1 | 0) ^ Math.imul(third, 0x7feb352d)) & mask;
    for (; table[entry] !== 0; entry = (entry + 1) & mask) {
      const at: Int = (table[entry] - 1) * KEY_WORDS;
      if (keys[at] === first && keys[at + 1] === second && keys[at + 2] === third) break;
    }
    return entry;
  }

  /** @cold */
  private grow(): void {
    this.keys = enlarged(this.keys, 2 * this.keys.length);
    this.values = enlarged(this.values, 2 * this.values.length);
    this.table = new Int32Array(2 * this.table.length);
    this.rehash();
  }

  private rehash(): void {
    const { table } = this;
    table.fill(0);
    for (let row = 0; row < this.count; row++) table[this.entryOf(...this.keyOf(row))] = row + 1;
  }
}
