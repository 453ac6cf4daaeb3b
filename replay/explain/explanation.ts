/** What `--explain` adds to a result. docs/explain.md describes every field. */
import type { MissCauseName } from './findings.js';

/** What code or data is charged with. Over the rows of a table, each adds up to the run's total. */
export interface MissCosts {
  readonly l1Misses: number;
  readonly privateL2Misses: number;
  readonly l2Misses: number;
  /** Cycles of all threads that went to waiting for misses. */
  readonly stallCycles: number;
  /** `l1Misses` by cause. */
  readonly causes: Readonly<Record<MissCauseName, number>>;
}

export interface CodeCosts extends MissCosts {
  readonly instructions: number;
  /** All cycles of all threads, but for the waits for a core. They include `stallCycles` and `syncCycles`. */
  readonly cycles: number;
  readonly syncCycles: number;
  readonly mispredictions: number;
}

/** One function, with the code that was inlined into it. */
export interface FunctionCosts extends CodeCosts {
  readonly name: string;
}

/** One source line. Inlined code has a row for each function that it is in. */
export interface LineCosts extends CodeCosts {
  readonly file: string;
  readonly line: number;
  readonly function: string;
}

/** A global, a thread's stack, or the heap blocks of one call. */
export interface DataCosts extends MissCosts {
  readonly name: string;
}

/** From the first byte to the last, counted from the start of the cache line. */
export type ByteRange = readonly [first: number, last: number];

export interface SharingThread {
  readonly id: number;
  readonly misses: number;
  readonly reads: readonly ByteRange[];
  readonly writes: readonly ByteRange[];
  /** Where it missed, most often first. */
  readonly code: readonly { readonly name: string; readonly file: string; readonly line: number }[];
}

/** A cache line that threads fight over. */
export interface SharedLine {
  /** Of its variable. Several are joined by commas. */
  readonly name: string;
  /** Of most of its misses. */
  readonly kind: 'true' | 'false';
  readonly address: string;
  /** Of the line's first byte in the first variable. It is negative if that starts within the line. */
  readonly offset?: number;
  readonly misses: number;
  readonly threads: readonly SharingThread[];
}

/** The operations on one variable from one call. */
export interface SyncCosts {
  readonly kind: string;
  readonly name: string;
  readonly callSite?: string;
  readonly operations: number;
  readonly waits: number;
  readonly waitCycles: number;
  /** `waitCycles`, and what the operations themselves cost. */
  readonly cycles: number;
  /** For a barrier, the thread whose late arrivals cost the others most. */
  readonly lastThread?: number;
}

export interface NamedCycles {
  readonly name: string;
  readonly cycles: number;
}

/** Something that the run would be shorter without. */
export interface Cause {
  readonly kind:
    MissCauseName | 'lock' | 'barrier' | 'wait' | 'serial' | 'branches' | 'fetch' | 'tlb' | 'fences';
  /** Of the data, the synchronisation object or the function. */
  readonly name: string;
  /** The source line with the largest part in it. */
  readonly file: string;
  readonly line: number;
  /** Of the run, not of all threads: about what its cure would save. */
  readonly cycles: number;
  readonly sentence: string;
}

/** In a sampled run, the code that the points of a cluster ran. */
export interface ClusterCode {
  readonly cluster: number;
  /** Of the cycles of all threads. */
  readonly share: number;
  readonly functions: readonly { readonly name: string; readonly share: number }[];
}

/** Why a run took as long as it did. Each list has its largest first. */
export interface Explanation {
  readonly causes: readonly Cause[];
  /** Of the critical path, in the dynamic loader. They are in no cause, since the program's author cannot mend them. */
  readonly loaderCycles: number;
  /** `l1.misses` by cause. */
  readonly misses: MissCosts['causes'];
  readonly functions: readonly FunctionCosts[];
  readonly lines: readonly LineCosts[];
  readonly data: readonly DataCosts[];
  readonly sharing: readonly SharedLine[];
  readonly sync: readonly SyncCosts[];
  /** `functions` add up to the run's cycles. `locks` have the part of those in which each was the innermost held. */
  readonly criticalPath: {
    readonly functions: readonly NamedCycles[];
    readonly locks: readonly NamedCycles[];
  };
  readonly clusters?: readonly ClusterCode[];
}
