/** Gathers a stream of instructions into blocks. */
import { InputError } from '../../support/errors.js';
import { formatCount } from '../../support/format.js';
import { InstructionClass, type InstructionForm } from '../format/instructions.js';
import { TRACE_LIMITS, type AccessKind, type StaticAccess } from '../format/records.js';
import type { ThreadWriter } from '../format/thread-writer.js';
import type { TraceWriter } from '../format/writer.js';
import type { AddressSpace } from './address-space.js';
import { distance } from './sites.js';

/** Code without branches is cut up too, so that a region can start or end near any instruction. */
const LONGEST_BLOCK = 64;
/** The code is held in memory until the end. */
const MOST_STATIC_INSTRUCTIONS = 2 ** 21;
/** As in a capture, a branch back by less than this closes a loop. */
const LONGEST_LOOP_BYTES = 65_536;

const NO_BLOCK = -1;

export interface AccessShape {
  readonly kind: AccessKind;
  readonly size: number;
}

/** An instruction at one address, with one list of accesses. */
export class StaticInstruction {
  /** The paths that start with it. */
  root: Path | undefined = undefined;
  /** The row of its form in the trace, once that is settled. */
  formId: number | undefined = undefined;
  isLoopHead = false;

  /** An importer may change `form.length` until the program has been read. */
  constructor(
    readonly high: number,
    readonly low: number,
    readonly form: InstructionForm,
    readonly accesses: readonly AccessShape[],
  ) {}
}

/** A node of a trie: the instructions from the start of a block up to one of them. */
class Path {
  /** The block of just these instructions, if one has ended here. */
  block = NO_BLOCK;
  /** The way that it went on last time, and all the ways if there are several. */
  next: Path | undefined = undefined;
  ways: Map<StaticInstruction, Path> | undefined = undefined;

  constructor(
    readonly last: StaticInstruction,
    readonly before: Path | undefined,
  ) {}
}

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
  return type >= InstructionClass.FloatAdd && type <= InstructionClass.FloatDivide;
}

/** The blocks of one program, which its threads share. */
export class Code {
  private readonly blocks: Path[] = [];
  private size = 0;

  constructor(
    private readonly writer: TraceWriter,
    readonly space: AddressSpace,
    private readonly name: string,
  ) {}

  extend(path: Path | undefined, instruction: StaticInstruction): Path {
    if (!path) return (instruction.root ??= new Path(instruction, undefined));
    const { next } = path;
    if (!next) return (path.next = new Path(instruction, path));
    if (next.last === instruction) return next;
    const ways = (path.ways ??= new Map([[next.last, next]]));
    path.next = ways.get(instruction) ?? new Path(instruction, path);
    ways.set(instruction, path.next);
    return path.next;
  }

  /** An instruction is one operation, which comes after its accesses, as in a capture. */
  addBlock(path: Path): number {
    const instructions = instructionsOf(path);
    this.grow(instructions.length);
    const accesses: StaticAccess[] = [];
    let gap = { intOps: 0, floatOps: 0 };
    for (const instruction of instructions) {
      for (const { kind, size } of instruction.accesses) {
        accesses.push({ ...gap, kind, size });
        gap = { intOps: 0, floatOps: 0 };
      }
      gap[isFloat(instruction.form.class) ? 'floatOps' : 'intOps']++;
    }
    const address = this.addressOf(instructions[0]);
    this.blocks.push(path);
    path.block = this.writer.addBlock({ address, instructions: instructions.length, accesses, tail: gap });
    return path.block;
  }

  /** Writes the forms, now that every length is known. */
  finish(): void {
    const { writer } = this;
    for (const path of this.blocks) {
      const instructions = instructionsOf(path);
      const forms = instructions.map((one) => (one.formId ??= writer.instructions.addForm(one.form)));
      writer.instructions.describe(path.block, forms);
      if (instructions[0].isLoopHead) writer.markLoopHead(path.block);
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

function instructionsOf(path: Path): StaticInstruction[] {
  const instructions: StaticInstruction[] = [];
  for (let part: Path | undefined = path; part; part = part.before) instructions.push(part.last);
  return instructions.reverse();
}

/**
 * Takes one thread's instructions as they ran. A block ends at every branch, and wherever the next instruction does
 * not start at the end of the last. The order of blocks then gives every address and outcome.
 */
export class InstructionStream {
  private path: Path | undefined = undefined;
  private length = 0;
  private accesses = 0;
  private readonly highs = new Int32Array(TRACE_LIMITS.blockAccesses);
  private readonly lows = new Int32Array(TRACE_LIMITS.blockAccesses);

  constructor(
    private readonly code: Code,
    private readonly thread: ThreadWriter,
  ) {}

  /** Follow it with one `address` for each of its accesses. The length of the instruction before must be set by now. */
  run(instruction: StaticInstruction): void {
    const { path, code } = this;
    if (path) {
      const { form } = path.last;
      const step = distance(path.last, instruction);
      if (step < 0 && step > -LONGEST_LOOP_BYTES && mayLoop(form.class)) instruction.isLoopHead = true;
      if (
        isBranch(form.class) ||
        step !== form.length ||
        step === 0 ||
        this.length === LONGEST_BLOCK ||
        this.accesses + instruction.accesses.length > TRACE_LIMITS.blockAccesses
      )
        this.endBlock(path);
    }
    this.path = code.extend(this.path, instruction);
    this.length++;
  }

  address(high: number, low: number): void {
    this.highs[this.accesses] = this.code.space.place(high);
    this.lows[this.accesses++] = low;
  }

  /** Writes out the block under way. */
  cut(): void {
    if (this.path) this.endBlock(this.path);
  }

  end(): void {
    this.cut();
    this.thread.flush();
  }

  private endBlock(path: Path): void {
    this.thread.block(path.block === NO_BLOCK ? this.code.addBlock(path) : path.block);
    this.thread.addresses(this.highs, 0, this.lows, 0);
    this.path = undefined;
    this.length = this.accesses = 0;
  }
}
