/** Gathers a stream of instructions into blocks. */
import { InputError } from '../../support/errors.js';
import { formatCount } from '../../support/format.js';
import { InstructionClass, type InstructionForm } from '../format/instructions.js';
import { TRACE_LIMITS, type StaticAccess } from '../format/records.js';
import type { ThreadWriter } from '../format/thread-writer.js';
import type { TraceWriter } from '../format/writer.js';
import type { AddressSpace } from './address-space.js';
import { EMPTY, NO_BLOCK, Paths, type StaticInstruction } from './paths.js';
import { distance } from './sites.js';

/** Code without branches is cut up too, so that a region can start or end near any instruction. */
const LONGEST_BLOCK = 64;
/** The code is held in memory until the end. */
const MOST_STATIC_INSTRUCTIONS = 2 ** 21;
/** As in a capture, a branch back by less than this closes a loop. */
const LONGEST_LOOP_BYTES = 65_536;

function isBranch(type: InstructionClass): boolean {
  return type >= InstructionClass.ConditionalBranch && type <= InstructionClass.Return;
}

function mayLoop(type: InstructionClass): boolean {
  return (
    type === InstructionClass.ConditionalBranch ||
    type === InstructionClass.Jump ||
    type === InstructionClass.Unknown
  );
}

function isFloat(type: InstructionClass): boolean {
  return (
    (type >= InstructionClass.FloatAdd && type <= InstructionClass.FloatDivide) ||
    type === InstructionClass.SquareRoot
  );
}

/** The blocks of one program, which its threads share. */
export class Code {
  readonly paths = new Paths();
  /** The paths that are blocks. */
  private readonly blocks: number[] = [];
  private size = 0;

  constructor(
    private readonly writer: TraceWriter,
    readonly space: AddressSpace,
    private readonly name: string,
  ) {}

  /** An instruction is one operation, which comes after its accesses, as in a capture. */
  addBlock(path: number): number {
    const instructions = this.paths.instructionsOf(path);
    this.grow(instructions.length);
    const accesses: StaticAccess[] = [];
    let gap = { intOps: 0, floatOps: 0 };
    for (const instruction of instructions) {
      for (const { kind, size } of instruction.accesses) {
        accesses.push({ intOps: gap.intOps, floatOps: gap.floatOps, kind, size });
        gap = { intOps: 0, floatOps: 0 };
      }
      gap[isFloat(instruction.form.class) ? 'floatOps' : 'intOps']++;
    }
    const address = this.addressOf(instructions[0]);
    this.blocks.push(path);
    const block = this.writer.addBlock({ address, instructions: instructions.length, accesses, tail: gap });
    this.paths.setBlock(path, block);
    return block;
  }

  /** Writes the forms, now that every length is known. */
  finish(): void {
    const { writer } = this;
    const ids = new Map<InstructionForm, number>();
    const add = (form: InstructionForm): number =>
      ids.set(form, writer.instructions.addForm(form)).get(form) as number;
    for (const path of this.blocks) {
      const instructions = this.paths.instructionsOf(path);
      const block = this.paths.blockOf(path);
      const forms = instructions.map(({ form }) => ids.get(form) ?? add(form));
      writer.instructions.describe(block, forms);
      if (instructions[0].isLoopHead) writer.markLoopHead(block);
    }
  }

  private addressOf({ high, low }: StaticInstruction): bigint {
    return (BigInt(this.space.place(high) >>> 0) << 32n) | BigInt(low >>> 0);
  }

  private grow(instructions: number): void {
    if ((this.size += instructions) <= MOST_STATIC_INSTRUCTIONS) return;
    throw new InputError(
      `${this.name}: its blocks of code hold more than ${formatCount(MOST_STATIC_INSTRUCTIONS)} instructions, which is the limit`,
    );
  }
}

/**
 * Takes one thread's instructions as they ran. A block ends at every branch, and wherever the next instruction does
 * not start at the end of the last. The order of blocks then gives every address and outcome.
 */
export class InstructionStream {
  private path = EMPTY;
  private length = 0;
  private accesses = 0;
  private readonly highs = new Int32Array(TRACE_LIMITS.blockAccesses);
  private readonly lows = new Int32Array(TRACE_LIMITS.blockAccesses);

  constructor(
    private readonly code: Code,
    private readonly thread: ThreadWriter,
  ) {}

  get last(): StaticInstruction | undefined {
    return this.code.paths.lastOf(this.path);
  }

  /** Follow it with one `address` for each of its accesses. The length of the instruction before must be set by now. */
  run(instruction: StaticInstruction): void {
    const { last } = this;
    if (last) {
      const { form } = last;
      const step = distance(last, instruction);
      if (step < 0 && step > -LONGEST_LOOP_BYTES && mayLoop(form.class)) instruction.isLoopHead = true;
      if (
        isBranch(form.class) ||
        step !== form.length ||
        step === 0 ||
        this.length === LONGEST_BLOCK ||
        this.accesses + instruction.accesses.length > TRACE_LIMITS.blockAccesses
      )
        this.cut();
    }
    this.path = this.code.paths.extend(this.path, instruction);
    this.length++;
  }

  /** As `run`, and `runPredicted` will make this step whenever the same path goes the same way, 0 or 1. */
  runAndPredict(instruction: StaticInstruction, way: number): void {
    const { path } = this;
    this.run(instruction);
    if (path !== EMPTY) this.code.paths.predict(path, way, this.path);
  }

  /** False if the step is not the predicted one. Otherwise the caller need not find the instruction. */
  runPredicted(way: number, high: number, low: number, signature: number, moreSignature: number): boolean {
    const next = this.code.paths.predicted(this.path, way, high, low, signature, moreSignature);
    if (next === EMPTY) return false;
    if (next < 0) this.cut();
    this.path = Math.abs(next);
    this.length++;
    return true;
  }

  address(high: number, low: number): void {
    this.highs[this.accesses] = this.code.space.place(high);
    this.lows[this.accesses++] = low;
  }

  /** Writes out the block under way. */
  cut(): void {
    const { code, path, thread } = this;
    if (path === EMPTY) return;
    const block = code.paths.blockOf(path);
    thread.block(block === NO_BLOCK ? code.addBlock(path) : block);
    thread.addresses(this.highs, 0, this.lows, 0);
    this.path = EMPTY;
    this.length = this.accesses = 0;
  }

  end(): void {
    this.cut();
    this.thread.flush();
  }
}
