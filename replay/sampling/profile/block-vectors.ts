import { scramble } from '../../../engine/random.js';
import type { Int } from '../../../support/int.js';
import type { MergedReader } from '../../../traces/format/merged-reader.js';

/** A profile keeps block vectors projected at random to this many dimensions, the same way in every thread. */
export const BLOCK_DIMENSIONS = 24;

/** An entry of a random matrix, from -1 to 1. */
export function randomEntry(row: number, column: number): number {
  return entryOf(scramble(row + 1), column);
}

function entryOf(rowSeed: Int, column: Int): number {
  return scramble(rowSeed + column) / 2 ** 31;
}

/** Each thread's instructions by basic block, since the owner last emptied `vectors`. */
export class BlockVectors {
  /** A row for each thread. */
  readonly vectors: Float64Array;
  /** By block, over all threads and the whole walk. */
  readonly executions: Float64Array;
  /** By block, the first mark before which it ran, and the mark that the walk comes to next. */
  readonly firstMarks: Int32Array;
  nextMark: Int = 0;
  /** By block, a bit for each thread that runs it, modulo 32. */
  readonly runners: Int32Array;

  constructor(blocks: number, threads: number) {
    this.vectors = new Float64Array(threads * BLOCK_DIMENSIONS);
    this.executions = new Float64Array(blocks);
    this.runners = new Int32Array(blocks);
    this.firstMarks = new Int32Array(blocks).fill(2 ** 31 - 1);
  }

  addBlock(thread: Int, block: Int, runs: Int, instructionsEach: number): void {
    this.executions[block] += runs;
    this.runners[block] |= 1 << (thread & 31);
    if (runs > 0) this.firstMarks[block] = Math.min(this.firstMarks[block], this.nextMark);
    this.add(thread, block, runs * instructionsEach);
  }

  /** A merged record has lost its blocks, so its mix of operations stands in for them. */
  addMerged(thread: number, { instructions, intOps, floatOps, reads, writes }: MergedReader): void {
    const scale = instructions / Math.max(1, intOps + floatOps + reads + writes);
    const first = this.executions.length;
    this.add(thread, first, scale * intOps);
    this.add(thread, first + 1, scale * floatOps);
    this.add(thread, first + 2, scale * reads);
    this.add(thread, first + 3, scale * writes);
  }

  private add(thread: Int, row: Int, instructions: number): void {
    const first: Int = thread * BLOCK_DIMENSIONS;
    const rowSeed: Int = scramble(row + 1);
    for (let column: Int = 0; column < BLOCK_DIMENSIONS; column++) {
      this.vectors[first + column] += instructions * entryOf(rowSeed, column);
    }
  }
}
