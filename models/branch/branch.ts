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

/** For each branch, its address without the lowest `shift` bits, modulo `size`. */
export function indicesOf(branches: readonly StaticBranch[], size: number, shift = 0): Int32Array {
  const [divisor, dropped] = [BigInt(size), BigInt(shift)];
  return new Int32Array(branches.map(({ address }) => Number((address >> dropped) % divisor)));
}
