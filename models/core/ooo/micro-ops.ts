/** The micro-ops that instructions are cracked into, as rows of one table. */
import type { Int } from '../../../support/int.js';
import type { Stall } from '../stalls.js';

export const enum OpKind {
  /** It needs only its registers and a unit. */
  Compute,
  Load,
  Store,
  /** A load that needs permission to write. Fences stand round it. */
  Atomic,
  /** A software prefetch, which is done once its request has been sent. */
  Prefetch,
  /** A read of the page table. It takes no place in the load queue. */
  WalkRead,
  /** It holds dispatch until a line of code is in the instruction cache. */
  Fetch,
  /** It holds dispatch until its first source has been ready for `latency` cycles. */
  Redirect,
  /** It holds dispatch for `latency` cycles after the last instruction's. */
  Refetch,
  /** It holds dispatch until all before it has retired and all stores are done. */
  Fence,
}

/** Whether a micro-op of this kind takes the next access of its `OpStream`. */
export function hasAccess(kind: OpKind): boolean {
  return kind >= OpKind.Load && kind <= OpKind.Fetch;
}

/** Whether it is no work, but a gap that the front end leaves. It goes down the pipeline only to be charged for. */
export function isBubble(kind: OpKind): boolean {
  return kind >= OpKind.Fetch && kind <= OpKind.Refetch;
}

export function takesLoadQueue(kind: OpKind): boolean {
  return kind === OpKind.Load || kind === OpKind.Atomic || kind === OpKind.Prefetch;
}

/** What a micro-op starts on. A pipelined unit's value is its field in a word of `IssuePorts`. */
export const enum Unit {
  None = 0,
  Integer = 31 << 5,
  Multiply = 7 << 10,
  FloatAdd = 7 << 13,
  FloatMultiply = 7 << 16,
  Vector = 7 << 19,
  Branch = 7 << 22,
  Load = 7 << 25,
  Store = 7 << 28,
  Divider = -1,
  FloatDivider = -2,
  /** The floating-point divider, for another number of cycles. */
  SquareRoot = -3,
}

export interface MicroOp {
  readonly kind: OpKind;
  /** At most `MOST_SOURCES` and `MOST_RESULTS` registers. */
  readonly sources: readonly number[];
  readonly results: readonly number[];
  readonly unit: Unit;
  readonly latency: number;
  /** The part of the CPI stack that is charged if retirement waits for it. A miss names its own. */
  readonly stall: Stall;
  /** It is the last of its instruction, and so fills the instruction's entry in the reorder buffer. */
  readonly isLast?: boolean;
  /** It loads for a vector or floating-point register, or with an index, and so is forwarded slowly. */
  readonly isVector?: boolean;
}

export const MOST_SOURCES = 3;
export const MOST_RESULTS = 3;

/** The registers that the core adds to the program's. `RegisterFile` numbers the rest. */
export const enum Register {
  /** Always ready, and never written. */
  None,
  /** Written, and never read. */
  Discard,
  /** When the last branch was resolved. */
  Branch,
  /** What passes from one micro-op of an instruction to the next. */
  Loaded,
  Computed,
  Gathered,
  Piece,
  Walk,
  Count,
}

/** The words of a row. A micro-op is known by the offset of its row. */
export const enum Op {
  Source1,
  Source2,
  Source3,
  Result1,
  Result2,
  Result3,
  Unit,
  /** Its `Flag`s, and above them its latency. */
  Flags,
  Stride,
}

const enum Flag {
  Last = 1 << 0,
  Vector = 1 << 1,
  /** A `Stall` and an `OpKind` have a field of four bits each. */
  FieldMask = 15,
  StallShift = 2,
  KindShift = StallShift + 4,
  LatencyShift = KindShift + 4,
}

export function kindIn(flags: Int): OpKind {
  return (flags >> Flag.KindShift) & Flag.FieldMask;
}

export function latencyIn(flags: Int): Int {
  return flags >> Flag.LatencyShift;
}

export function stallIn(flags: Int): Stall {
  return (flags >> Flag.StallShift) & Flag.FieldMask;
}

export function withStall(flags: Int, stall: Stall): Int {
  return (flags & ~(Flag.FieldMask << Flag.StallShift)) | (stall << Flag.StallShift);
}

export function isVectorLoad(flags: Int): boolean {
  return (flags & Flag.Vector) !== 0;
}

/** 1 for the last micro-op of an instruction, and 0 for any other. */
export function lastBit(flags: Int): Int {
  return flags & Flag.Last;
}

/** The words of the micro-ops' rows. */
export function rowsOf(ops: readonly MicroOp[]): number[] {
  const words: number[] = [];
  for (const { kind, sources, results, unit, latency, stall, isLast, isVector } of ops) {
    if (sources.length > MOST_SOURCES || results.length > MOST_RESULTS)
      throw new Error('a micro-op has too many registers');
    const flags =
      (latency << Flag.LatencyShift) |
      (kind << Flag.KindShift) |
      (isLast ? Flag.Last : 0) |
      (isVector ? Flag.Vector : 0);
    for (let at = 0; at < MOST_SOURCES; at++) words.push(at < sources.length ? sources[at] : Register.None);
    for (let at = 0; at < MOST_RESULTS; at++)
      words.push(at < results.length ? results[at] : Register.Discard);
    words.push(unit, withStall(flags, stall));
  }
  return words;
}
