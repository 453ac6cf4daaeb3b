import type { Chunk } from '../../traces/format/framing.js';
import { chunkHolding } from '../../traces/format/index-reader.js';
import type { Trace } from '../../traces/format/trace.js';
import { ChunkDecoder } from './chunk-decoder.js';
import { MergedRecords } from './merged-records.js';
import type { BlockCosts } from './block-costs.js';
import { BatchLimit, type Batch } from './batch.js';
import { Workspace } from './workspace.js';

const EMPTY = new Uint8Array(0);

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
    private readonly workspace: Workspace = new Workspace(trace.blocks),
  ) {
    this.decoder = new ChunkDecoder(costs, workspace);
    this.merged = new MergedRecords(costs.cpi, this.decoder, workspace);
  }

  /** Fills an empty batch with at least one block from its `firstBlock`, wherever that is, and none from `limit` on. */
  fill(batch: Batch, limit: number): void {
    if (batch.firstBlock !== this.position || this.position >= this.chunkEnd) this.seek(batch);
    this.decode(batch, limit, false);
  }

  /** @noinline */
  private seek(batch: Batch): void {
    const { firstBlock } = batch;
    if (firstBlock < this.position || firstBlock >= this.chunkEnd) {
      this.load(firstBlock);
      this.decoder.start();
    }
    batch.firstBlock = this.position;
    while (this.position < firstBlock) {
      this.decode(batch, firstBlock, true);
      batch.reset(0);
    }
  }

  /** @cold */
  private load(block: number): void {
    const { trace } = this;
    const chunk = chunkHolding(trace.threads[this.thread].blockChunks, block) as Chunk;
    const columns = trace.readChunk('BlockChunk', chunk, true);
    this.workspace.dictionary.open(columns.dictionary);
    this.decoder.open(columns.blocks ?? EMPTY, columns.addresses ?? EMPTY);
    this.merged.open(columns.merged ?? EMPTY);
    this.position = chunk.first;
    this.chunkEnd = chunk.first + chunk.count;
  }

  /** @noinline */
  private decode(batch: Batch, limit: number, isSkipping: boolean): void {
    const blocks = Math.min(Math.min(limit, this.chunkEnd) - this.position, BatchLimit.Blocks) | 0;
    while (this.decoder.translate(batch, blocks, isSkipping)) this.merged.translate(batch);
    this.position = batch.endBlock;
  }
}
