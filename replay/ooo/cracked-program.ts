import { BranchKind, type StaticBranch } from '../../models/branch/branch.js';
import type { SimulationContext } from '../../models/context.js';
import { NO_PLACE } from '../../models/core/ooo/delay-reporter.js';
import { hasAccess, Op, rowOf, type MicroOp } from '../../models/core/ooo/micro-ops.js';
import { RegisterFile } from '../../models/core/ooo/registers.js';
import { highHalf, lowHalf } from '../../traces/format/columns.js';
import type { InstructionTable } from '../../traces/format/instruction-table.js';
import { InstructionClass, type InstructionForm } from '../../traces/format/instructions.js';
import type { AccessKind } from '../../traces/format/records.js';
import type { Trace } from '../../traces/format/trace.js';
import { Cracker, fused } from './crack.js';
import { insertedOps, preludeOf, type InsertedOps } from './inserted-ops.js';

/** A *fetch block* is a piece of a block that ends at a branch or, if fetch is modelled, at the end of a line. */
export const enum FetchBlock {
  /** Its line of code, or `NO_CODE`. */
  Line,
  /** Offsets into `ops`, of its first micro-op and past its last. */
  FirstOp,
  EndOp,
  /** The site after its last access. */
  EndSite,
  /** How many of the block's instructions lie up to its end. A fused pair counts once. */
  Instructions,
  /** The branch that ends it, or `NO_BRANCH`. */
  Branch,
  Stride,
}

/** What the front end must know of an access, by site. */
export const enum Site {
  /** Offsets into `ops`, of its micro-op and of its `Prelude`. */
  Op,
  Prelude,
  Size,
  /** How many of the block's instructions come before its own. */
  Instruction,
  Stride,
}

export const NO_BRANCH = -1;
export const NO_CODE = -1;

/** A block without instructions holds what a system call read or wrote. Each access runs as a copy of this form. */
const KERNEL_COPY: InstructionForm = {
  length: 0,
  class: InstructionClass.Move,
  jump: 0,
  reads: [],
  writes: [],
  addressRegisters: [[]],
};

const BRANCH_KINDS: Readonly<Partial<Record<InstructionClass, BranchKind>>> = {
  [InstructionClass.ConditionalBranch]: BranchKind.Conditional,
  [InstructionClass.Jump]: BranchKind.Jump,
  [InstructionClass.IndirectJump]: BranchKind.IndirectJump,
  [InstructionClass.Call]: BranchKind.Call,
  [InstructionClass.IndirectCall]: BranchKind.IndirectCall,
  [InstructionClass.Return]: BranchKind.Return,
};

/** Addresses of code are floats of this many low bits, which are exact. */
const ADDRESS_BITS = 52;

/** An instruction's micro-ops, which all instructions of its form share. */
interface Cracked {
  readonly rows: readonly number[];
  /** For each access, the offset of its micro-op in `rows`, and that of its prelude in the table. */
  readonly accesses: readonly { readonly op: number; readonly prelude: number }[];
}

/** A trace's blocks as one out-of-order core runs them: cracked into micro-ops once, and cut into fetch blocks. */
export class CrackedProgram {
  readonly registers: RegisterFile;
  readonly ops: Int32Array;
  /** For an observer, the instruction of each row of `ops`. Without one it is empty. */
  readonly places: Int32Array;
  readonly inserted: InsertedOps;
  readonly sites: Int32Array;
  readonly fetchBlocks: Int32Array;
  /** By block: its address, and the offset of its first fetch block. One more entry ends the last block's. */
  readonly addresses: Float64Array;
  readonly firstFetchBlocks: Int32Array;
  /** By branch: where it goes if it is not taken, or -1 if it always is; and where it goes inside its block. */
  readonly fallThroughs: Float64Array;
  readonly successors: Float64Array;

  /** `branches` is filled with the branches, in the order of their numbers. */
  constructor(trace: Trace, table: InstructionTable, context: SimulationContext, branches: StaticBranch[]) {
    const builder = new Builder(trace, table, context, branches);
    const firstFetchBlocks = trace.blocks.addresses.map((_, block) => builder.addBlock(block));
    this.registers = builder.registers;
    this.inserted = builder.inserted;
    this.ops = Int32Array.from(builder.ops);
    this.places = Int32Array.from(builder.places);
    this.sites = builder.sites;
    this.fetchBlocks = Int32Array.from(builder.fetchBlocks);
    this.addresses = Float64Array.from(builder.addresses);
    this.firstFetchBlocks = Int32Array.from([...firstFetchBlocks, builder.fetchBlocks.length]);
    this.fallThroughs = Float64Array.from(builder.fallThroughs);
    this.successors = Float64Array.from(builder.successors);
  }
}

class Builder {
  readonly registers: RegisterFile;
  readonly inserted: InsertedOps;
  readonly ops: number[] = [];
  readonly places: number[] = [];
  readonly sites: Int32Array;
  readonly fetchBlocks: number[] = [];
  readonly addresses: number[] = [];
  readonly fallThroughs: number[] = [];
  readonly successors: number[] = [];

  private readonly cracker: Cracker;
  private readonly cracked = new Map<string, Cracked>();
  private readonly modelsFetch: boolean;

