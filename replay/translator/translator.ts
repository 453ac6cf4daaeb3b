import { BlockChunk } from '../../traces/format/block-chunk.js';
import type { Chunk } from '../../traces/format/framing.js';
import { chunkHolding } from '../../traces/format/index-reader.js';
import type { Trace } from '../../traces/format/trace.js';
import { ChunkDecoder } from './chunk-decoder.js';
import { MergedRecords } from './merged-records.js';
import type { PricedBlocks } from './priced-blocks.js';
import { StretchLimit, type Stretch } from './stretch.js';

/** Turns one thread's blocks into stretches of steps, holding one chunk at a time. */
export class Translator {
  private readonly decoder: ChunkDecoder;
  /** The block that the decoder is at, and the end of its chunk. */
  private position = 0;
  private chunkEnd = 0;
  private readonly merged: MergedRecords;

  constructor(
    private readonly trace: Trace,
    private readonly thread: number,
    priced: PricedBlocks,
  ) {
    this.decoder = new ChunkDecoder(priced);
    this.merged = new MergedRecords(priced.cpi, this.decoder);
  }

  /** Fills an empty stretch with at least one block from its `firstBlock`, wherever that is, and none from `limit` on. */
  fill(stretch: Stretch, limit: number): void {
    const { firstBlock } = stretch;
    if (firstBlock < this.position || firstBlock >= this.chunkEnd) this.load(firstBlock);
    if (this.position < firstBlock) {
      stretch.firstBlock = this.position;
      while (this.position < firstBlock) {
        this.decode(stretch, firstBlock);
        stretch.reset(0);
      }
    }
    this.decode(stretch, limit);
  }

  private load(block: number): void {
    const { trace } = this;
    const chunk = chunkHolding(trace.threads[this.thread].blockChunks, block) as Chunk;
    const columns = new BlockChunk(trace, chunk, true);
    this.decoder.open(columns);
    this.merged.open(columns);
    this.position = chunk.first;
    this.chunkEnd = chunk.first + chunk.count;
  }

  private decode(stretch: Stretch, limit: number): void {
    const blocks = Math.min(Math.min(limit, this.chunkEnd) - this.position, StretchLimit.Blocks) | 0;
    while (this.decoder.translate(stretch, blocks)) this.merged.translate(stretch);
    this.position = stretch.endBlock;
  }
}
