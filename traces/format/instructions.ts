/** What a trace says of an instruction. proto/trace.proto gives the meaning of each class. */
import type { AccessKind } from './records.js';

/** The kind of work that an instruction does. */
export const enum InstructionClass {
  Unknown,
  Integer,
  Move,
  Nop,
  Multiply,
  Divide,
  FloatAdd,
  FloatMultiply,
  FloatDivide,
  Vector,
  ConditionalBranch,
  Jump,
  IndirectJump,
  Call,
  IndirectCall,
  Return,
  Fence,
  Pause,
  System,
  SquareRoot,
}

/** Indexed by `InstructionClass`. */
export const INSTRUCTION_CLASS_NAMES = [
  'unknown',
  'integer',
  'move',
  'nop',
  'multiply',
  'divide',
  'floatAdd',
  'floatMultiply',
  'floatDivide',
  'vector',
  'conditionalBranch',
  'jump',
  'indirectJump',
  'call',
  'indirectCall',
  'return',
  'fence',
  'pause',
  'system',
  'squareRoot',
] as const;

/** An instruction apart from its address. A register is an index into the table's `registerNames`. */
export interface InstructionForm {
  /** In bytes. */
  readonly length: number;
  readonly class: InstructionClass;
  /** For a branch that is taken in the middle of its block, the bytes from its end to its target. Otherwise 0. */
  readonly jump: number;
  /** The registers that it reads as data. One that only forms an address is in `addressRegisters` alone. */
  readonly reads: readonly number[];
  readonly writes: readonly number[];
  /** A list for each of its accesses. */
  readonly addressRegisters: readonly (readonly number[])[];
}

/** One access that an instruction makes. */
export interface InstructionAccess {
  /** Its row in the columns of the block table. */
  readonly site: number;
  readonly kind: AccessKind;
  readonly size: number;
  readonly addressRegisters: readonly number[];
}

/** An instruction of a block. */
export interface Instruction extends Omit<InstructionForm, 'addressRegisters'> {
  readonly address: bigint;
  readonly accesses: readonly InstructionAccess[];
}
