import { enlarged } from '../../engine/arrays.js';
import type { LowerLevel } from '../../models/cache/cache-observer.js';
import type { Int } from '../../support/int.js';

/** The sets of cores that are kept for each line. */
export const enum Cores {
  /** Those that have ever had it. */
  Seen,
  /** Those of them that have not had it since another wrote it. */
  Outdated,
  /** Those that it was taken from, and that have not had it since. */
  Robbed,
  Sets,
}

/** Records are made for so many neighbouring lines at once. */
const enum Page {
  Shift = 4,
  Lines = 1 << Shift,
}

/** A record's first word counts the misses below the L1s that no fill has claimed yet, in so many bits for each level. */
const BELOW_BITS = 15;
const BELOW_MASK = (1 << BELOW_BITS) - 1;

const FIRST_WORDS = 1 << 16;

/** What is remembered of every line that was ever touched. A line's *record* is an offset into `words`. */
export class LineHistory {
  /** The words of each set of cores. */
  readonly setWords: number;

  private readonly stride: number;
  /** The first record of each page, or 0. */
  private pages = new Int32Array(FIRST_WORDS);
  private words = new Int32Array(FIRST_WORDS);
  private used: Int = 1;

  constructor(cores: number) {
    this.setWords = Math.ceil(cores / 32);
    this.stride = 1 + Cores.Sets * this.setWords;
  }

  recordOf(line: Int): Int {
    const page: Int = line >> Page.Shift;
    if (page >= this.pages.length || this.pages[page] === 0) this.addPage(page);
    return this.pages[page] + Math.imul(line & (Page.Lines - 1), this.stride);
  }

  /** A bit for each of the cores from 32 × `word` on. */
  bits(record: Int, set: Cores, word: Int): Int {
    return this.words[this.wordAt(record, set, word)];
  }

  has(record: Int, set: Cores, core: Int): boolean {
    return (this.bits(record, set, core >> 5) & (1 << (core & 31))) !== 0;
  }

  add(record: Int, set: Cores, core: Int): void {
    this.words[this.wordAt(record, set, core >> 5)] |= 1 << (core & 31);
  }

  addAll(record: Int, set: Cores): void {
    for (let word: Int = 0; word < this.setWords; word++) this.words[this.wordAt(record, set, word)] = -1;
  }

  remove(record: Int, set: Cores, core: Int): void {
    this.words[this.wordAt(record, set, core >> 5)] &= ~(1 << (core & 31));
  }

  /** Whether any other core has ever had the line. */
  hasOthers(record: Int, core: Int): boolean {
    let others: Int = 0;
    for (let word: Int = 0; word < this.setWords; word++)
      others |= this.bits(record, Cores.Seen, word) & ~(word === core >> 5 ? 1 << (core & 31) : 0);
    return others !== 0;
  }

  noteWrite(record: Int, writer: Int): void {
    for (let word: Int = 0; word < this.setWords; word++)
      this.words[this.wordAt(record, Cores.Outdated, word)] = this.bits(record, Cores.Seen, word);
    this.remove(record, Cores.Outdated, writer);
  }

  noteMissBelow(record: Int, level: LowerLevel): void {
    if (this.missesBelow(record, level) < BELOW_MASK) this.words[record] += 1 << (level * BELOW_BITS);
  }

  /** 1 if a miss of that level was waiting to be claimed, and otherwise 0. */
  claimMissBelow(record: Int, level: LowerLevel): Int {
    if (this.missesBelow(record, level) === 0) return 0;
    this.words[record] -= 1 << (level * BELOW_BITS);
    return 1;
  }

  private missesBelow(record: Int, level: LowerLevel): Int {
    return (this.words[record] >> (level * BELOW_BITS)) & BELOW_MASK;
  }

  private wordAt(record: Int, set: Cores, word: Int): Int {
    return record + 1 + Math.imul(set, this.setWords) + word;
  }

  /** @noinline */
  private addPage(page: Int): void {
    const end: Int = this.used + Page.Lines * this.stride;
    if (page >= this.pages.length || end > this.words.length) this.grow(page, end);
    this.pages[page] = this.used;
    this.used = end;
  }

  /** @cold */
  private grow(page: number, words: number): void {
    if (page >= this.pages.length) this.pages = enlarged(this.pages, 2 * page);
    if (words > this.words.length) this.words = enlarged(this.words, 2 * words);
  }
}
