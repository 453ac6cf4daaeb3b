/** What a trace is made of. proto/trace.proto gives the meaning of every field. */

/** What an access does to memory. */
export const enum AccessKind {
  Read,
  Write,
  Communication,
  /** A software prefetch, of a line to read or of one to write. */
  Prefetch,
  PrefetchForWrite,
  /** An atomic update: one access that reads and writes. */
  Atomic,
}

export function isWriting(kind: AccessKind): boolean {
  return kind === AccessKind.Write || kind === AccessKind.Atomic;
}

/** Whether it is an ordinary read or write, which a count can stand for. */
export function isPlain(kind: AccessKind): boolean {
  return kind === AccessKind.Read || kind === AccessKind.Write;
}

export function isPrefetch(kind: AccessKind): boolean {
  return kind === AccessKind.Prefetch || kind === AccessKind.PrefetchForWrite;
}

/** The work before an access of a block, or after its last one. */
export interface Gap {
  readonly intOps: number;
  readonly floatOps: number;
  readonly bareEvents?: number;
  readonly filteredHits?: number;
}

export interface StaticAccess extends Gap {
  readonly kind: AccessKind;
  readonly size: number;
}

/**
 * A piece of code that runs from its start to its end. A trace describes it once, and each run of it adds only
 * addresses.
 */
export interface Block {
  /** The code address, or 0n for a made-up block. */
  readonly address: bigint;
  readonly instructions: number;
  readonly loopHead?: boolean;
  readonly accesses: readonly StaticAccess[];
  readonly tail: Gap;
}

/** A computation that is described in place, by counts and address ranges. It takes one block's position. */
export interface MergedRecord {
  instructions: number;
  intOps: number;
  floatOps: number;
  filteredHits: number;
  reads: number;
  writes: number;
  communication: boolean;
  /** How many of `sizes` are written ranges. The rest are read. */
  writeRanges: number;
  sizes: number[];
}

/**
 * What a thread does between blocks: synchronisation, or a wait for another thread's write. See docs/trace-format.md.
 */
export const enum EventKind {
  Create,
  Join,
  Lock,
  ReadLock,
  Unlock,
  Barrier,
  Wait,
  Wake,
  Signal,
  Broadcast,
  SemaphoreWait,
  SemaphorePost,
  Notify,
  Await,
  TaskCreate,
  TaskStart,
  TaskEnd,
  TaskWait,
  Order,
  Dependency,
}

/** Indexed by `EventKind`. */
export const EVENT_NAMES = [
  'create',
  'join',
  'lock',
  'readLock',
  'unlock',
  'barrier',
  'wait',
  'wake',
  'signal',
  'broadcast',
  'semaphoreWait',
  'semaphorePost',
  'notify',
  'await',
  'taskCreate',
  'taskStart',
  'taskEnd',
  'taskWait',
  'order',
  'dependency',
] as const;

export type EventName = (typeof EVENT_NAMES)[number];

/** The `value` of a `Lock` or `ReadLock` whose call would have given up had the lock stayed taken. */
export const TRIED = 1;

/** No object, or no thread. */
export const NONE = -1;

/** The `afterEvent` of a wait that nothing in the trace ends. Its `afterThread` is the waiter itself. */
export const NEVER = -1;

export interface SyncEvent {
  readonly kind: EventKind;
  readonly object: number;
  readonly value: number;
  readonly turn: number;
  readonly afterThread: number;
  readonly afterEvent: number;
}

/** The kinds of synchronisation object. */
export const enum ObjectKind {
  Mutex,
  SpinLock,
  ReadWriteLock,
  Barrier,
  Condition,
  Semaphore,
  Futex,
  TaskType,
}

/** Indexed by `ObjectKind`. */
export const OBJECT_NAMES = [
  'mutex',
  'spin lock',
  'read-write lock',
  'barrier',
  'condition',
  'semaphore',
  'futex',
  'task type',
] as const;

