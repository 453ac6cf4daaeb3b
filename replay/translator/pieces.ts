import { enlarged } from '../../engine/arrays.js';
import type { Int } from '../../support/int.js';

/** The line of each L1 access that some bytes have been cut into. */
export class Pieces {
  lines = new Int32Array(64);
  /** The part of its line that each touches. */
  spans = new Int32Array(64);
  count: Int = 0;

  add(line: number, span: Int): void {
    if (this.count === this.lines.length) this.grow();
    this.spans[this.count] = span;
    this.lines[this.count++] = line;
  }

  /** @cold */
  private grow(): void {
    this.lines = enlarged(this.lines, 2 * this.count);
    this.spans = enlarged(this.spans, 2 * this.count);
  }
}
