import { BlockEncoder } from './block-encoder.js';
import type { BlockTable } from './block-table.js';
import { ColumnWriter } from './columns.js';
import { EventEncoder } from './event-encoder.js';
import type { Chunk, Frame } from './framing.js';
import { ChunkEnds, type Landmarks } from './landmarks.js';
import { EVENT_NAMES, NONE, type MergedRecord, type SyncEvent, type ThreadTotals } from './records.js';
import type { ChunkTableMessage, ThreadMessage } from './schema.js';

const CHUNK_EVENTS = 8192;

/** An event, less the fields that its kind does not use. */
export type NewEvent = Pick<SyncEvent, 'kind'> & Partial<SyncEvent>;

export interface ThreadSink {
  readonly blocks: BlockTable;
  readonly landmarks: Landmarks;
  /** A repeat is a record that the file already has. */
  store(record: Uint8Array): { frame: Frame; isRepeat: boolean };
  noteEvent(event: SyncEvent): void;
}

/** Takes one thread's blocks and events in the order they ran. */
export class ThreadWriter {
  /** Blocks and merged records so far. */
  position = 0;
  eventCount = 0;
  /** The sum over the blocks so far. */
  instructions = 0;
  /** The thread's true count of instructions, if the blocks' own are only estimates. */
  measuredInstructions: number | undefined;

  private readonly totals: ThreadTotals = {
    instructions: 0,
    intOps: 0,
    floatOps: 0,
    reads: 0,
    writes: 0,
    prefetches: 0,
    atomics: 0,
    filteredHits: 0,
  };
  private readonly eventCounts: number[] = EVENT_NAMES.map(() => 0);
  private readonly blockEncoder: BlockEncoder;
  private readonly chunkEnds: ChunkEnds;
  private readonly eventEncoder = new EventEncoder();
  private readonly blockChunks: Chunk[] = [];
  private readonly eventChunks: Chunk[] = [];
  private lastEventInstruction = 0;

  constructor(private readonly sink: ThreadSink) {
    this.blockEncoder = new BlockEncoder(sink.blocks, this.totals);
    this.chunkEnds = new ChunkEnds(sink.landmarks);
  }

  /** Runs a block of the table. Follow it with one `address` for each of its accesses. */
  block(id: number): void {
    if (this.isChunkOver()) this.cut(this.blockEncoder, this.blockChunks);
    this.blockEncoder.block(id);
    this.position++;
    this.instructions += this.sink.blocks.instructions[id];
  }

  /** Runs a merged record. Follow it with the first `address` of each of its ranges. */
  merged(record: MergedRecord): void {
    if (this.isChunkOver()) this.cut(this.blockEncoder, this.blockChunks);
    this.blockEncoder.merged(record);
    this.position++;
    this.instructions += record.instructions;
  }

  /** A 64-bit address as its two 32-bit halves, signed or not. */
  address(high: number, low: number): void {
    this.blockEncoder.address(high, low);
  }

  /** All of a block's addresses, from runs of their halves. Returns how many there are. */
  addresses(highs: Int32Array, firstHigh: number, lows: Int32Array, firstLow: number): number {
    return this.blockEncoder.allAddresses(highs, firstHigh, lows, firstLow);
  }

  /** Places an event after the blocks so far, or at an earlier place not before the last event. Returns its number. */
  event(
    { kind, object = NONE, value = 0, turn = 0, afterThread = NONE, afterEvent = 0 }: NewEvent,
    position: number = this.position,
    instruction: number = this.instructions,
  ): number {
    const event = { kind, object, value, turn, afterThread, afterEvent };
    this.sink.noteEvent(event);
    this.eventEncoder.add(event, position, instruction);
    this.lastEventInstruction = instruction;
    this.eventCounts[kind]++;
    if (this.eventEncoder.count >= CHUNK_EVENTS) this.cut(this.eventEncoder, this.eventChunks);
    return this.eventCount++;
  }

  /** Writes out what is buffered. Call it when a thread ends, to give its memory back early. */
  flush(): void {
    this.cut(this.blockEncoder, this.blockChunks);
    this.cut(this.eventEncoder, this.eventChunks);
    this.blockEncoder.shrink();
  }

  toMessage(): ThreadMessage {
    this.flush();
    return {
      ...this.totals,
      instructions: this.measuredInstructions ?? this.instructions,
      blockChunks: chunkTable(this.blockChunks),
      eventChunks: chunkTable(this.eventChunks),
      eventCounts: ColumnWriter.of(this.eventCounts),
    };
  }

  private isChunkOver(): boolean {
    const { blockEncoder: encoder, chunkEnds } = this;
    const { bytes } = encoder;
    return (
      (encoder.mayBeLandmark && chunkEnds.endsAt(encoder.fingerprint(), bytes)) || bytes >= chunkEnds.limit
    );
  }

  private cut(encoder: BlockEncoder | EventEncoder, chunks: Chunk[]): void {
    const count = encoder.count;
    if (count === 0) return;
    const previous = chunks.at(-1);
    const first = previous ? previous.first + previous.count : 0;
    const firstInstruction = previous ? previous.firstInstruction + previous.instructions : 0;
    const reached = encoder === this.blockEncoder ? this.instructions : this.lastEventInstruction;
    const { frame, isRepeat } = this.sink.store(encoder.takeRecord());
    if (encoder === this.blockEncoder) this.chunkEnds.next(isRepeat);
    chunks.push({
      ...frame,
      first,
      count,
      firstInstruction,
      instructions: reached - firstInstruction,
    });
  }
}

function chunkTable(chunks: readonly Chunk[]): ChunkTableMessage {
  const column = (field: keyof Chunk): Uint8Array => ColumnWriter.of(chunks.map((chunk) => chunk[field]));
  return {
    offsets: column('offset'),
    sizes: column('size'),
    checksums: column('checksum'),
    counts: column('count'),
    instructions: column('instructions'),
  };
}
