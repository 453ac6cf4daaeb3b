import { enlarged } from '../../engine/arrays.js';
import type { Int } from '../../support/int.js';

/** The line of each L1 access that some bytes have been cut into. */
export class Pieces {
  lines = new Int32Array(64);
  count: Int = 0;

  add(line: number): void {
    if (this.count === this.lines.length) this.grow();
    this.lines[this.count++] = line;
  }

  /** @cold */
  private grow(): void {
    this.lines = enlarged(this.lines, 2 * this.count);
  }
}
