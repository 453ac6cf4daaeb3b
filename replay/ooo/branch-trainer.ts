import type { BranchUnit } from '../../models/branch/branch-unit.js';
import { NO_SITE, originOf } from '../../models/cache/origin.js';
import type { OooCore } from '../../models/core/ooo/ooo-core.js';
import type { Int } from '../../support/int.js';
import { BlockChunk, MERGED_CODE, nextCode } from '../../traces/format/block-chunk.js';
import { ColumnReader } from '../../traces/format/columns.js';
import type { Chunk } from '../../traces/format/framing.js';
import { chunkHolding } from '../../traces/format/index-reader.js';
import type { Trace } from '../../traces/format/trace.js';
import { FetchBlock, NO_BRANCH, NO_CODE, type CrackedProgram } from './cracked-program.js';

/** Shows the branch predictors a thread's branches without its data, which is many times as fast as warming the whole chip. */
export class BranchTrainer {
  /** The chunk at hand: its codes, and the block of each from 1 on. */
  private readonly codes = new ColumnReader();
  private dictionary: Int32Array = new Int32Array(0);
  /** The last block's last branch, whose outcome the next block shows. */
  private branch: Int = NO_BRANCH;

  constructor(
    private readonly program: CrackedProgram,
    private readonly predictor: BranchUnit,
    private readonly cores: readonly OooCore[],
  ) {}

  /** Goes through a thread's blocks from the count `from` to the count `to`. With `fetches`, it warms the instruction cache too. */
  train(trace: Trace, thread: number, core: number, from: number, to: number, fetches: boolean): void {
    this.branch = NO_BRANCH;
    for (let position = from; position < to;) {
      const chunk = chunkHolding(trace.threads[thread].blockChunks, position) as Chunk;
      const { dictionary, blocks } = new BlockChunk(trace, chunk, true, false);
      this.dictionary = dictionary;
      this.codes.restart(blocks.bytes);
      const end = Math.min(to, chunk.first + chunk.count);
      this.follow(core, position - chunk.first, end - chunk.first, fetches);
      position = end;
    }
  }

  /** Likewise, in the chunk at hand. */
  follow(core: Int, from: Int, to: Int, fetches: boolean): void {
    const { program, dictionary } = this;
    const { fetchBlocks, firstFetchBlocks, fallThroughs } = program;
    let { branch } = this;
    for (let place: Int = 0; place < to; place++) {
      const code = nextCode(this.codes, dictionary.length);
      if (place < from || code === MERGED_CODE) continue;
      const block = dictionary[code - 1];
      let target = program.addresses[block];
      for (let at = firstFetchBlocks[block]; at < firstFetchBlocks[block + 1]; at += FetchBlock.Stride) {
        if (branch !== NO_BRANCH)
          this.predictor.resolve(core, branch, target !== fallThroughs[branch], target);
        const line = fetchBlocks[at + FetchBlock.Line];
        if (fetches && line !== NO_CODE) this.cores[core].warmCode(line, originOf(NO_SITE, 0));
        branch = fetchBlocks[at + FetchBlock.Branch];
        if (branch !== NO_BRANCH) target = program.successors[branch];
      }
    }
    this.branch = branch;
  }
}
