import { scramble } from '../../engine/random.js';
import { Slot } from './cache-array.js';

/** Finds the slots that hold a line, wherever they are: a hash table whose chains run through the slots. */
export class LineIndex {
  /** These and `links` hold 1 + a slot, so that new arrays are empty. */
  private readonly heads: Int32Array;
  private readonly links: Int32Array;
  private readonly lines: Int32Array;

  constructor(slots: number) {
    this.heads = new Int32Array(1 << (32 - Math.clz32(slots)));
    this.links = new Int32Array(slots);
    this.lines = new Int32Array(slots);
  }

  /** A slot that holds the line, or `Slot.None`. */
  first(line: number): number {
    return this.seek(this.heads[this.bucketOf(line)] - 1, line);
  }

  /** Another that holds the same line as `slot`, until all have been given. `slot` may just have been removed. */
  after(slot: number): number {
    return this.seek(this.links[slot] - 1, this.lines[slot]);
  }

  add(slot: number, line: number): void {
    const bucket = this.bucketOf(line);
    this.lines[slot] = line;
    this.links[slot] = this.heads[bucket];
    this.heads[bucket] = slot + 1;
  }

  remove(slot: number): void {
    const { heads, links } = this;
    const bucket = this.bucketOf(this.lines[slot]);
    let before = heads[bucket] - 1;
    if (before === slot) {
      heads[bucket] = links[slot];
      return;
    }
    while (links[before] !== slot + 1) before = links[before] - 1;
    links[before] = links[slot];
  }

  /** Neighbouring lines get neighbouring buckets, so the host's own caches miss less. */
  private bucketOf(line: number): number {
    return (scramble(line >> 6) + line) & (this.heads.length - 1);
  }

  private seek(slot: number, line: number): number {
    while (slot !== Slot.None && this.lines[slot] !== line) slot = this.links[slot] - 1;
    return slot;
  }
}
