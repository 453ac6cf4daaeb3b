import { Random } from '../../../engine/random.js';
import type { BuiltInPolicy } from './per-cache.js';
import type { PolicyCache } from './policy.js';

export class RandomReplacement implements BuiltInPolicy {
  private readonly ways: number;
  private readonly random: Random;

  constructor({ ways, seed }: PolicyCache) {
    this.ways = ways;
    this.random = new Random(seed);
  }

  insert(): void {}

  hit(): void {}

  victim(): number {
    return this.random.below(this.ways);
  }
}
