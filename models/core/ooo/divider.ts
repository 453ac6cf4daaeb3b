import type { Int } from '../../../support/int.js';

/** The owner of a division that nothing can make start at another time. */
export const NO_OWNER = -1;

/**
 * A unit that is not pipelined. A division needs it for some cycles, and in each cycle it works for the oldest
 * that is ready. So an older division can interrupt a younger one, and no time depends on a younger instruction.
 */
export class Divider {
  /** For each place in a ring of cycles, the cycle for which it was last booked, and by whom. */
  private readonly bookedFor: Int32Array;
  private readonly owners: Int32Array;
  private readonly mask: number;

  constructor(cycles: number) {
    this.bookedFor = new Int32Array(cycles);
    this.owners = new Int32Array(cycles);
    this.mask = cycles - 1;
  }

  /** Books the first `count` free cycles from `ready`, and returns the last. */
  book(ready: Int, count: Int, owner: Int): Int {
    const { bookedFor, owners, mask } = this;
    let cycle: Int = ready;
    for (let left: Int = count; left > 0; cycle++) {
      if (bookedFor[cycle & mask] === cycle) continue;
      bookedFor[cycle & mask] = cycle;
      owners[cycle & mask] = owner;
      left--;
    }
    return cycle - 1;
  }

  /** Gives back the owner's cycles after `now`, of which it has at most `interval`, and returns how many they were. */
  cancel(now: Int, last: Int, interval: Int, owner: Int): Int {
    const { bookedFor, owners, mask } = this;
    let count: Int = 0;
    for (let cycle: Int = last; cycle > now && count < interval; cycle--) {
      if (bookedFor[cycle & mask] !== cycle || owners[cycle & mask] !== owner) continue;
      bookedFor[cycle & mask] = 0;
      count++;
    }
    return count;
  }

  rebase(cycles: number): void {
    this.bookedFor.forEach((cycle, at) => (this.bookedFor[at] = Math.max(0, cycle - cycles)));
  }
}
