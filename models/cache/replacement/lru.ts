import type { Int } from '../../../support/int.js';
import { MOST_PACKED_WAYS, PackedLru } from './packed-lru.js';
import type { Replacement } from './policy.js';

/** A set's words: its least recently used way, then each way's neighbours in a ring that goes from old to new. */
const enum Ring {
  Oldest,
  Newer,
  Older,
  WayStride = 2,
}

/** True least-recently-used replacement. Ways that were never used go first, and in order. */
export function createLru(sets: number, ways: number): Replacement {
  return ways <= MOST_PACKED_WAYS ? new PackedLru(sets, ways) : new RingLru(sets, ways);
}

/** For any number of ways. */
class RingLru {
  private readonly words: Uint16Array;
  private readonly setWords: number;

  constructor(
    sets: number,
    private readonly ways: number,
  ) {
    this.setWords = 1 + Ring.WayStride * ways;
    const words = (this.words = new Uint16Array(sets * this.setWords));
    for (let way = 0; way < ways; way++) this.link(0, way, (way + 1) % ways);
    for (let done = this.setWords; done < words.length; done *= 2) words.copyWithin(done, 0, done);
  }

  insert(slot: number): void {
    this.touch(slot);
  }

  forget(slot: Int): void {
    this.touch(slot);
    const way = slot % this.ways;
    this.words[this.ringOf(slot) + Ring.Oldest] = way;
  }

  /** The newest way is the one just before the oldest. */
  touch(slot: Int): void {
    const { words } = this;
    const way = slot % this.ways;
    const ring = this.ringOf(slot);
    const oldest = words[ring + Ring.Oldest];
    const newer = words[ring + Ring.WayStride * way + Ring.Newer];
    if (way === oldest) {
      words[ring + Ring.Oldest] = newer;
      return;
    }
    this.link(ring, words[ring + Ring.WayStride * way + Ring.Older], newer);
    this.link(ring, words[ring + Ring.WayStride * oldest + Ring.Older], way);
    this.link(ring, way, oldest);
  }

  victim(set: number): Int {
    return set * this.ways + this.words[set * this.setWords + Ring.Oldest];
  }

  private ringOf(slot: Int): Int {
    return ((slot / this.ways) | 0) * this.setWords;
  }

  private link(ring: Int, older: Int, newer: Int): void {
    this.words[ring + Ring.WayStride * older + Ring.Newer] = newer;
    this.words[ring + Ring.WayStride * newer + Ring.Older] = older;
  }
}