export interface SyncObject {
  readonly kind: ObjectKind;
  readonly address: bigint;
  readonly initialValue: number;
  readonly ordered: boolean;
  /** Present if a thread that waits for it spins, as in an OpenMP runtime, and does not sleep. */
  readonly spinning?: true;
}

export interface Origin {
  readonly source: string;
  readonly program: string;
  readonly partial: boolean;
  readonly instructionsEstimated: boolean;
  readonly mergeLimit: number;
  readonly filterBytes: number;
  readonly notes: readonly string[];
  /** The ways in which the trace is not true to its program. Every run repeats them. */
  readonly warnings: readonly string[];
  /** Whether dependencies hold under locks too. */
  readonly keepsDependencies: boolean;
}

/** What a trace's instructions and names hold. All is empty or 0 for a trace without them. */
export interface TableSummary {
  readonly architecture: string;
  readonly staticInstructions: number;
  /** Whether the instructions have classes and registers, and not only addresses and lengths. */
  readonly decoded: boolean;
  readonly functions: number;
  readonly sourceFiles: number;
  readonly libraries: number;
  readonly globals: number;
  readonly stacks: number;
  /** The calls in the code that allocate heap blocks. */
  readonly allocationSites: number;
}

export interface ThreadTotals {
  instructions: number;
  intOps: number;
  floatOps: number;
  reads: number;
  writes: number;
  /** How many of the reads are software prefetches. */
  prefetches: number;
  /** How many of the writes are atomic updates. */
  atomics: number;
  filteredHits: number;
}

/** Past these, a trace is refused. */
export const TRACE_LIMITS = {
  threads: 65_536,
  inflatedChunkBytes: 16 * 2 ** 20,
  inflatedIndexBytes: 256 * 2 ** 20,
  blockAccesses: 1024,
  accessBytes: 4096,
  instructionBytes: 255,
  registers: 255,
  mergedAccesses: 2 ** 20,
  mergedBytes: 2 ** 24,
} as const;

export const enum MergedFault {
  None,
  WrittenRanges,
  BareWrites,
  BareReads,
  Accesses,
  EmptyRange,
  Bytes,
}

export const MERGED_FAULTS: Readonly<Record<MergedFault, string | undefined>> = {
  [MergedFault.None]: undefined,
  [MergedFault.WrittenRanges]: 'more written ranges than ranges',
  [MergedFault.BareWrites]: 'writes without an address range',
  [MergedFault.BareReads]: 'reads without an address range',
  [MergedFault.Accesses]: `more than ${TRACE_LIMITS.mergedAccesses} accesses in one event`,
  [MergedFault.EmptyRange]: 'an empty address range',
  [MergedFault.Bytes]: `more than ${TRACE_LIMITS.mergedBytes} bytes in one event`,
};

/** `smallest` and `bytes` are the least and the sum of the ranges' sizes. */
export function mergedFaultOf(
  reads: number,
  writes: number,
  writeRanges: number,
  ranges: number,
  smallest: number,
  bytes: number,
): MergedFault {
  if (writeRanges > ranges) return MergedFault.WrittenRanges;
  if (writes > 0 && writeRanges === 0) return MergedFault.BareWrites;
  if (reads > 0 && writeRanges === ranges) return MergedFault.BareReads;
  if (reads + writes + ranges > TRACE_LIMITS.mergedAccesses) return MergedFault.Accesses;
  if (smallest < 1) return MergedFault.EmptyRange;
  return bytes > TRACE_LIMITS.mergedBytes ? MergedFault.Bytes : MergedFault.None;
}

/** Why a merged record is not valid, if it is not. */
export function mergedRecordFault({ reads, writes, writeRanges, sizes }: MergedRecord): string | undefined {
  const smallest = sizes.reduce((least, size) => Math.min(least, size), 1);
  const bytes = sizes.reduce((sum, size) => sum + size, 0);
  return MERGED_FAULTS[mergedFaultOf(reads, writes, writeRanges, sizes.length, smallest, bytes)];
}
