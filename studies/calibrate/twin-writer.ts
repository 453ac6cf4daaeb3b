/** Writes small traces from lists of instructions. */
import { InstructionClass } from '../../traces/format/instructions.js';
import { AccessKind } from '../../traces/format/records.js';
import { TraceWriter } from '../../traces/format/writer.js';

/** Registers go by their names, which are made up on first use. Vector ones start with `ymm`. An address may be `a+b`. */
export interface Op {
  readonly class: InstructionClass;
  readonly reads?: readonly string[];
  readonly writes?: readonly string[];
  readonly access?: { readonly kind: AccessKind; readonly size: number; readonly base: string };
}

const CODE = 0x40_0000;
const LENGTH = 4;

export function load(to: string, base: string, size: number = 8): Op {
  return { class: InstructionClass.Move, writes: [to], access: { kind: AccessKind.Read, size, base } };
}

export function store(from: string, base: string, size: number = 8): Op {
  return { class: InstructionClass.Move, reads: [from], access: { kind: AccessKind.Write, size, base } };
}

/** Changes a register in place. */
export function update(register: string, type: InstructionClass = InstructionClass.Integer): Op {
  return { class: type, reads: [register], writes: [register] };
}

/** A comparison, and a branch on it. Whether it is taken follows from the block that runs next. */
export function branchOn(register: string): Op[] {
  return [
    { class: InstructionClass.Integer, reads: [register], writes: ['flags'] },
    { class: InstructionClass.ConditionalBranch, reads: ['flags'] },
  ];
}

export const LOOP_END: readonly Op[] = [update('count'), ...branchOn('count')];

export function times(count: number, ...ops: Op[]): Op[] {
  return Array.from({ length: count }, () => ops).flat();
}

export class TwinWriter {
  readonly trace: TraceWriter;
  private readonly registers: string[] = [];
  private next = CODE;

  constructor(path: string) {
    this.trace = new TraceWriter(path, { level: 1 });
    this.trace.instructions.registerNames = this.registers;
  }

  /** Lays a block out straight after the last one, and returns its id. */
  block(ops: readonly Op[]): number {
    const { trace } = this;
    const idle = { intOps: 0, floatOps: 0 };
    const block = trace.addBlock({
      address: BigInt(this.next),
      instructions: ops.length,
      accesses: ops.flatMap(({ access }) =>
        access ? [{ ...idle, kind: access.kind, size: access.size }] : [],
      ),
      tail: { ...idle, intOps: ops.length },
    });
    const forms = ops.map(({ reads = [], writes = [], access, ...op }) =>
      trace.instructions.addForm({
        class: op.class,
        length: LENGTH,
        jump: 0,
        reads: this.numbers(reads),
        writes: this.numbers(writes),
        addressRegisters: access ? [this.numbers(access.base.split('+'))] : [],
      }),
    );
    trace.instructions.describe(block, forms);
    this.next += LENGTH * ops.length;
    return block;
  }

  /** Runs a block once. `addressOf` is asked for each of its accesses in turn. */
  run(block: number, addressOf?: (access: number) => number, thread: number = 0): void {
    const writer = this.trace.thread(thread);
    writer.block(block);
    for (let at = 0; addressOf && at < this.trace.blocks.accessCount(block); at++) {
      const address = addressOf(at);
      writer.address(Math.floor(address / 2 ** 32), address | 0);
    }
  }

  private numbers(names: readonly string[]): number[] {
    for (const name of names) if (!this.registers.includes(name)) this.registers.push(name);
    return names.map((name) => this.registers.indexOf(name));
  }
}
