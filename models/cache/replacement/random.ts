import { Random } from '../../../engine/random.js';
import type { PolicyCache, ReplacementPolicy } from './policy.js';

export class RandomReplacement implements ReplacementPolicy {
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
