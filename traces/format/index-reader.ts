import { BlockTable } from './block-table.js';
import { ColumnReader, MalformedRecord } from './columns.js';
import { HEADER_BYTES, type Chunk, type Frame } from './framing.js';
import {
  EVENT_NAMES,
  OBJECT_NAMES,
  TRACE_LIMITS,
  type Origin,
  type SyncObject,
  type TableSummary,
  type ThreadTotals,
} from './records.js';
import { decode, type ChunkTableMessage, type Messages, type ThreadMessage } from './schema.js';

export interface ThreadIndex extends Readonly<ThreadTotals> {
  /** Whether another thread's create starts it. */
  readonly created: boolean;
  readonly blockCount: number;
  readonly eventCount: number;
  /** The sum over its blocks, which places chunks and events. For a capture it equals `instructions`. */
  readonly blockInstructions: number;
  /** Indexed by `EventKind`. */
  readonly eventCounts: readonly number[];
  readonly blockChunks: readonly Chunk[];
  readonly eventChunks: readonly Chunk[];
}

export interface TraceIndex {
  readonly origin: Origin;
  readonly blocks: BlockTable;
  readonly objects: readonly SyncObject[];
  readonly threads: readonly ThreadIndex[];
  readonly detailFrames: DetailFrames;
  readonly tableSummary: TableSummary;
}

/** Where the parts are that a replay reads only if it needs them. */
export interface DetailFrames {
  readonly instructionTable: Frame | undefined;
  readonly nameTable: Frame | undefined;
  readonly rangeChunks: readonly Frame[];
}

const NO_TABLES: TableSummary = {
  architecture: '',
  staticInstructions: 0,
  decoded: false,
  functions: 0,
  sourceFiles: 0,
  libraries: 0,
  globals: 0,
  stacks: 0,
  allocationSites: 0,
};

/** Checks and unpacks the index record. Chunks lie before the byte `chunksEnd`. */
export function readIndex(record: Uint8Array, chunksEnd: number): TraceIndex {
  const index = decode('Index', record);
  const { origin, blocks = {}, objects = {}, threads = [], rangeChunks = [] } = index;
  const frameOf = ({ offset = 0, size = 0, checksum = 0 }: Partial<Frame>): Frame =>
    withinFile({ offset, size, checksum }, chunksEnd);
  if (threads.length < 1 || threads.length > TRACE_LIMITS.threads) {
    throw new MalformedRecord(`it has ${threads.length} threads, not 1 to ${TRACE_LIMITS.threads}`);
  }
  return {
    origin: {
      source: '',
      program: '',
      partial: false,
      instructionsEstimated: false,
      mergeLimit: 0,
      filterBytes: 0,
      notes: [],
      warnings: [],
      keepsDependencies: false,
      ...origin,
    },
    blocks: BlockTable.fromMessage(blocks),
    objects: readObjects(objects),
    threads: threads.map((thread) => readThread(thread, chunksEnd)),
    detailFrames: {
      instructionTable: index.instructionTable && frameOf(index.instructionTable),
      nameTable: index.nameTable && frameOf(index.nameTable),
      rangeChunks: rangeChunks.map(frameOf),
    },
    tableSummary: { ...NO_TABLES, ...index.tableSummary },
  };
}

function withinFile<Part extends Frame>(frame: Part, chunksEnd: number): Part {
  if (frame.offset < HEADER_BYTES || frame.offset + frame.size > chunksEnd) {
    throw new MalformedRecord('the index lists a chunk outside the file');
  }
  return frame;
}

/** The chunk that holds a block or event, or undefined past the end. */
export function chunkHolding(chunks: readonly Chunk[], item: number): Chunk | undefined {
  let low = 0;
  let high = chunks.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (chunks[middle].first + chunks[middle].count <= item) low = middle + 1;
    else high = middle;
  }
  return chunks.at(low);
}

function readObjects(table: NonNullable<Messages['Index']['objects']>): SyncObject[] {
  const kinds = new ColumnReader(table.kinds);
  const initialValues = new ColumnReader(table.initialValues);
  const ordered = new ColumnReader(table.ordered);
  const spinning = new Set(ColumnReader.numbers(table.spinning));
  return Array.from(ColumnReader.bigints(table.addresses), (address, id) => {
    const kind = kinds.unsigned();
    if (kind >= OBJECT_NAMES.length) throw new MalformedRecord('an object is of an unknown kind');
    const object = { kind, address, initialValue: initialValues.unsigned(), ordered: ordered.unsigned() > 0 };
    return spinning.has(id) ? { ...object, spinning: true } : object;
  });
}

function readThread(thread: ThreadMessage, chunksEnd: number): ThreadIndex {
  const blockChunks = readChunks(thread.blockChunks ?? {}, chunksEnd);
  const eventChunks = readChunks(thread.eventChunks ?? {}, chunksEnd);
  const eventCounts = ColumnReader.numbers(thread.eventCounts);
  const total = (chunks: Chunk[], field: keyof Chunk): number =>
    chunks.reduce((sum, chunk) => sum + chunk[field], 0);
  return {
    created: thread.created ?? false,
    instructions: thread.instructions ?? 0,
    intOps: thread.intOps ?? 0,
    floatOps: thread.floatOps ?? 0,
    reads: thread.reads ?? 0,
    writes: thread.writes ?? 0,
    prefetches: thread.prefetches ?? 0,
    atomics: thread.atomics ?? 0,
    filteredHits: thread.filteredHits ?? 0,
    blockCount: total(blockChunks, 'count'),
    eventCount: total(eventChunks, 'count'),
    blockInstructions: total(blockChunks, 'instructions'),
    eventCounts: EVENT_NAMES.map((_, kind) => eventCounts.at(kind) ?? 0),
    blockChunks,
    eventChunks,
  };
}

function readChunks(table: ChunkTableMessage, chunksEnd: number): Chunk[] {
  const sizes = new ColumnReader(table.sizes);
  const checksums = new ColumnReader(table.checksums);
  const counts = new ColumnReader(table.counts);
  const instructions = new ColumnReader(table.instructions);
  let first = 0;
  let firstInstruction = 0;
  return ColumnReader.numbers(table.offsets).map((offset) => {
    const chunk: Chunk = {
      offset,
      size: sizes.unsigned(),
      checksum: checksums.unsigned(),
      first,
      count: counts.unsigned(),
      firstInstruction,
      instructions: instructions.unsigned(),
    };
    first += chunk.count;
    firstInstruction += chunk.instructions;
    return withinFile(chunk, chunksEnd);
  });
}
