import type { BuiltInPolicy } from './per-cache.js';
import type { PolicyCache } from './policy.js';

/** Tree pseudo-LRU: each node halves a range of ways, and points away from the half that was used last. */
export class TreePlru implements BuiltInPolicy {
  private readonly ways: number;
  /** 1 for the upper half. A node goes by the first way of that half, so any number of ways will do. */
  private readonly pointers: Uint8Array;

  constructor({ sets, ways }: PolicyCache) {
    this.ways = ways;
    this.pointers = new Uint8Array(sets * ways);
  }

  insert(set: number, way: number): void {
    this.hit(set, way);
  }

  hit(set: number, way: number): void {
    const { pointers, ways } = this;
    for (let low = 0, high = ways; high - low > 1;) {
      const middle = (low + high) >> 1;
      pointers[set * ways + middle] = way < middle ? 1 : 0;
      if (way < middle) high = middle;
      else low = middle;
    }
  }

  victim(set: number): number {
    const { pointers, ways } = this;
    let low = 0;
    for (let high = ways; high - low > 1;) {
      const middle = (low + high) >> 1;
      if (pointers[set * ways + middle] === 1) low = middle;
      else high = middle;
    }
    return low;
  }
}
