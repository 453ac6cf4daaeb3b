/** The registers of an x86-64 instruction, as a core's renamer sees them. */
import type * as Iced from 'iced-x86';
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

/** As iced-x86 lists it: once for each use. */
export interface RegisterUse {
  readonly register: Iced.Register;
  readonly access: Iced.OpAccess;
}

/** The numbers of some registers. The instruction pointer and the segments have none, as nothing waits for them. */
export function numbersOf(
  { Register, RegisterExt }: IcedModule,
  registers: readonly Iced.Register[],
): number[] {
  return sortedSet(
    registers.flatMap((register) => {
      if (register === Register.None) return [];
      if (RegisterExt.isGPR(register)) return RegisterExt.number(RegisterExt.fullRegister(register));
      if (RegisterExt.isST(register) || RegisterExt.isMM(register)) return X87;
      const number = FIRST_VECTOR + RegisterExt.number(register);
      return RegisterExt.isVectorRegister(register) && number < CARRY ? number : [];
    }),
  );
}

/** `inAddresses` has a register once for each address that it is a part of. */
export function dataRegisters(
  iced: IcedModule,
  instruction: Iced.Instruction,
  uses: readonly RegisterUse[],
  inAddresses: readonly Iced.Register[],
): { reads: number[]; writes: number[] } {
  const { OpAccess, RegisterExt } = iced;
  const unmatched = [...inAddresses];
  const reads: Iced.Register[] = [];
  const writes: Iced.Register[] = [];
  for (const { register, access } of uses) {
    if (access === OpAccess.Read || access === OpAccess.CondRead) {
      const at = unmatched.indexOf(register);
      if (at >= 0) unmatched.splice(at, 1);
      else reads.push(register);
      continue;
    }
    writes.push(register);
    // A write that may not happen, or that is of one or two bytes, keeps some of the old value.
    if (access !== OpAccess.Write || RegisterExt.size(register) <= 2) reads.push(register);
  }
  return {
    reads: sortedSet([...numbersOf(iced, reads), ...flagRegisters(iced, instruction.rflagsRead)]),
    writes: sortedSet([...numbersOf(iced, writes), ...flagRegisters(iced, instruction.rflagsModified)]),
  };
}

export function isVector(register: number): boolean {
  return (register >= FIRST_VECTOR && register < CARRY) || register === X87;
}

function flagRegisters(
  { RflagsBits: { CF, OF, SF, ZF, AF, PF, C0, C1, C2, C3 } }: IcedModule,
  bits: number,
): number[] {
  const masks = [
    [CARRY, CF],
    [FLAGS, OF | SF | ZF | AF | PF],
    [X87, C0 | C1 | C2 | C3],
  ];
  return masks.filter(([, mask]) => bits & mask).map(([register]) => register);
}

function sortedSet(numbers: readonly number[]): number[] {
  return [...new Set(numbers)].sort((a, b) => a - b);
}
