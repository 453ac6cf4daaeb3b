import { ColumnReader, MalformedRecord } from './columns.js';
import type { Chunk } from './framing.js';
import { mergedRecordFault, TRACE_LIMITS, type MergedRecord } from './records.js';
import type { Trace } from './trace.js';

/** In the column of blocks, this code stands for the next merged record. */
export const MERGED_CODE = 0;

const LARGEST_ONE_BYTE = 0x7f;

/** One inflated chunk of a thread: its columns, ready to be read from the start. */
export class BlockChunk {
  /** The block of code n is `dictionary[n - 1]`. */
  readonly dictionary: readonly number[];
  readonly blocks: ColumnReader;
  readonly addresses: ColumnReader;
  private readonly merged: ColumnReader;

  constructor(trace: Trace, chunk: Chunk) {
    const columns = trace.readChunk('BlockChunk', chunk);
    this.dictionary = ColumnReader.numbers(columns.dictionary);
    this.blocks = new ColumnReader(columns.blocks);
    this.addresses = new ColumnReader(columns.addresses);
    this.merged = new ColumnReader(columns.merged);
    if (this.dictionary.some((block) => block >= trace.blocks.count)) {
      throw new MalformedRecord('a chunk uses a block that is not in the table');
    }
    if (new Set(this.dictionary).size < this.dictionary.length) {
      throw new MalformedRecord('a chunk lists a block twice');
    }
  }

  nextCode(): number {
    const code = this.blocks.unsigned();
    if (code > this.dictionary.length) throw new MalformedRecord('a block is not in its chunk’s dictionary');
    return code;
  }

  /** The codes of all its `count` blocks, and a merged code to end them. They go in `room` if that is long enough. */
  readCodes(count: number, room: Int32Array = new Int32Array(0)): Int32Array {
    if (count > this.blocks.bytes.length) throw new MalformedRecord('a column ends too soon');
    const codes = room.length > count ? room : new Int32Array(count + 1);
    const { blocks } = this;
    const { bytes } = blocks;
    const lastShortCode = Math.min(this.dictionary.length, LARGEST_ONE_BYTE);
    for (let block = 0, at = blocks.at; block < count; block++) {
      const byte = bytes[at];
      if (byte <= lastShortCode) {
        codes[block] = byte;
        at++;
      } else {
        blocks.at = at;
        codes[block] = this.nextCode();
        at = blocks.at;
      }
    }
    codes[count] = MERGED_CODE;
    return codes;
  }

  /** Reads the next merged record into `record`. Its ranges' addresses come next in `addresses`. */
  readMerged(record: MergedRecord): void {
    const column = this.merged;
    record.instructions = column.unsigned();
    record.intOps = column.unsigned();
    record.floatOps = column.unsigned();
    record.filteredHits = column.unsigned();
    record.reads = column.unsigned();
    record.writes = column.unsigned();
    record.communication = column.unsigned() > 0;
    record.writeRanges = column.unsigned();
    const ranges = Math.min(record.writeRanges + column.unsigned(), TRACE_LIMITS.mergedAccesses + 1);
    record.sizes.length = 0;
    for (let range = 0; range < ranges; range++) record.sizes.push(column.unsigned());
    const fault = mergedRecordFault(record);
    if (fault) throw new MalformedRecord(fault);
  }
}

export function emptyMergedRecord(): MergedRecord {
  return {
    instructions: 0,
    intOps: 0,
    floatOps: 0,
    filteredHits: 0,
    reads: 0,
    writes: 0,
    communication: false,
    writeRanges: 0,
    sizes: [],
  };
}
