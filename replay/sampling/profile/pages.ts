import { enlarged } from '../../../engine/arrays.js';
import { scramble } from '../../../engine/random.js';
import { RunError } from '../../../support/errors.js';
import type { Int } from '../../../support/int.js';

/**
 * A profile serves every machine, so it has lines and pages of its own. A *view* is one thread's use of one page.
 * A *touch* is a view, a line of its page, and 1 for a write, packed in that order into 30 bits.
 */
export const enum Geometry {
  LineShift = 6,
  LineBytes = 1 << LineShift,
  PageShift = 12,
  PageLines = 1 << (PageShift - LineShift),
  /** The remaining fields give the layout of a touch. */
  LineBits = (PageLines - 1) << 1,
  ViewShift = PageShift - LineShift + 1,
  MostViews = 1 << (30 - ViewShift),
}

/** What a touch means. Plain data. */
export interface Views {
  /** By view. */
  readonly threads: Int32Array;
  readonly pages: Int32Array;
  /** By page: the halves of its address. */
  readonly highs: Int32Array;
  readonly lows: Int32Array;
}

/** A number for the line that is the same in every thread. */
export function lineOf(pages: Int32Array, touch: number): number {
  return pages[touch >> Geometry.ViewShift] * Geometry.PageLines + ((touch >> 1) & (Geometry.PageLines - 1));
}

/** Numbers pairs of integers from 0, in the order they are first seen. */
class PairTable {
  count: Int = 0;
  firsts = new Int32Array(256);
  seconds = new Int32Array(256);
  /** Open addressing: a pair's number plus 1, or 0. */
  private slots = new Int32Array(1024);

  numberOf(first: number, second: number): number {
    const slot = this.find(first, second);
    return this.slots[slot] > 0 ? this.slots[slot] - 1 : this.add(first, second);
  }

  private find(first: number, second: number): number {
    const { slots, firsts, seconds } = this;
    const mask = slots.length - 1;
    let slot = scramble(Math.imul(first, 0x9e3779b1) ^ second) & mask;
    for (let pair = slots[slot] - 1; pair >= 0; pair = slots[slot] - 1) {
      if (seconds[pair] === second && firsts[pair] === first) break;
      slot = (slot + 1) & mask;
    }
    return slot;
  }

  /** @cold */
  private add(first: number, second: number): Int {
    if (this.count === this.firsts.length) {
      this.firsts = enlarged(this.firsts, 2 * this.count);
      this.seconds = enlarged(this.seconds, 2 * this.count);
      this.slots = new Int32Array(2 * this.slots.length);
      for (let pair = 0; pair < this.count; pair++) {
        this.slots[this.find(this.firsts[pair], this.seconds[pair])] = pair + 1;
      }
    }
    this.firsts[this.count] = first;
    this.seconds[this.count] = second;
    this.slots[this.find(first, second)] = ++this.count;
    return this.count - 1;
  }
}

/** Numbers the pages and views in use, so that all else about a line can live in flat arrays. */
export class Pages implements Views {
  private readonly pageTable = new PairTable();
  private readonly viewTable = new PairTable();

  get threads(): Int32Array {
    return this.viewTable.firsts;
  }

  get pages(): Int32Array {
    return this.viewTable.seconds;
  }

  get highs(): Int32Array {
    return this.pageTable.firsts;
  }

  get lows(): Int32Array {
    return this.pageTable.seconds;
  }

  /** The touch that reads the first line of the page that holds an address. */
  firstTouch(thread: number, high: number, low: number): number {
    const page = this.pageTable.numberOf(high, (low >> Geometry.PageShift) << Geometry.PageShift);
    const view = this.viewTable.numberOf(thread, page);
    if (view === Geometry.MostViews) {
      throw new RunError('the threads together use over 32 GiB of memory, which is too much to profile');
    }
    return view << Geometry.ViewShift;
  }

  save(): Views {
    return { threads: this.threads, pages: this.pages, highs: this.highs, lows: this.lows };
  }
}
