/** What a profile holds. It cuts a trace into *slices* at *marks*, and a method's regions are runs of slices. */
import type { Frame } from '../../../traces/format/framing.js';
import type { LockOrder } from '../../sync/locks.js';
import { BLOCK_DIMENSIONS } from './block-vectors.js';
import type { Views } from './pages.js';
import { BINS } from './stack-distances.js';

export interface ProfileOptions {
  readonly order: LockOrder;
  /** A loop mark is due after so many instructions of all threads, or so many of their misses. */
  readonly sliceInstructions: number;
  readonly sliceMisses: number | 'none';
  /** Completed tasks between two task marks. */
  readonly sliceTasks: number;
  /** Which marks have a checkpoint: every so many, or those listed. The start always has one. */
  readonly checkpoints: number | readonly number[];
}

export const enum MarkKind {
  /** The start or the end of the trace. */
  Edge,
  Barrier,
  /** A loop entry after a set amount of work, or any block if no loop is near. */
  Work,
  Tasks,
}

/** A consistent cut. The counts are from the start of the trace. */
export interface Mark {
  readonly kind: MarkKind;
  readonly instructions: number;
  /** The length of the trace so far, in slices. */
  readonly slices: number;
  /** On the simple machine. */
  readonly cycles: number;
  /** Global barriers. */
  readonly barriers: number;
  readonly tasks: number;
  /** The loop head that a thread stands at, or NONE, and how often all threads have run it. */
  readonly loop: number;
  readonly loopCount: number;
  readonly checkpoint?: StoredCheckpoint;
}

/** Where the parts of a checkpoint lie in the profile's file. Touches are in several frames, as a small cache needs only the newest. */
export interface StoredCheckpoint {
  readonly sync: Frame;
  /** The touches since the checkpoint before. */
  readonly touches: readonly Frame[];
  /** The touches since the start of the trace, if it has them. */
  readonly summary?: readonly Frame[];
}

/** What is kept for each mark and thread. The counts are from the start of the trace. */
export const enum Place {
  Blocks,
  Events,
  Instructions,
  /** On the simple machine, without synchronisation. */
  BusyCycles,
  /** 1 if the thread is blocked, only just woken, ended or not yet created, else 0. */
  Halted,
  Stride,
}

/** A row of features is a block vector, and then a histogram of stack distances. */
export const FEATURES = BLOCK_DIMENSIONS + BINS;

/** Two sums of the threads' rows of features. */
export const enum Summed {
  Plainly,
  /** Each feature of each thread has a random sign, so this one tells which thread did what. */
  WithSigns,
  Rows,
}

export interface ProfileIndex {
  /** Slice n lies between marks n and n + 1. */
  readonly marks: readonly Mark[];
  readonly places: Float64Array;
  /** For each slice, the rows of `Summed`. */
  readonly features: Float32Array;
  /** Where the rows for each slice and thread are stored. Most runs do not need them. */
  readonly threadFeatures: Frame;
  /** For each slice, `ChipDistances.histograms`. */
  readonly chipDistances: Float32Array;
  readonly views: Views;
  /** By thread, on the simple machine. */
  readonly startCycles: readonly number[];
  readonly finishCycles: readonly number[];
  /** The code addresses at which most instructions ran. They tell one program from another. */
  readonly hotCode: readonly string[];
  /** By block, the first mark before which it ran. */
  readonly firstMarks: Int32Array;
  /** See `BlockVectors.runners`. */
  readonly runners: Int32Array;
  /** For the threads that never end, what they wait for. */
  readonly blockedOn: ReadonlyMap<number, string>;
  /** How long it took to make. */
  readonly seconds: number;
}
