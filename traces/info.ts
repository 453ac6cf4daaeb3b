import { EVENT_NAMES, type EventName, type Origin } from './format/records.js';
import type { ThreadIndex } from './format/index-reader.js';
import { InstructionClass } from './format/instructions.js';
import { DataKind } from './format/names.js';
import type { Trace } from './format/trace.js';

export interface ThreadInfo {
  /** From 1, the main thread. */
  readonly id: number;
  readonly instructions: number;
  readonly accesses: number;
  readonly events: number;
}

/** All empty or 0 for a trace without instruction details. */
export interface InstructionDetailsInfo {
  readonly architecture: string;
  readonly staticInstructions: number;
  /** Whether they have classes and registers, and not only addresses and lengths. */
  readonly decoded: boolean;
  /** Their share of the file. */
  readonly bytes: number;
}

/** All 0 for a trace without names. */
export interface NamesInfo {
  readonly functions: number;
  readonly sourceFiles: number;
  readonly libraries: number;
  readonly globals: number;
  readonly stacks: number;
  /** The calls in the code that allocate heap blocks. */
  readonly allocationSites: number;
  /** Their share of the file. */
  readonly bytes: number;
}

/** What `traceInfo` returns and `info --json` prints. */
export interface TraceInfo {
  readonly threads: number;
  readonly instructions: number;
  /** As recorded. A replay may cut one into several L1 accesses. */
  readonly accesses: number;
  readonly reads: number;
  readonly writes: number;
  /** How many of the reads are software prefetches. */
  readonly prefetches: number;
  /** How many of the writes are atomic updates. */
  readonly atomics: number;
  /** Accesses that a filter dropped. */
  readonly filteredHits: number;
  readonly intOps: number;
  readonly floatOps: number;
  /** The size of the file. */
  readonly bytes: number;
  readonly sync: Readonly<Record<EventName, number>>;
  readonly staticBlocks: number;
  readonly loopHeads: number;
  readonly hasCodeAddresses: boolean;
  readonly instructionDetails: InstructionDetailsInfo;
  readonly names: NamesInfo;
  readonly formatVersion: number;
  readonly digest: string;
  readonly origin: Origin;
  readonly perThread: readonly ThreadInfo[];
}

/** What a trace holds, from its tables alone. */
export function traceInfo(trace: Trace): TraceInfo {
  const total = (pick: (thread: ThreadIndex) => number): number =>
    trace.threads.reduce((sum, thread) => sum + pick(thread), 0);
  const sync = EVENT_NAMES.map((name, kind) => [name, total(({ eventCounts }) => eventCounts[kind])]);
  return {
    threads: trace.threads.length,
    instructions: total(({ instructions }) => instructions),
    accesses: total(({ reads, writes }) => reads + writes),
    reads: total(({ reads }) => reads),
    writes: total(({ writes }) => writes),
    prefetches: total(({ prefetches }) => prefetches),
    atomics: total(({ atomics }) => atomics),
    filteredHits: total(({ filteredHits }) => filteredHits),
    intOps: total(({ intOps }) => intOps),
    floatOps: total(({ floatOps }) => floatOps),
    bytes: trace.bytes,
    sync: Object.fromEntries(sync) as Record<EventName, number>,
    staticBlocks: trace.blocks.count,
    loopHeads: trace.blocks.loopHeads.filter(Boolean).length,
    hasCodeAddresses: trace.blocks.addresses.some((address) => address !== 0n),
    instructionDetails: instructionDetailsInfo(trace),
    names: namesInfo(trace),
    formatVersion: trace.formatVersion,
    digest: trace.digest,
    origin: trace.origin,
    perThread: trace.threads.map((thread, index) => ({
      id: index + 1,
      instructions: thread.instructions,
      accesses: thread.reads + thread.writes,
      events: thread.eventCount,
    })),
  };
}

function instructionDetailsInfo(trace: Trace): InstructionDetailsInfo {
  const table = trace.readInstructions();
  return {
    architecture: table?.architecture ?? '',
    staticInstructions: table?.count ?? 0,
    decoded: table?.forms.some((form) => form.class !== InstructionClass.Unknown) ?? false,
    bytes: trace.detailFrames.instructionTable?.size ?? 0,
  };
}

function namesInfo(trace: Trace): NamesInfo {
  const { locations = [], libraries = [], dataObjects = [] } = trace.readNames() ?? {};
  const { nameTable, rangeChunks } = trace.detailFrames;
  const distinct = (texts: string[]): number => new Set(texts.filter(Boolean)).size;
  const objects = (wanted: DataKind): number => dataObjects.filter(({ kind }) => kind === wanted).length;
  return {
    functions: distinct(locations.map((location) => location.function)),
    sourceFiles: distinct(locations.map(({ file }) => file)),
    libraries: libraries.length,
    globals: objects(DataKind.Global),
    stacks: objects(DataKind.Stack),
    allocationSites: objects(DataKind.Heap),
    bytes: rangeChunks.reduce((sum, { size }) => sum + size, nameTable?.size ?? 0),
  };
}
