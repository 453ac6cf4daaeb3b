import { lowestBit } from '../../../engine/arrays.js';
import type { Int } from '../../../support/int.js';

/** A set of places in a ring, as bits. The ring's size is a power of two, and at least 32. */
export class RingSet {
  private readonly words: Int32Array;
  private readonly mask: number;

  constructor(size: number) {
    this.words = new Int32Array(size >> 5);
    this.mask = size - 1;
  }

  add(place: Int): void {
    this.words[place >> 5] |= 1 << place;
  }

  remove(place: Int): void {
    this.words[place >> 5] &= ~(1 << place);
  }

  /** The least distance from `origin`, of at least `from`, at which a member lies. `end` or more if none is nearer. */
  next(origin: Int, from: Int, end: Int): Int {
    let distance: Int = from;
    while (distance < end) {
      const place: Int = (origin + distance) & this.mask;
      const bits: Int = this.words[place >> 5] >> place;
      if (bits !== 0) return distance + lowestBit(bits);
      distance += 32 - (place & 31);
    }
    return distance;
  }
}
