import type { Int } from '../../support/int.js';
import { CacheArray, Slot } from '../cache/cache-array.js';

/** A core remembers where it last found a page by so many of the page's low bits. */
const WAY_PREDICTOR_BITS = 9;

/** One kind of TLB, for all cores. It holds any keys that are not negative, and replaces the least recently used. */
export class Tlb {
  private readonly array: CacheArray;
  private readonly sets: number;
  private readonly uses: Float64Array;
  private readonly wayPredictor: Int32Array;
  private clock = 0;

  constructor(
    cores: number,
    readonly entries: number,
    ways: number,
  ) {
    this.sets = entries / ways;
    this.array = new CacheArray({
      caches: cores,
      sets: cores * this.sets,
      ways,
      bufferSlots: 0,
      keepsValues: false,
    });
    this.uses = new Float64Array(this.array.slots);
    this.wayPredictor = new Int32Array(cores << WAY_PREDICTOR_BITS).fill(this.array.absent);
  }

  /** The page's entry, counted from the core's first, or `Slot.None`. */
  find(core: Int, page: Int): Int {
    const place: Int = (core << WAY_PREDICTOR_BITS) | (page & ((1 << WAY_PREDICTOR_BITS) - 1));
    let slot: Int = this.wayPredictor[place];
    if (this.array.tags[slot] !== page) {
      slot = this.search(core, page);
      if (slot === Slot.None) return Slot.None;
      this.wayPredictor[place] = slot;
    }
    this.uses[slot] = ++this.clock;
    return slot - core * this.entries;
  }

  /**
   * Puts in a page that is absent, and returns its entry as `find` does.
   * @noinline
   */
  insert(core: Int, page: Int): Int {
    const { array, uses } = this;
    const first: Int = this.setOf(core, page) * array.ways;
    let oldest: Int = first;
    let oldestUse = uses[first];
    for (let slot: Int = first + 1; slot < first + array.ways; slot++) {
      if (uses[slot] >= oldestUse) continue;
      oldest = slot;
      oldestUse = uses[slot];
    }
    array.tags[oldest] = page;
    uses[oldest] = ++this.clock;
    return oldest - core * this.entries;
  }

  /** @noinline */
  private search(core: Int, page: Int): Int {
    return this.array.findWay(this.setOf(core, page), page);
  }

  private setOf(core: Int, page: Int): Int {
    return core * this.sets + (page % this.sets);
  }
}
