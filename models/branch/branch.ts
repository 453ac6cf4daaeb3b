import type { Int } from '../../support/int.js';

export enum BranchKind {
  Conditional,
  Jump,
  IndirectJump,
  Call,
  IndirectCall,
  Return,
}

/** A branch instruction of the program. Several may have the same address, and then count as one. */
export interface StaticBranch {
  readonly address: bigint;
  /** In bytes, or 0 if the trace does not say. */
  readonly length: number;
  readonly kind: BranchKind;
}

/** A program's branches as columns, since a large one has tens of thousands. It is plain data. */
export interface StaticBranches {
  /** The halves of their addresses. */
  readonly highs: Int32Array;
  readonly lows: Int32Array;
  readonly lengths: Uint8Array;
  readonly kinds: Uint8Array;
}

export function columnsOf(branches: readonly StaticBranch[]): StaticBranches {
  return {
    highs: new Int32Array(branches.map(({ address }) => Number(BigInt.asIntN(32, address >> 32n)))),
    lows: new Int32Array(branches.map(({ address }) => Number(BigInt.asIntN(32, address)))),
    lengths: new Uint8Array(branches.map(({ length }) => length)),
    kinds: new Uint8Array(branches.map(({ kind }) => kind)),
  };
}

export enum Verdict {
  Right,
  /** Only the target of a direct or conditional branch was missing or wrong, which decoding mends. */
  Misfetch,
  /** The mistake shows only when the branch executes. */
  Wrong,
}

/** Guesses whether conditional branches are taken, for all cores. `branch` indexes the static branches. */
export interface DirectionPredictor {
  /** Returns the guess, and then learns the outcome. */
  guess(core: Int, branch: Int, taken: boolean, target: number): boolean;
}

/** Guesses the targets of indirect jumps and calls, for all cores. Targets are cut to their low 32 bits. */
export interface IndirectPredictor {
  /** Returns the guess, and then learns the target. `last` is the target that the target buffer holds. */
  guess(core: Int, branch: Int, last: Int, target: Int): Int;
}

export function isIndirect(kind: BranchKind): boolean {
  return kind === BranchKind.IndirectJump || kind === BranchKind.IndirectCall;
}

export function isCall(kind: BranchKind): boolean {
  return kind === BranchKind.Call || kind === BranchKind.IndirectCall;
}

/** For each branch, its address without the lowest `shift` bits, modulo `size`: a power of two, or at most 2^26. */
export function indicesOf({ highs, lows }: StaticBranches, size: number, shift = 0): Int32Array {
  const highWeight = 2 ** (32 - shift) % size;
  if (highWeight === 0) return lows.map((low) => (low >>> shift) & (size - 1));
  return lows.map((low, at) => (((((highs[at] >>> 0) % size) * highWeight) % size) + (low >>> shift)) % size);
}
