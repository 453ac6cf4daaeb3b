/** The registers of an x86-64 instruction, as a core's renamer sees them. */
import type * as Iced from 'iced-x86';
import { NONE } from '../../format/records.js';
import type { IcedModule } from './iced.js';

const INTEGER_NAMES = ['rax', 'rcx', 'rdx', 'rbx', 'rsp', 'rbp', 'rsi', 'rdi'];
const SIXTEEN = Array.from({ length: 16 }, (_, number) => number);

/**
 * The carry is apart from the other flags, as `inc` and `dec` leave it alone. Which register st(1) is depends on
 * what ran before, so the whole x87 stack, with the MMX registers that lie in it, is one register.
 */
export const X86_REGISTERS: readonly string[] = [
  ...SIXTEEN.map((number) => INTEGER_NAMES[number] ?? `r${number}`),
  ...SIXTEEN.map((number) => `ymm${number}`),
  'carry',
  'flags',
  'x87',
];
const [FIRST_VECTOR, CARRY, FLAGS, X87] = ['ymm0', 'carry', 'flags', 'x87'].map((name) =>
  X86_REGISTERS.indexOf(name),
);

export function isVector(register: number): boolean {
  return (register >= FIRST_VECTOR && register < CARRY) || register === X87;
}

/** Turns the registers of iced-x86 into sorted lists of numbers in `X86_REGISTERS`. */
export class RegisterNumbering {
  private readonly numbers: number[] = [];

  constructor(private readonly iced: IcedModule) {}

  /** The instruction pointer and the segments have no number, as nothing waits for them. */
  add(list: number[], register: Iced.Register): void {
    const number = (this.numbers[register] ??= this.numberOf(register));
    if (number !== NONE) insert(list, number);
  }

  addFlags(list: number[], bits: number): void {
    const { CF, OF, SF, ZF, AF, PF, C0, C1, C2, C3 } = this.iced.RflagsBits;
    if (bits & CF) insert(list, CARRY);
    if (bits & (OF | SF | ZF | AF | PF)) insert(list, FLAGS);
    if (bits & (C0 | C1 | C2 | C3)) insert(list, X87);
  }

  /** A write of one or two bytes keeps the rest of the old value. */
  isPartial(register: Iced.Register): boolean {
    return this.iced.RegisterExt.size(register) <= 2;
  }

  private numberOf(register: Iced.Register): number {
    const { RegisterExt } = this.iced;
    if (RegisterExt.isGPR(register)) return RegisterExt.number(RegisterExt.fullRegister(register));
    if (RegisterExt.isST(register) || RegisterExt.isMM(register)) return X87;
    const number = FIRST_VECTOR + RegisterExt.number(register);
    return RegisterExt.isVectorRegister(register) && number < CARRY ? number : NONE;
  }
}

function insert(sorted: number[], number: number): void {
  if (sorted.includes(number)) return;
  let at = sorted.length;
  for (; at > 0 && sorted[at - 1] > number; at--) sorted[at] = sorted[at - 1];
  sorted[at] = number;
}
