import { EVENT_NAMES, type EventName, type Origin, type TableSummary } from './format/records.js';
import type { ThreadIndex } from './format/index-reader.js';
import type { Trace } from './format/trace.js';

export interface ThreadInfo {
  /** From 1, the main thread. */
  readonly id: number;
  readonly instructions: number;
  readonly accesses: number;
  readonly events: number;
}

type OfInstructions = 'architecture' | 'staticInstructions' | 'decoded';

export interface InstructionDetailsInfo extends Pick<TableSummary, OfInstructions> {
  /** Their share of the file. */
  readonly bytes: number;
}

export interface NamesInfo extends Omit<TableSummary, OfInstructions> {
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

/** What a trace holds, from its index alone, so the trace may be closed. */
export function traceInfo(trace: Trace): TraceInfo {
  const total = (pick: (thread: ThreadIndex) => number): number =>
    trace.threads.reduce((sum, thread) => sum + pick(thread), 0);
  const sync = EVENT_NAMES.map((name, kind) => [name, total(({ eventCounts }) => eventCounts[kind])]);
  const { architecture, staticInstructions, decoded, ...names } = trace.tableSummary;
  const { instructionTable, nameTable, rangeChunks } = trace.detailFrames;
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
    instructionDetails: { architecture, staticInstructions, decoded, bytes: instructionTable?.size ?? 0 },
    names: { ...names, bytes: rangeChunks.reduce((sum, { size }) => sum + size, nameTable?.size ?? 0) },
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
