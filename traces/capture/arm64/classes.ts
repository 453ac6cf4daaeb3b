/** Sorts arm64 instructions into the classes of a trace, by their text. */
import { InstructionClass } from '../../format/instructions.js';
import type { Assembly } from './capstone.js';

/** The LSE atomics that combine a register with memory. Their `st` forms drop the old value. */
export const ATOMIC_OPERATION = /^((ld|st)(add|clr|eor|set|[su]max|[su]min)|swp)/;

/** The first that matches decides. */
const BY_MNEMONIC: readonly (readonly [RegExp, InstructionClass])[] = [
  [/^(bc?\.|[ct]bn?z$)/, InstructionClass.ConditionalBranch],
  [/^b$/, InstructionClass.Jump],
  [/^br(a[ab]z?)?$/, InstructionClass.IndirectJump],
  [/^bl$/, InstructionClass.Call],
  [/^blr/, InstructionClass.IndirectCall],
  [/^ret/, InstructionClass.Return],
  [/^(yield|wfe|wfi)/, InstructionClass.Pause],
  // These forms of pointer authentication are hints, which a processor without it passes over.
  [/^(nop|hint|bti|sevl?|clrex|csdb|prf.*|xpaclri|(pac|aut)i[ab](sp|z|1716))$/, InstructionClass.Nop],
  [/^d[ms]b$/, InstructionClass.Fence],
  [/^(svc|brk|hlt|udf|isb|sb|dc|ic|sysl?)$/, InstructionClass.System],
  [ATOMIC_OPERATION, InstructionClass.Integer],
  [/^(ld|st|f?mov$|mov[inz]$|mvni$|mrs|msr)/, InstructionClass.Move],
  [/^fdiv/, InstructionClass.FloatDivide],
  [/^fsqrt/, InstructionClass.SquareRoot],
  [/^b?f(n?m(ul|ad|sub|sb|l[as])|cmla|recp|rsqrt|dot|mmla)/, InstructionClass.FloatMultiply],
  [/^f(abs|neg|csel)$/, InstructionClass.Vector],
  [/^(f|bfcvt|[su]cvtf)/, InstructionClass.FloatAdd],
  [/^[su]div/, InstructionClass.Divide],
];

const INTEGER_MULTIPLY = /^[su]?(mul|madd|msub|mneg)[lh]?$/;

/** Whether an operand is one element of a vector, as `v1.s[2]` is. */
export function isLane(operand: string): boolean {
  return /.\[\d+\]$/.test(operand);
}

export function classOf({ mnemonic, operands }: Assembly, usesVectors: boolean): InstructionClass {
  if (mnemonic === 'dc' && operands[0] === 'zva') return InstructionClass.Move;
  // A read of the clock waits for what came before it.
  if (mnemonic === 'mrs' && /^cnt/i.test(operands[1])) return InstructionClass.System;
  const type = BY_MNEMONIC.find(([pattern]) => pattern.test(mnemonic))?.[1];
  // Taking a lane out or putting one in is a shuffle.
  const shuffles = type === InstructionClass.Move && !mnemonic.startsWith('st') && operands.some(isLane);
  if (type !== undefined && !shuffles) return type;
  if (usesVectors) return InstructionClass.Vector;
  return INTEGER_MULTIPLY.test(mnemonic) ? InstructionClass.Multiply : InstructionClass.Integer;
}
