import type { Int } from '../support/int.js';
import { enlarged } from './arrays.js';

/** An event is an offset into `words`. */
const enum Word {
  Time,
  /** Tells events of one time apart. */
  Sequence,
  Lane,
  Payload,
  Stride,
}

/** A binary heap of events, in order of time and then of arrival. */
export class DistantEvents {
  /** Place 0 holds the event that is being moved, and the heap starts at place 1. */
  private words = new Float64Array(16 * Word.Stride);
  private count: Int = 0;
  private arrivals = 0;

  /** Of the first event. Infinity if there is none. */
  get time(): number {
    return this.count > 0 ? this.words[Word.Stride + Word.Time] : Infinity;
  }

  get lane(): Int {
    return this.words[Word.Stride + Word.Lane] | 0;
  }

  get payload(): Int {
    return this.words[Word.Stride + Word.Payload] | 0;
  }

  add(time: number, lane: Int, payload: Int): void {
    let place: Int = ++this.count;
    if (place * Word.Stride === this.words.length) this.grow();
    const { words } = this;
    words[Word.Time] = time;
    words[Word.Sequence] = this.arrivals++;
    words[Word.Lane] = lane;
    words[Word.Payload] = payload;
    for (; place > 1 && this.precedes(0, place >> 1); place >>= 1) this.move(place >> 1, place);
    this.move(0, place);
  }

  removeFirst(): void {
    const last: Int = this.count--;
    let place: Int = 1;
    for (let child: Int = 2; child < last; place = child, child *= 2) {
      if (child + 1 < last && this.precedes(child + 1, child)) child++;
      if (this.precedes(last, child)) break;
      this.move(child, place);
    }
    this.move(last, place);
  }

  private precedes(one: Int, other: Int): boolean {
    const { words } = this;
    const lead = words[other * Word.Stride + Word.Time] - words[one * Word.Stride + Word.Time];
    if (lead !== 0) return lead > 0;
    return words[one * Word.Stride + Word.Sequence] < words[other * Word.Stride + Word.Sequence];
  }

  private move(from: Int, to: Int): void {
    const { words } = this;
    for (let word: Int = 0; word < Word.Stride; word++)
      words[to * Word.Stride + word] = words[from * Word.Stride + word];
  }

  /** @cold */
  private grow(): void {
    this.words = enlarged(this.words, 2 * this.words.length);
  }
}
