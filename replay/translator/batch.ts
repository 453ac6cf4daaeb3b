import { Steps } from '../../models/core/steps.js';
import type { Int } from '../../support/int.js';

/** A batch takes no further block once it has this many steps, or blocks. */
export const enum BatchLimit {
  Steps = 768,
  Blocks = 512,
}

/** The id of a merged record, which is no block of the table. */
export const NO_BLOCK = -1;

/** Steps, with the blocks that they came from and what those add up to. */
export class Batch extends Steps {
  /** How many of the thread's blocks come before it, and how many it holds. */
  firstBlock = 0;
  blocks: Int = 0;
  /** For each of its blocks, the steps up to that block's end. */
  readonly blockEnds = new Int32Array(BatchLimit.Blocks);
  /** Which of the table’s blocks each is. As `sites`, it is complete only if `BlockCosts.keepsSites`. */
  readonly blockIds = new Int32Array(BatchLimit.Blocks);

  writes = 0;
  instructions = 0;
  filteredHits = 0;

  /** How many of the thread's blocks have been translated. */
  get endBlock(): number {
    return this.firstBlock + this.blocks;
  }

  /** Moves past its blocks, and makes it a batch of `cycles` without accesses. */
  override reset(cycles: number): void {
    super.reset(cycles);
    this.firstBlock += this.blocks;
    this.blocks = this.writes = this.instructions = this.filteredHits = 0;
  }

  /** How many of the thread's blocks come before the one that holds a step. */
  blocksBefore(step: Int): number {
    let blocks: Int = 0;
    while (blocks < this.blocks && this.blockEnds[blocks] <= step) blocks++;
    return this.firstBlock + blocks;
  }

  /** How many steps must be done for the thread to have run `blocks`. More than `count` if they are not all here. */
  stepsThrough(blocks: number): number {
    if (blocks > this.endBlock) return this.count + 1;
    return blocks <= this.firstBlock ? 0 : this.blockEnds[blocks - this.firstBlock - 1];
  }
}
