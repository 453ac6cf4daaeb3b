/**
 * The registers of an arm64 instruction, as a core's renamer sees them. They are taken from its text, in which
 * results come first. Capstone 5's own lists are not used: they have `cmp` write its first operand, and leave out
 * the data of atomics.
 */
import type { Assembly } from './capstone.js';
import { ATOMIC_OPERATION, isLane } from './classes.js';

const numbered = (prefix: string, count: number): string[] =>
  Array.from({ length: count }, (_, number) => prefix + number);

/** An SVE register has the name of the vector register that is its low part. */
export const ARM64_REGISTERS: readonly string[] = [
  ...numbered('x', 31),
  'sp',
  ...numbered('v', 32),
  'flags',
  ...numbered('p', 16),
];
const [LINK, STACK_POINTER, FIRST_VECTOR, FLAGS, FIRST_PREDICATE] = ['x30', 'sp', 'v0', 'flags', 'p0'].map(
  (name) => ARM64_REGISTERS.indexOf(name),
);

const anyOf = (...patterns: string[]): RegExp => new RegExp(`^(${patterns.join('|')})$`);

const COMPARES = ['cm[pn]', 'tst', 'ccm[pn]', 'fc?cmpe?', 'ptest', 'cterm..', 'rmif', 'setf\\d+'];
const HAS_NO_RESULT = anyOf(
  ...COMPARES,
  'st.*',
  '[ct]bn?z',
  'bl?r(a[ab]z?)?',
  'ret',
  'prf.*',
  'wrffr',
  'wf.t',
);
const STORES_EXCLUSIVELY = /^stl?x[rp]/;

const WRITES_FLAGS = anyOf(
  ...COMPARES,
  '(add|sub|adc|sbc|and|bic|neg|ngc)s',
  'cfinv|axflag|xaflag|fjcvtzs',
  // SVE's.
  'while..|cmp..|n?match|pfirst|pnext|(ptrue|rdffr|eor|orr|orn|nor|nand|not|mov|brk.+)s',
);
const READS_FLAGS = anyOf(
  'bc?\\...',
  'f?csel|cs?(inc|inv|neg)|csetm?|ccm[pn]|fccmpe?',
  '(adc|sbc|ngc)s?',
  'cfinv|axflag|xaflag|rmif|setf\\d+',
);

/** Those whose result is made from its register's old value too. */
const UPDATES_RESULT = anyOf(
  'movk|bf(i|xil|m|c)|bsl|bi[tf]|s[lr]i|tbx|insr',
  '.*ml[as].*|.*dot|[su]aba.*|[su]adalp|[su]r?sra|suqadd|usqadd|fn?m(ad|sb)|mad|msb',
  // The narrowing instructions that fill the upper half.
  '.*(xtu?n|shru?n|hn|cvtx?n)2',
  'aes[ed]|sha1[cpm]|sha\\d+(h2?|su\\d)|sm3(partw|tt).*|sm4e',
  '(pac|aut)[id].*|xpac[id]',
  '([su]q)?(inc|dec)[bhwdp]',
);

export interface RegisterUse {
  readonly reads: number[];
  readonly writes: number[];
  /** Those that its address is made from. */
  readonly address: number[];
}

export function isVector(register: number): boolean {
  return register >= FIRST_VECTOR && register !== FLAGS;
}

export function registersOf(assembly: Assembly): RegisterUse {
  const { mnemonic, operands } = assembly;
  const memory = mnemonic === 'dc' ? 1 : operands.findIndex((operand) => operand.startsWith('['));
  const data = memory < 0 ? operands : operands.slice(0, memory);
  const address = memory < 0 ? [] : registersIn(operands[memory]);
  const [first, end] = resultsAmong(mnemonic, data);
  const writes = data.slice(first, end).flatMap(registersIn);
  const reads = [...data.slice(0, first), ...data.slice(end)].flatMap(registersIn);
  if (keepsPartOfResult(assembly)) reads.push(...writes);
  // A pre-indexed address ends with "!", and a post-indexed one is followed by its step.
  const step = memory < 0 ? [] : operands.slice(memory + 1);
  if (step.length > 0 || operands[memory]?.endsWith('!')) {
    reads.push(address[0], ...step.flatMap(registersIn));
    writes.push(address[0]);
  }
  if (READS_FLAGS.test(mnemonic)) reads.push(FLAGS);
  if (WRITES_FLAGS.test(mnemonic)) writes.push(FLAGS);
  if (/^bl(r|$)/.test(mnemonic)) writes.push(LINK);
  if (mnemonic.startsWith('ret') && operands.length === 0) reads.push(LINK);
  return { reads: sorted(reads), writes: sorted(writes), address: sorted(address) };
}

/** Which of the operands before any address are written: from the first of these two, up to the second. */
function resultsAmong(mnemonic: string, data: readonly string[]): [number, number] {
  if (STORES_EXCLUSIVELY.test(mnemonic)) return [0, 1];
  if (HAS_NO_RESULT.test(mnemonic)) return [0, 0];
  if (ATOMIC_OPERATION.test(mnemonic)) return [1, 2];
  if (mnemonic.startsWith('cas')) return [0, data.length / 2];
  return [0, /^ld(n|a?x)?p(sw)?$/.test(mnemonic) ? 2 : 1];
}

function keepsPartOfResult({ mnemonic, operands }: Assembly): boolean {
  if (operands.length === 0) return false;
  const masksVector = /^(orr|bic)$/.test(mnemonic) && operands[1].startsWith('#');
  // Under an SVE predicate with "/m", the lanes that are off keep their values.
  const merges = operands.some((operand) => operand.endsWith('/m'));
  return (
    masksVector ||
    merges ||
    isLane(operands[0]) ||
    mnemonic.startsWith('cas') ||
    UPDATES_RESULT.test(mnemonic)
  );
}

/** The zero register has no number, as nothing waits for it. */
function registersIn(operand: string): number[] {
  return [...operand.matchAll(/(?<![\w.#])(?:([xwbhsdqvzp])(\d+)|w?sp|nzcv)\b/gi)].map(
    ([name, kind, number]) => {
      if (!kind) return name.endsWith('sp') ? STACK_POINTER : FLAGS;
      return Number(number) + ('xw'.includes(kind) ? 0 : kind === 'p' ? FIRST_PREDICATE : FIRST_VECTOR);
    },
  );
}

function sorted(registers: readonly number[]): number[] {
  return [...new Set(registers)].sort((a, b) => a - b);
}
