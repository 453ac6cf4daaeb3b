import type { Int } from '../support/int.js';

/** Scrambles 32 bits, one to one. The constants are those of MurmurHash3's finaliser. */
export function scramble(value: number): number {
  value = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  value = Math.imul(value ^ (value >>> 13), 0xc2b2ae35);
  return value ^ (value >>> 16);
}

const GOLDEN_STEP = 0x9e3779b9;

/** Seeded random numbers: a counter, scrambled. */
export class Random {
  private state: Int;

  constructor(seed: number) {
    this.state = scramble(seed + GOLDEN_STEP);
  }

  /** At least 0 and below 1. */
  fraction(): number {
    this.state = (this.state + GOLDEN_STEP) | 0;
    return (scramble(this.state) >>> 0) / 2 ** 32;
  }

  /** A whole number from 0 to `bound` - 1. */
  below(bound: number): number {
    return Math.floor(this.fraction() * bound);
  }
}
