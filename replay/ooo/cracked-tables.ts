/** Cracks a trace's blocks into micro-ops, and cuts them into fetch blocks. */
import { enlarged } from '../../engine/arrays.js';
import { BranchKind, columnsOf, type StaticBranch, type StaticBranches } from '../../models/branch/branch.js';
import type { SimulationContext } from '../../models/context.js';
import { NO_PLACE } from '../../models/core/ooo/delay-reporter.js';
import { hasAccess, Op, rowsOf, type MicroOp } from '../../models/core/ooo/micro-ops.js';
import { RegisterFile } from '../../models/core/ooo/registers.js';
import { highHalf, lowHalf } from '../../traces/format/columns.js';
import type { InstructionTable } from '../../traces/format/instruction-table.js';
import { InstructionClass, type InstructionForm } from '../../traces/format/instructions.js';
import type { AccessKind } from '../../traces/format/records.js';
import type { Trace } from '../../traces/format/trace.js';
import { Cracker, fused, mayFuse, type CrackSettings } from './crack.js';
import { insertedOps, preludeOf, type InsertedOps } from './inserted-ops.js';
import { instructionsFor } from './instruction-details.js';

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

/** All that cracking makes. It is plain data, which can be kept on disk. */
export interface CrackedTables {
  /** How many the program has. */
  readonly registers: number;
  readonly ops: Int32Array;
  readonly places: Int32Array;
  readonly inserted: InsertedOps;
  readonly sites: Int32Array;
  /** Here a `FetchBlock.Line` is the number of an entry of `codeAddresses`, which has the halves of an address in each line. */
  readonly fetchBlocks: Int32Array;
  readonly codeAddresses: Int32Array;
  readonly addresses: Float64Array;
  readonly firstFetchBlocks: Int32Array;
  readonly fallThroughs: Float64Array;
  readonly successors: Float64Array;
  readonly branches: StaticBranches;
}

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

const NOT_FUSED = -1;

/** An instruction's micro-ops, which all instructions of its form share. */
interface Cracked {
  readonly rows: Int32Array;
  /** The kinds of its accesses, and the form of the branch that is fused with it, or `NOT_FUSED`. */
  readonly kinds: readonly AccessKind[];
  readonly fusedWith: number;
  /** For each access, the offset of its micro-op in `rows`, and that of its prelude in the table. */
  readonly accesses: readonly { readonly op: number; readonly prelude: number }[];
}

export function crackTables(
  trace: Trace,
  machine: CrackSettings,
  observer: SimulationContext['observer'],
): CrackedTables {
  const table = instructionsFor(trace);
  const builder = new Builder(trace, table, machine, observer);
  const firstFetchBlocks = trace.blocks.addresses.map((_, block) => builder.addBlock(block));
  return {
    registers: table.registerNames.length,
    ops: builder.ops.slice(0, builder.opsEnd),
    places: new Int32Array(builder.places),
    inserted: builder.inserted,
    sites: builder.sites,
    fetchBlocks: new Int32Array(builder.fetchBlocks),
    codeAddresses: new Int32Array(builder.codeAddresses),
    addresses: new Float64Array(builder.addresses),
    firstFetchBlocks: new Int32Array(firstFetchBlocks.concat(builder.fetchBlocks.length)),
    fallThroughs: new Float64Array(builder.fallThroughs),
    successors: new Float64Array(builder.successors),
    branches: columnsOf(builder.branches),
  };
}

class Builder {
  readonly inserted: InsertedOps;
  ops = new Int32Array(1 << 12);
  opsEnd = 0;
  readonly places: number[] = [];
  readonly sites: Int32Array;
  readonly fetchBlocks: number[] = [];
  readonly codeAddresses: number[] = [];
  readonly branches: StaticBranch[] = [];
  readonly addresses: number[] = [];
  readonly fallThroughs: number[] = [];
  readonly successors: number[] = [];

  private readonly cracker: Cracker;
  private readonly codeLines = new Map<bigint, number>();
  /** By form. The last entry is for `KERNEL_COPY`. */
  private readonly cracked: Cracked[][];
  private readonly modelsFetch: boolean;

  constructor(
    private readonly trace: Trace,
    private readonly table: InstructionTable,
    private readonly machine: CrackSettings,
    private readonly observer: SimulationContext['observer'],
  ) {
    const registers = new RegisterFile(machine, table.registerNames.length);
    this.inserted = insertedOps(machine, registers, (ops) => this.append(rowsOf(ops)));
    this.cracked = Array.from({ length: table.forms.length + 1 }, () => []);
    this.sites = new Int32Array(trace.blocks.sizes.length * Site.Stride);
    this.cracker = new Cracker(machine, registers.firstOfProgram, table.registerNames);
    this.modelsFetch = machine.l1i.size > 0 || machine.tlb.instructionEntries > 0;
  }

