import { enlarged } from '../../engine/arrays.js';

/**
 * A stretch of one thread, ready for a core: L1 accesses, and the cycles between them.
 * Step i looks up `accesses[i]` at `gaps[i]` after the step before is done. `gaps[count]` ends the stretch.
 */
export class Steps {
  accesses = new Int32Array(2);
  gaps = new Float64Array(2);
  count = 0;

  /** The first step that is not done, and when the one before it was. It falls in the cycle that this rounds down to. */
  next = 0;
  clock = 0;

  /** When the next step, or the end, is due. */
  get dueTime(): number {
    return this.clock + this.gaps[this.next];
  }

  /** Makes it a stretch of `cycles` without accesses. */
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
    if (count < this.gaps.length) return;
    this.accesses = enlarged(this.accesses, count + 1);
    this.gaps = enlarged(this.gaps, count + 1);
  }
}
