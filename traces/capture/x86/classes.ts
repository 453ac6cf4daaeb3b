/** Sorts x86-64 instructions into the classes of a trace, by their names in iced-x86. */
import { InstructionClass } from '../../format/instructions.js';

/** The first that matches decides. An AVX instruction goes by its name without the V. */
const BY_MNEMONIC: readonly (readonly [RegExp, InstructionClass])[] = [
  [/^(nop|reservednop|fnop|wait|endbr|prefetch|zeroupper)/, InstructionClass.Nop],
  [/^[lms]fence$/, InstructionClass.Fence],
  [/^pause$/, InstructionClass.Pause],
  [/^(syscall|cpuid|rdtsc|rdrand|rdseed|xgetbv|f?xsave|f?xrstor|clflush)/, InstructionClass.System],
  [/^(i?mul|mulx)$/, InstructionClass.Multiply],
  [/^i?div$/, InstructionClass.Divide],
  [/^(sqrt[sp][sd]|fsqrt)$/, InstructionClass.SquareRoot],
  [/^div[sp][sd]$/, InstructionClass.FloatDivide],
  [/^f(i?div|sin|cos|ptan|patan|2xm1|yl2x|prem|scale)/, InstructionClass.FloatDivide],
  [/^((mul|dp|rcp|rsqrt)[sp][sd]$|fn?m(add|sub)|fi?mul)/, InstructionClass.FloatMultiply],
  [/^((h?add|h?sub|addsub|min|max|cmp|u?comi|round)[sp][sd]$|cvt)/, InstructionClass.FloatAdd],
  [/^f(i?add|i?sub|i?com|ucom|tst|xam|rndint|ild|ist|chs|abs)/, InstructionClass.FloatAdd],
  [/^mov(zx|sxd?|[dq]|s[sd]|[au]p[sd]|dq[au]|nt.*)?$/, InstructionClass.Move],
  [/^(push|pop|leave|lddqu|fld|fstp?|fxch)$/, InstructionClass.Move],
];

const BY_FLOW: Readonly<Record<string, InstructionClass | undefined>> = {
  ConditionalBranch: InstructionClass.ConditionalBranch,
  UnconditionalBranch: InstructionClass.Jump,
  IndirectBranch: InstructionClass.IndirectJump,
  Call: InstructionClass.Call,
  IndirectCall: InstructionClass.IndirectCall,
  Return: InstructionClass.Return,
  Interrupt: InstructionClass.System,
  Exception: InstructionClass.System,
};

export interface Traits {
  /** The names of its `Mnemonic` and its `FlowControl`. */
  readonly mnemonic: string;
  readonly flow: string;
  readonly isString: boolean;
  readonly usesVectors: boolean;
}

export function classOf({ mnemonic, flow, isString, usesVectors }: Traits): InstructionClass {
  const name = mnemonic.toLowerCase().replace(/^v/, '');
  // cmpsd and movsd are the names of SSE instructions too.
  if (isString) return /^(cmps|scas)/.test(name) ? InstructionClass.Integer : InstructionClass.Move;
  return (
    BY_MNEMONIC.find(([pattern]) => pattern.test(name))?.[1] ??
    BY_FLOW[flow] ??
    (usesVectors ? InstructionClass.Vector : InstructionClass.Integer)
  );
}
