import { scramble } from '../../../engine/random.js';
import type { Int } from '../../../support/int.js';
import type { BlockTable } from '../../../traces/format/block-table.js';
import type { MergedReader } from '../../../traces/format/merged-reader.js';

/** A profile keeps block vectors projected at random to this many dimensions, the same way in every thread. */
export const BLOCK_DIMENSIONS = 24;

/** An entry of a random matrix, from -1 to 1. */
export function randomEntry(row: number, column: number): number {
  return scramble(scramble(row + 1) + column) / 2 ** 31;
}

/** Each thread's instructions by basic block, since the owner last emptied `vectors`. */
export class BlockVectors {
  /** A row for each thread. */
  readonly vectors: Float64Array;
  /** By block, over all threads and the whole walk. */
  readonly executions: Float64Array;

  constructor(
    private readonly blocks: BlockTable,
    threads: number,
  ) {
    this.vectors = new Float64Array(threads * BLOCK_DIMENSIONS);
    this.executions = new Float64Array(blocks.count);
  }

  addBlock(thread: number, block: number, runs: number): void {
    this.executions[block] += runs;
    this.add(thread, block, runs * this.blocks.instructions[block]);
  }

  /** A merged record has lost its blocks, so its mix of operations stands in for them. */
  addMerged(thread: number, { instructions, intOps, floatOps, reads, writes }: MergedReader): void {
    const scale = instructions / Math.max(1, intOps + floatOps + reads + writes);
    const first = this.blocks.count;
    this.add(thread, first, scale * intOps);
    this.add(thread, first + 1, scale * floatOps);
    this.add(thread, first + 2, scale * reads);
    this.add(thread, first + 3, scale * writes);
  }

  add(thread: Int, row: Int, instructions: number): void {
    for (let column = 0; column < BLOCK_DIMENSIONS; column++) {
      this.vectors[thread * BLOCK_DIMENSIONS + column] += instructions * randomEntry(row, column);
    }
  }
}
