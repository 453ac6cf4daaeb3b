import { BlockChunk, emptyMergedRecord, MERGED_CODE } from './block-chunk.js';
import { chunkHolding } from './index-reader.js';
import { NONE, type MergedRecord } from './records.js';
import type { Trace } from './trace.js';

/** Walks a thread's blocks with their true addresses. Use it inside `trace.reading`. */
export class BlockCursor {
  /** Blocks read so far, the present one included. */
  position = 0;
  /** The present block's id, or NONE if it is the record in `merged`. */
  block = NONE;
  readonly merged: MergedRecord = emptyMergedRecord();
  /** The signed halves of the address of each access or range. */
  readonly highs: number[] = [];
  readonly lows: number[] = [];
  addressCount = 0;

  private chunk: BlockChunk | undefined;
  private chunkEnd = 0;
  private lastHighs = new Int32Array(0);
  private lastLows = new Int32Array(0);

  constructor(
    private readonly trace: Trace,
    private readonly thread: number,
  ) {}

  /** Moves to the next block. False at the thread's end. */
  next(): boolean {
    if (this.position === this.chunkEnd) this.load();
    const chunk = this.chunk;
    if (!chunk) return false;
    const code = chunk.nextCode();
    const isMerged = code === MERGED_CODE;
    if (isMerged) chunk.readMerged(this.merged);
    this.block = isMerged ? NONE : chunk.dictionary[code - 1];
    this.addressCount = isMerged ? this.merged.sizes.length : this.trace.blocks.accessCount(this.block);
    const { addresses } = chunk;
    for (let access = 0; access < this.addressCount; access++) {
      const slot = isMerged ? 0 : chunk.firstSlots[code] + access;
      addresses.addDifferenceTo(this.lastHighs[slot], this.lastLows[slot]);
      this.highs[access] = this.lastHighs[slot] = addresses.high;
      this.lows[access] = this.lastLows[slot] = addresses.low;
    }
    this.position++;
    return true;
  }

  private load(): void {
    const entry = chunkHolding(this.trace.threads[this.thread].blockChunks, this.position);
    this.chunk = entry && new BlockChunk(this.trace, entry);
    if (!entry || !this.chunk) return;
    this.chunkEnd = entry.first + entry.count;
    this.lastHighs = new Int32Array(this.chunk.slotCount);
    this.lastLows = new Int32Array(this.chunk.slotCount);
  }
}
