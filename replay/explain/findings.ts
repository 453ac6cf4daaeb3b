/** What a region of detailed replay shows about its causes. It is plain data, so a worker can return it. */
import type { Stall } from '../../models/core/stalls.js';

export const enum MissCause {
  Cold,
  Capacity,
  Conflict,
  TrueSharing,
  FalseSharing,
}

/** Indexed by `MissCause`. */
export const MISS_CAUSES = ['cold', 'capacity', 'conflict', 'trueSharing', 'falseSharing'] as const;

export type MissCauseName = (typeof MISS_CAUSES)[number];

/**
 * In all of these, `place` is a number from the `CodeMap`, and `object` one from the `DataMap`.
 * `runCycles` is the part of the run's length that some cycles of a thread stand for: see `Occupancy`.
 */
export interface WorkFinding {
  readonly place: number;
  readonly instructions: number;
  /** Those that are no stall on a miss and no synchronisation operation. Only their proportions are exact. */
  readonly cycles: number;
}

/** Waits of an out-of-order core that are neither for a miss nor for an instruction's operands. */
export interface DelayFinding {
  readonly place: number;
  readonly stall: Stall;
  readonly count: number;
  readonly cycles: number;
  readonly runCycles: number;
}

export interface MissFinding {
  readonly place: number;
  readonly object: number;
  readonly cause: MissCause;
  readonly l1Misses: number;
  readonly privateL2Misses: number;
  readonly l2Misses: number;
  readonly stallCycles: number;
  /** Those of `stallCycles` that waited for memory. */
  readonly memoryCycles: number;
  readonly runCycles: number;
}

/** One instruction's misses of one kind of sharing, on one line and in one thread. */
export interface SharingFinding {
  readonly address: number;
  readonly thread: number;
  readonly place: number;
  readonly isFalse: boolean;
  readonly object: number;
  /** Where the variable or heap block starts. */
  readonly objectAddress: number;
  readonly misses: number;
  /** A bit for each part of the line that the thread touched, from such a miss until it lost the line again. */
  readonly read: bigint;
  readonly written: bigint;
}

/** The operations on one variable from one call. */
export interface SyncFinding {
  readonly kind: string;
  readonly name: string;
  readonly place: number;
  operations: number;
  waits: number;
  waitCycles: number;
  /** What the operations cost besides waiting. */
  paidCycles: number;
  runCycles: number;
  /** For a barrier, the cycles that others waited for each thread. */
  readonly waitsFor: Map<number, number>;
}

/** Some cycles of the critical path. */
export interface PathFinding {
  readonly place: number;
  /** The lock that was held, as an index into the region's `sync`, or NONE. */
  readonly lock: number;
  readonly cycles: number;
}

/** Cycles of computation while no other thread had work. */
export interface SerialFinding {
  readonly place: number;
  readonly cycles: number;
}

export interface Findings {
  readonly work: readonly WorkFinding[];
  readonly delays: readonly DelayFinding[];
  readonly misses: readonly MissFinding[];
  readonly sharing: readonly SharingFinding[];
  readonly sync: readonly SyncFinding[];
  readonly path: readonly PathFinding[];
  readonly serial: readonly SerialFinding[];
}

/** A region's findings, how many times they count, and in a sampled run the cluster that they stand for. */
export interface WeightedFindings {
  readonly findings: Findings;
  readonly weight: number;
  readonly cluster?: number;
}
