import { enlarged } from '../../engine/arrays.js';
import type { Int } from '../../support/int.js';

/**
 * A batch of one thread, ready for a core: L1 accesses, and the cycles between them.
 * Step i looks up `accesses[i]` at `gaps[i]` after the step before is done. `gaps[count]` ends the batch.
 */
export class Steps {
  accesses = new Int32Array(2);
  gaps = new Float64Array(2);
  count: Int = 0;

  /** The first step that is not done, and when the one before it was. It falls in the cycle that this rounds down to. */
  next: Int = 0;
  clock = 0;

  /** When the next step, or the end, is due. */
  get dueTime(): number {
    return this.clock + this.gaps[this.next];
  }

  /** Makes it a batch of `cycles` without accesses. */
  reset(cycles: number): void {
    this.count = this.next = 0;
    this.gaps[0] = cycles;
  }

  /** Adds an access at the end, `cycles` later still. Room must have been reserved. */
  add(access: number, cycles: number): void {
    this.accesses[this.count] = access;
    this.gaps[this.count++] += cycles;
    this.gaps[this.count] = 0;
  }

  reserve(count: number): void {
    if (count >= this.gaps.length) this.enlarge(count + 1);
  }

  private enlarge(length: number): void {
    this.accesses = enlarged(this.accesses, length);
    this.gaps = enlarged(this.gaps, length);
  }
}
