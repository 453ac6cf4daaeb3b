import type { Int } from '../../support/int.js';
import type { BlockTable } from './block-table.js';
import { ColumnReader, MalformedRecord } from './columns.js';
import { Dictionary } from './dictionary.js';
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

const dictionaries = new WeakMap<BlockTable, Dictionary>();

function dictionaryFor(table: BlockTable): Dictionary {
  let dictionary = dictionaries.get(table);
  if (!dictionary) dictionaries.set(table, (dictionary = new Dictionary(table)));
  return dictionary;
}

/** One inflated chunk of a thread: its columns, ready to be read from the start. */
export class BlockChunk {
  /** The block of code n is `dictionary[n - 1]`. */
  readonly dictionary: Int32Array;
  readonly blocks: ColumnReader;
  readonly addresses: ColumnReader;
  readonly merged: Uint8Array;
  /** As in `Dictionary`. There are none without `needsSlots`. */
  readonly firstSlots: Int32Array;
  readonly slotCount: number;
  private readonly records: MergedReader;

  /** `briefly` is for a caller that copies the columns at once, as `ColumnReader.restart` does. */
  constructor(trace: Trace, chunk: Chunk, briefly: boolean = false, needsSlots: boolean = true) {
    const columns = trace.readChunk('BlockChunk', chunk, briefly);
    this.blocks = new ColumnReader(columns.blocks);
    this.addresses = new ColumnReader(columns.addresses);
    this.merged = columns.merged ?? new Uint8Array(0);
    this.records = new MergedReader(this.merged);
    const dictionary = dictionaryFor(trace.blocks);
    dictionary.open(columns.dictionary);
    dictionary.readBlocks();
    if (needsSlots) dictionary.layOutSlots();
    this.dictionary = dictionary.blocks.slice(1, dictionary.lastCode + 1);
    this.firstSlots = dictionary.firstSlots.slice(0, needsSlots ? dictionary.lastCode + 1 : 0);
    this.slotCount = needsSlots ? dictionary.slotCount : 0;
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