  /** Returns the offset of the block's first fetch block. */
  addBlock(block: number): number {
    const { fetchBlocks, modelsFetch } = this;
    const { observer, machine } = this;
    const { addresses, firstSite } = this.trace.blocks;
    const start = Number(BigInt.asUintN(ADDRESS_BITS, addresses[block]));
    const lineAt = (offset: number): number => Math.floor((start + offset) / machine.lineBytes);
    // Cracking adds preludes to the table, so it comes first. The block's own micro-ops then follow each other.
    const instructions = this.crackBlock(block);
    const first = fetchBlocks.length;
    let site = firstSite[block];
    let firstOp = this.opsEnd;
    let firstOffset = 0;
    instructions.forEach(({ cracked, form, offset, index }, at) => {
      const op = this.append(cracked.rows, observer?.placeOf(block, index));
      if (cracked.accesses.length > 0)
        for (const access of cracked.accesses) this.addSite(site++, op + access.op, access.prelude, at);
      const next = offset + form.length + form.jump;
      const kind = BRANCH_KINDS[form.class];
      const leavesLine = modelsFetch && lineAt(next) !== lineAt(firstOffset);
      if (kind === undefined && !leavesLine && at < instructions.length - 1) return;
      const branch = kind === undefined ? NO_BRANCH : this.branches.length;
      if (kind !== undefined) {
        this.branches.push({ address: addresses[block] + BigInt(offset), length: form.length, kind });
        this.fallThroughs.push(kind === BranchKind.Conditional ? start + offset + form.length : -1);
        this.successors.push(start + next);
      }
      const line = modelsFetch && form !== KERNEL_COPY ? this.addCodeAddress(block, firstOffset) : NO_CODE;
      fetchBlocks.push(line, firstOp, this.opsEnd, site, at + 1, branch);
      firstOp = this.opsEnd;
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
      return kinds.slice(site, firstSite[block + 1] - 1).map((_, at) => ({
        cracked: this.crack(forms.length, NOT_FUSED, KERNEL_COPY, site + at),
        form: KERNEL_COPY,
        offset: 0,
        index: 0,
      }));
    }
    const instructions = [];
    for (let at = 0, offset = 0; at < ids.length; at++) {
      let form = forms[ids[at]];
      const end = site + form.addressRegisters.length;
      const pair =
        this.machine.core.fusion &&
        at + 1 < ids.length &&
        mayFuse(form, forms[ids[at + 1]]) &&
        fused(form, kinds.slice(site, end), forms[ids[at + 1]]);
      const cracked = this.crack(ids[at], pair ? ids[at + 1] : NOT_FUSED, pair || form, site);
      site = end;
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

  private addCodeAddress(block: number, offset: number): number {
    const address = BigInt.asUintN(64, this.trace.blocks.addresses[block] + BigInt(offset));
    const line = address / BigInt(this.machine.lineBytes);
    if (!this.codeLines.has(line)) {
      this.codeLines.set(line, this.codeLines.size);
      this.codeAddresses.push(highHalf(address), lowHalf(address));
    }
    return this.codeLines.get(line) as number;
  }

  /** The instruction has the form with that `id`, and its first access is at `site`. */
  private crack(id: number, fusedWith: number, form: InstructionForm, site: number): Cracked {
    const all = this.trace.blocks.kinds;
    const known = this.cracked[id];
    for (let at = 0; at < known.length; at++) {
      const { kinds } = known[at];
      let same = 0;
      while (same < kinds.length && kinds[same] === all[site + same]) same++;
      if (same === kinds.length && known[at].fusedWith === fusedWith) return known[at];
    }
    const kinds = all.slice(site, site + form.addressRegisters.length);
    const ops = this.cracker.crack(form, kinds);
    const accesses: Cracked['accesses'][number][] = [];
    ops.forEach((op, at) => {
      if (hasAccess(op.kind)) accesses.push({ op: at * Op.Stride, prelude: this.preludeFor(op) });
    });
    const cracked = { rows: new Int32Array(rowsOf(ops)), kinds, fusedWith, accesses };
    known.push(cracked);
    return cracked;
  }

  private preludeFor(access: MicroOp): number {
    return this.append(rowsOf(preludeOf(this.machine, access)));
  }

  /** Returns the offset of the first row. */
  private append(rows: ArrayLike<number>, place: number = NO_PLACE): number {
    const first = this.opsEnd;
    this.opsEnd += rows.length;
    if (this.opsEnd > this.ops.length) this.ops = enlarged(this.ops, 2 * this.opsEnd);
    this.ops.set(rows, first);
    while (this.observer && this.places.length * Op.Stride < this.opsEnd) this.places.push(place);
    return first;
  }
}
