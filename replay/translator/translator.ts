import { BlockChunk } from '../../traces/format/block-chunk.js';
import type { Chunk } from '../../traces/format/framing.js';
import { chunkHolding } from '../../traces/format/index-reader.js';
import type { Trace } from '../../traces/format/trace.js';
import { ChunkDecoder } from './chunk-decoder.js';
import { MergedRecords } from './merged-records.js';
import type { BlockCosts } from './block-costs.js';
import { BatchLimit, type Batch } from './batch.js';

/** Turns one thread's blocks into batches of steps, holding one chunk at a time. */
export class Translator {
  private readonly decoder: ChunkDecoder;
  /** The block that the decoder is at, and the end of its chunk. */
  private position = 0;
  private chunkEnd = 0;
  private readonly merged: MergedRecords;

  constructor(
    private readonly trace: Trace,
    private readonly thread: number,
    costs: BlockCosts,
  ) {
    this.decoder = new ChunkDecoder(costs);
    this.merged = new MergedRecords(costs.cpi, this.decoder);
  }

  /** Fills an empty batch with at least one block from its `firstBlock`, wherever that is, and none from `limit` on. */
  fill(batch: Batch, limit: number): void {
    const { firstBlock } = batch;
    if (firstBlock < this.position || firstBlock >= this.chunkEnd) this.load(firstBlock);
    if (this.position < firstBlock) {
      batch.firstBlock = this.position;
      while (this.position < firstBlock) {
        this.decode(batch, firstBlock);
        batch.reset(0);
      }
    }
    this.decode(batch, limit);
  }

  /** @cold */
  private load(block: number): void {
    const { trace } = this;
    const chunk = chunkHolding(trace.threads[this.thread].blockChunks, block) as Chunk;
    const columns = new BlockChunk(trace, chunk, true);
    this.decoder.open(columns);
    this.merged.open(columns);
    this.position = chunk.first;
    this.chunkEnd = chunk.first + chunk.count;
  }

  /** @noinline */
  private decode(batch: Batch, limit: number): void {
    const blocks = Math.min(Math.min(limit, this.chunkEnd) - this.position, BatchLimit.Blocks) | 0;
    while (this.decoder.translate(batch, blocks)) this.merged.translate(batch);
    this.position = batch.endBlock;
  }
}
