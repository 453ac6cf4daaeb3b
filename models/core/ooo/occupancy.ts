import type { Int } from '../../../support/int.js';
import { rebaseAll, ringSize, Time } from './clock.js';

/**
 * When there is room in a queue whose entries are taken and freed in order: the reorder buffer, the load queue or the
 * store queue. The next entry can be taken once the one `capacity` before it has been freed.
 */
export class Occupancy {
  /** By place in the ring, the cycle from which that entry is free. */
  readonly freeAt: Int32Array;
  readonly mask: number;
  /** The places of the next entry to take, and of the next whose time is to be set. */
  taken: Int = 0;
  freed: Int = 0;

  constructor(readonly capacity: number) {
    this.freeAt = new Int32Array(ringSize(capacity + 1));
    this.mask = this.freeAt.length - 1;
  }

  /** From when there is room for the entry that is `later` after the next. `later` is less than the capacity. */
  roomAt(later: Int): Int {
    return this.freeAt[(this.taken + later - this.capacity) & this.mask];
  }

  /** Takes an entry whose time is not known yet. */
  take(): void {
    this.freeAt[this.taken] = Time.Open;
    this.taken = (this.taken + 1) & this.mask;
  }

  /** Sets the time of the oldest entry that has none. */
  free(cycle: Int): void {
    this.freeAt[this.freed] = cycle;
    this.freed = (this.freed + 1) & this.mask;
  }

  /** When all entries are free. */
  get emptyAt(): Int {
    return this.freeAt[(this.taken - 1) & this.mask];
  }

  rebase(cycles: number): void {
    rebaseAll(this.freeAt, cycles);
  }
}
