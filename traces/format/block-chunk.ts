import type { Int } from '../../support/int.js';
import type { BlockTable } from './block-table.js';
import { ColumnReader, MalformedRecord } from './columns.js';
import type { Chunk } from './framing.js';
import { MergedReader } from './merged-reader.js';
import type { MergedRecord } from './records.js';
import type { Trace } from './trace.js';

/** In the column of blocks, this code stands for the next merged record. */
export const MERGED_CODE = 0;

/** From a column of blocks whose dictionary has `lastCode` entries. */
export function nextCode(blocks: ColumnReader, lastCode: number): Int {
  const code = blocks.unsigned();
  if (code > lastCode) throw new MalformedRecord('a block is not in its chunk’s dictionary');
  return code;
}

/** One inflated chunk of a thread: its columns, ready to be read from the start. */
export class BlockChunk {
  /** The block of code n is `dictionary[n - 1]`. */
  readonly dictionary: readonly number[];
  readonly blocks: ColumnReader;
  readonly addresses: ColumnReader;
  readonly merged: Uint8Array;
  /**
   * A *slot* is where a decoder keeps the last address of a static access. Slot 0 is that of merged records.
   * A block's slots are consecutive from `firstSlots[code]`, and the rest of its family has the same ones.
   */
  readonly firstSlots: Int32Array;
  slotCount = 1;
  private readonly records: MergedReader;

  /** `briefly` is for a caller that copies the columns at once, as `ColumnReader.restart` does. */
  constructor(trace: Trace, chunk: Chunk, briefly: boolean = false) {
    const columns = trace.readChunk('BlockChunk', chunk, briefly);
    this.dictionary = ColumnReader.numbers(columns.dictionary);
    this.blocks = new ColumnReader(columns.blocks);
    this.addresses = new ColumnReader(columns.addresses);
    this.merged = columns.merged ?? new Uint8Array(0);
    this.records = new MergedReader(this.merged);
    checkDictionary(this.dictionary, trace.blocks.count);
    this.firstSlots = new Int32Array(1 + this.dictionary.length);
    this.layOutSlots(trace.blocks);
  }

  nextCode(): number {
    return nextCode(this.blocks, this.dictionary.length);
  }

  /** Reads the next merged record into `record`. Its ranges' addresses come next in `addresses`. */
  readMerged(record: MergedRecord): void {
    const { records } = this;
    records.next();
    record.instructions = records.instructions;
    record.intOps = records.intOps;
    record.floatOps = records.floatOps;
    record.filteredHits = records.filteredHits;
    record.reads = records.reads;
    record.writes = records.writes;
    record.communication = records.communication;
    record.writeRanges = records.writeRanges;
    record.sizes.length = 0;
    for (let range = 0; range < records.ranges; range++) record.sizes.push(records.nextSize());
  }

  /** A short run does this before V8 has optimised anything, so the loops are plain and make few calls. */
  private layOutSlots({ families, firstSite }: BlockTable): void {
    const { dictionary, firstSlots } = this;
    const widths = new Map<number, number>();
    for (let at = 0; at < dictionary.length && families.length > 0; at++) {
      const block = dictionary[at];
      const width = firstSite[block + 1] - firstSite[block] - 1;
      if (width > (widths.get(families[block]) ?? 0)) widths.set(families[block], width);
    }
    const firsts = new Map<number, number>();
    widths.forEach((width, family) => {
      firsts.set(family, this.slotCount);
      this.slotCount += width;
    });
    for (let at = 0; at < dictionary.length; at++) {
      const block = dictionary[at];
      const shared = families.length > 0 ? firsts.get(families[block]) : undefined;
      firstSlots[1 + at] = shared ?? this.slotCount;
      if (shared === undefined) this.slotCount += firstSite[block + 1] - firstSite[block] - 1;
    }
  }
}

function checkDictionary(dictionary: readonly number[], blocks: number): void {
  const listed = new Uint8Array(Math.ceil(blocks / 8));
  for (let at = 0; at < dictionary.length; at++) {
    const block = dictionary[at];
    if (block >= blocks) throw new MalformedRecord('a chunk uses a block that is not in the table');
    if (listed[block >> 3] & (1 << (block & 7))) throw new MalformedRecord('a chunk lists a block twice');
    listed[block >> 3] |= 1 << (block & 7);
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
