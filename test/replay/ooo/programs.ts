/** Small programs for the out-of-order core, written an instruction at a time. */
import { simulate } from '../../../dist/index.js';
import { InstructionClass as Class } from '../../../traces/format/instructions.js';
import { AccessKind } from '../../../traces/format/records.js';
import { workshop } from '../../traces/support.js';

export const REGISTERS = ['r0', 'r1', 'r2', 'r3', 'r4', 'r5', 'flags', 'rsp', 'ymm0'];
export const [FLAGS, RSP, YMM0] = [6, 7, 8];
export const LENGTH = 4;
export const DATA = 0x10_000_000;

export interface Instruction {
  readonly class: Class;
  readonly reads: number[];
  readonly writes: number[];
  readonly accesses: { kind: AccessKind; size: number; registers: number[] }[];
}

/** An instruction as it ran, with an address for each access. Without a `pc` it follows the one before. */
export interface Executed {
  readonly instruction: Instruction;
  readonly addresses: number[];
  readonly pc?: number;
}

export function compute(kind: Class, reads: number[] = [], writes: number[] = []): Executed {
  return { instruction: { class: kind, reads, writes, accesses: [] }, addresses: [] };
}

/** Adds an access to an instruction. */
export function withAccess(
  { instruction, addresses }: Executed,
  kind: AccessKind,
  address: number,
  registers = [],
  size = 8,
) {
  const accesses = [...instruction.accesses, { kind, size, registers }];
  return { instruction: { ...instruction, accesses }, addresses: [...addresses, address] };
}

export const add = (reads = [], writes = []) => compute(Class.Integer, reads, writes);
export const load = (address: number, registers = [], writes = [5], size = 8) =>
  withAccess(compute(Class.Move, [], writes), AccessKind.Read, address, registers, size);
export const store = (address: number, reads = [], size = 8) =>
  withAccess(compute(Class.Move, reads), AccessKind.Write, address, [], size);
export const atomic = (address: number) => withAccess(add([4], [4]), AccessKind.Atomic, address);
export const at = (pc: number, executed: Executed): Executed => ({ ...executed, pc });

export const times = <Item>(count: number, make: (turn: number) => Item | Item[]): Item[] =>
  Array.from({ length: count }, (_, turn) => make(turn)).flat() as Item[];

export function isBranch(kind: Class): boolean {
  return kind >= Class.ConditionalBranch && kind <= Class.Return;
}

/** Gives every instruction its `pc`. */
export function placed(program: Executed[]): Required<Executed>[] {
  let next = 0x400000;
  return program.map(({ pc = next, ...rest }) => {
    next = pc + LENGTH;
    return { ...rest, pc };
  });
}

/** Adds instructions to a thread, in blocks that end at branches, at leaps and after 16 instructions. */
export function writeProgram(writer, thread: number, program: Executed[]): void {
  const table = writer.instructions;
  table.registerNames = REGISTERS;
  const known = new Map<string, number>();
  const all = placed(program);
  for (let first = 0, end = 1; first < all.length; end++) {
    const last = all[end - 1];
    if (all[end]?.pc === last.pc + LENGTH && !isBranch(last.instruction.class) && end - first < 16) continue;
    const executed = all.slice(first, (first = end));
    const instructions = executed.map(({ instruction }) => instruction);
    const key = JSON.stringify([executed[0].pc, instructions]);
    if (!known.has(key)) {
      const accesses = instructions
        .flatMap((one) => one.accesses)
        .map(({ kind, size }) => ({ kind, size, intOps: 0, floatOps: 0 }));
      const tail = { intOps: executed.length, floatOps: 0 };
      known.set(
        key,
        writer.addBlock({ address: BigInt(executed[0].pc), instructions: executed.length, accesses, tail }),
      );
      const forms = instructions.map(({ accesses, ...form }) =>
        table.addForm({
          ...form,
          length: LENGTH,
          jump: 0,
          addressRegisters: accesses.map(({ registers }) => registers),
        }),
      );
      table.describe(known.get(key), forms);
    }
    writer.thread(thread).block(known.get(key));
    for (const address of executed.flatMap(({ addresses }) => addresses))
      writer.thread(thread).address(Math.floor(address / 2 ** 32), address % 2 ** 32);
  }
}

/** Call it outside any test. */
export function outOfOrder() {
  const { fresh, written } = workshop();
  const traceOf = (...threads: Executed[][]) =>
    written((writer) => threads.forEach((program, thread) => writeProgram(writer, thread, program)));
  const run = (trace: string, set = {}, options = {}) =>
    simulate(trace, { set: { 'core.model': 'ooo', ...set }, engine: 'js', ...options });
  return { fresh, written, traceOf, run };
}
