import type { BuiltInPolicy } from './per-cache.js';
import type { PolicyCache } from './policy.js';

/** How soon a line is expected to be used again, in two bits. */
const enum Interval {
  Near = 0,
  Long = 2,
  Distant = 3,
}

/** Static re-reference interval prediction with hit priority (Jaleel et al., ISCA 2010). It resists scans. */
export class Srrip implements BuiltInPolicy {
  private readonly ways: number;
  private readonly intervals: Uint8Array;

  constructor({ sets, ways }: PolicyCache) {
    this.ways = ways;
    this.intervals = new Uint8Array(sets * ways);
  }

  insert(set: number, way: number): void {
    this.intervals[set * this.ways + way] = Interval.Long;
  }

  hit(set: number, way: number): void {
    this.intervals[set * this.ways + way] = Interval.Near;
  }

  /** The first line to become distant as the whole set ages. */
  victim(set: number): number {
    const { intervals, ways } = this;
    const first = set * ways;
    let victim = 0;
    for (let way = 1; way < ways; way++) if (intervals[first + way] > intervals[first + victim]) victim = way;
    const age = Interval.Distant - intervals[first + victim];
    for (let way = 0; way < ways; way++) intervals[first + way] += age;
    return victim;
  }
}
