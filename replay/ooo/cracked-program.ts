import { BranchKind, type StaticBranch } from '../../models/branch/branch.js';
import type { SimulationContext } from '../../models/context.js';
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
  /** Its line of code. */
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
    this.cracker = new Cracker(machine, this.registers.firstOfProgram, table.registerNames.indexOf('rsp'));
    this.modelsFetch = machine.l1i.size > 0 || machine.tlb.instructionEntries > 0;
  }

  /** Returns the offset of the block's first fetch block. */
  addBlock(block: number): number {
    const { table, ops, fetchBlocks } = this;
    const { addresses, firstSite, kinds } = this.trace.blocks;
    const { core, lineBytes } = this.context.machine;
    const ids = table.formsOf(block);
    const start = Number(BigInt.asUintN(ADDRESS_BITS, addresses[block]));
    const first = fetchBlocks.length;
    // Preludes go into the table first, so that the block's own micro-ops follow each other.
    const pieces: { cracked: Cracked; offset: number; last: InstructionForm; lastOffset: number }[] = [];
    for (let at = 0, offset = 0, site = firstSite[block]; at < ids.length; at++) {
      const form = table.forms[ids[at]];
      const accessKinds = kinds.slice(site, (site += form.addressRegisters.length));
      const pair = core.fusion && at + 1 < ids.length ? fused(form, accessKinds, table.forms[ids[at + 1]]) : undefined;
      const cracked = this.crack(pair ? `${ids[at]}+${ids[++at]}` : `${ids[at]}`, pair ?? form, accessKinds);
      const last = table.forms[ids[at]];
      const lastOffset = pair ? offset + form.length + form.jump : offset;
      pieces.push({ cracked, offset, last, lastOffset });
      offset = lastOffset + last.length + last.jump;
    }

    const lineAt = (offset: number): number => Math.floor((start + offset) / lineBytes);
    let site = firstSite[block];
    let opening = { op: ops.length, offset: 0 };
    pieces.forEach(({ cracked, last, lastOffset }, instruction) => {
      const op = this.append(cracked.rows);
      for (const access of cracked.accesses) this.addSite(site++, op + access.op, access.prelude, instruction);
      const next = lastOffset + last.length + last.jump;
      const kind = BRANCH_KINDS[last.class];
      const leavesLine = this.modelsFetch && lineAt(next) !== lineAt(opening.offset);
      if (kind === undefined && !leavesLine && instruction < pieces.length - 1) return;
      let branch = NO_BRANCH;
      if (kind !== undefined) {
        branch = this.branches.push({ address: addresses[block] + BigInt(lastOffset), length: last.length, kind }) - 1;
        this.fallThroughs.push(kind === BranchKind.Conditional ? start + lastOffset + last.length : -1);
        this.successors.push(start + next);
      }
      fetchBlocks.push(this.codeLine(block, opening.offset), opening.op, ops.length, site, instruction + 1, branch);
      opening = { op: ops.length, offset: next };
    });
    this.addresses.push(start);
    return first;
  }

  private addSite(site: number, op: number, prelude: number, instruction: number): void {
    const row = site * Site.Stride;
    this.sites[row + Site.Op] = op;
    this.sites[row + Site.Prelude] = prelude;
    this.sites[row + Site.Size] = this.trace.blocks.sizes[site];
    this.sites[row + Site.Instruction] = instruction;
  }

  private codeLine(block: number, offset: number): number {
    if (!this.modelsFetch) return 0;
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
  private append(rows: readonly number[]): number {
    for (const word of rows) this.ops.push(word);
    return this.ops.length - rows.length;
  }
}