  constructor(
    private readonly trace: Trace,
    private readonly table: InstructionTable,
    private readonly context: SimulationContext,
    private readonly branches: StaticBranch[],
  ) {
    const { machine } = context;
    this.registers = new RegisterFile(machine, table.registerNames.length);
    this.inserted = insertedOps(machine, this.registers, (ops) => this.append(ops.flatMap(rowOf)));
    this.sites = new Int32Array(trace.blocks.sizes.length * Site.Stride);
    this.cracker = new Cracker(machine, this.registers.firstOfProgram, table.registerNames);
    this.modelsFetch = machine.l1i.size > 0 || machine.tlb.instructionEntries > 0;
  }

  /** Returns the offset of the block's first fetch block. */
  addBlock(block: number): number {
    const { ops, fetchBlocks } = this;
    const { addresses, firstSite } = this.trace.blocks;
    const start = Number(BigInt.asUintN(ADDRESS_BITS, addresses[block]));
    const lineAt = (offset: number): number => Math.floor((start + offset) / this.context.machine.lineBytes);
    // Cracking adds preludes to the table, so it comes first. The block's own micro-ops then follow each other.
    const instructions = this.crackBlock(block);
    const first = fetchBlocks.length;
    let site = firstSite[block];
    let firstOp = ops.length;
    let firstOffset = 0;
    instructions.forEach(({ cracked, form, offset, index }, at) => {
      const op = this.append(cracked.rows, this.context.observer?.placeOf(block, index));
      for (const access of cracked.accesses) this.addSite(site++, op + access.op, access.prelude, at);
      const next = offset + form.length + form.jump;
      const kind = BRANCH_KINDS[form.class];
      const leavesLine = this.modelsFetch && lineAt(next) !== lineAt(firstOffset);
      if (kind === undefined && !leavesLine && at < instructions.length - 1) return;
      const branch = kind === undefined ? NO_BRANCH : this.branches.length;
      if (kind !== undefined) {
        this.branches.push({ address: addresses[block] + BigInt(offset), length: form.length, kind });
        this.fallThroughs.push(kind === BranchKind.Conditional ? start + offset + form.length : -1);
        this.successors.push(start + next);
      }
      const line = this.modelsFetch && form !== KERNEL_COPY ? this.codeLine(block, firstOffset) : NO_CODE;
      fetchBlocks.push(line, firstOp, ops.length, site, at + 1, branch);
      firstOp = ops.length;
      firstOffset = next;
    });
    this.addresses.push(start);
    return first;
  }

  /** The block's instructions. Of a fused pair, `form`, `offset` and `index` are the branch's. */
  private crackBlock(
    block: number,
  ): { cracked: Cracked; form: InstructionForm; offset: number; index: number }[] {
    const { forms } = this.table;
    const { firstSite, kinds } = this.trace.blocks;
    const ids = this.table.formsOf(block);
    let site = firstSite[block];
    if (ids.length === 0) {
      const copy = (kind: AccessKind): Cracked => this.crack('kernel', KERNEL_COPY, [kind]);
      return kinds
        .slice(site, firstSite[block + 1] - 1)
        .map((kind) => ({ cracked: copy(kind), form: KERNEL_COPY, offset: 0, index: 0 }));
    }
    const instructions = [];
    for (let at = 0, offset = 0; at < ids.length; at++) {
      let form = forms[ids[at]];
      const own = kinds.slice(site, (site += form.addressRegisters.length));
      const pair =
        this.context.machine.core.fusion && at + 1 < ids.length && fused(form, own, forms[ids[at + 1]]);
      const cracked = this.crack(pair ? `${ids[at]}+${ids[at + 1]}` : `${ids[at]}`, pair || form, own);
      if (pair) {
        offset += form.length + form.jump;
        form = forms[ids[++at]];
      }
      instructions.push({ cracked, form, offset, index: at });
      offset += form.length + form.jump;
    }
    return instructions;
  }

  private addSite(site: number, op: number, prelude: number, instruction: number): void {
    const row = site * Site.Stride;
    this.sites[row + Site.Op] = op;
    this.sites[row + Site.Prelude] = prelude;
    this.sites[row + Site.Size] = this.trace.blocks.sizes[site];
    this.sites[row + Site.Instruction] = instruction;
  }

  private codeLine(block: number, offset: number): number {
    const { addresses } = this.context;
    const address = BigInt.asUintN(64, this.trace.blocks.addresses[block] + BigInt(offset));
    return addresses.codeLineOf(addresses.lineOf(highHalf(address), lowHalf(address)));
  }

  private crack(forms: string, form: InstructionForm, kinds: readonly AccessKind[]): Cracked {
    const key = kinds.length === 0 ? forms : `${forms} ${kinds.join()}`;
    let cracked = this.cracked.get(key);
    if (!cracked) this.cracked.set(key, (cracked = this.withPreludes(this.cracker.crack(form, kinds))));
    return cracked;
  }

  private withPreludes(ops: readonly MicroOp[]): Cracked {
    const accesses = ops.flatMap((op, at) =>
      hasAccess(op.kind)
        ? [{ op: at * Op.Stride, prelude: this.append(preludeOf(this.context.machine, op).flatMap(rowOf)) }]
        : [],
    );
    return { rows: ops.flatMap(rowOf), accesses };
  }

  /** Returns the offset of the first row. */
  private append(rows: readonly number[], place: number = NO_PLACE): number {
    for (const word of rows) this.ops.push(word);
    while (this.context.observer && this.places.length * Op.Stride < this.ops.length) this.places.push(place);
    return this.ops.length - rows.length;
  }
}
