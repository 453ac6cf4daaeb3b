import { OpStream } from '../../models/core/ooo/op-stream.js';
import type { Int } from '../../support/int.js';
import { BatchLimit } from '../translator/batch.js';
import { NO_BRANCH } from './cracked-program.js';

/** How far the front end has come through a thread's batch. Blocks are counted from the batch's first. */
export class FetchState {
  readonly stream = new OpStream();
  /** The stream holds the blocks from `firstBlock` to before `endBlock`. */
  firstBlock: Int = 0;
  endBlock: Int = 0;
  /** For each of those, the offset of the first run after it, and the stream's instructions up to its end. */
  readonly runsThrough = new Int32Array(BatchLimit.Blocks);
  readonly instructionsThrough = new Int32Array(BatchLimit.Blocks);

  /** The branch that ended the last block. Only the next block tells where it went. */
  branch: Int = NO_BRANCH;
  /** How many of the thread's blocks come before that next block. */
  position = 0;
  /** Whether code that the trace hides, such as that of a lock, has run since. */
  followsHiddenCode = false;
  /** The line of code that was fetched last. */
  line: Int = -1;

  /** Plus a count of the thread's blocks, this numbers a block apart from all other threads'. */
  readonly firstBlockNumber: number;

  constructor(thread: number) {
    this.firstBlockNumber = thread * 2 ** 40;
  }

  /** The batch has been dispatched. */
  finishBatch(): void {
    this.firstBlock = this.endBlock = 0;
    this.stream.clear();
  }

  hasDispatched(blocks: number): boolean {
    if (blocks > this.endBlock) return false;
    return blocks <= this.firstBlock || this.stream.hasPassed(this.runsThrough[blocks - 1]);
  }

  /** The runs, and the instructions, that must be dispatched to reach so many blocks or the end of the stream. */
  runsUpTo(blocks: number): Int {
    return blocks <= this.firstBlock ? 0 : this.runsThrough[Math.min(blocks, this.endBlock) - 1];
  }

  instructionsUpTo(blocks: number): Int {
    return blocks <= this.firstBlock ? 0 : this.instructionsThrough[Math.min(blocks, this.endBlock) - 1];
  }
}
