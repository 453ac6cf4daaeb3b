/** Cracks instructions into micro-ops. */
import {
  MOST_RESULTS,
  MOST_SOURCES,
  OpKind,
  Register,
  Unit,
  type MicroOp,
} from '../../models/core/ooo/micro-ops.js';
import { Stall } from '../../models/core/stalls.js';
import type { Machine } from '../../models/settings/machine.js';
import { InstructionClass, type InstructionForm } from '../../traces/format/instructions.js';
import { AccessKind, isPrefetch } from '../../traces/format/records.js';

/** All that micro-ops depend on, beside the trace. Cracking sees no other setting, as these key the stored tables. */
export interface CrackSettings extends Pick<Machine, 'core' | 'branch' | 'tlb' | 'lineBytes'> {
  readonly l1: Pick<Machine['l1'], 'latency'>;
  readonly l1i: Pick<Machine['l1i'], 'size'>;
}

export function crackSettingsOf({ core, branch, tlb, lineBytes, l1, l1i }: Machine): CrackSettings {
  return { core, branch, tlb, lineBytes, l1: { latency: l1.latency }, l1i: { size: l1i.size } };
}

type Registers = readonly number[];
type Work = Pick<MicroOp, 'unit' | 'latency'>;

const VECTOR_NAME = /^(ymm\d|v\d|x87)/;

/** What only passes a dependence on. */
const FREE: Work = { unit: Unit.None, latency: 0 };

export function isBranch(kind: InstructionClass): boolean {
  return kind >= InstructionClass.ConditionalBranch && kind <= InstructionClass.Return;
}

function without(registers: Registers, dropped: Registers): number[] {
  return registers.filter((register) => !dropped.includes(register));
}

export function mayFuse(first: InstructionForm, second: InstructionForm): boolean {
  return first.class === InstructionClass.Integer && second.class === InstructionClass.ConditionalBranch;
}

/** A comparison and the conditional branch after it as one instruction, or undefined if they do not fuse. */
export function fused(
  first: InstructionForm,
  kinds: readonly AccessKind[],
  second: InstructionForm,
): InstructionForm | undefined {
  const fuses =
    mayFuse(first, second) &&
    second.addressRegisters.length === 0 &&
    second.reads.length > 0 &&
    without(second.reads, first.writes).length === 0 &&
    kinds.every((kind) => kind === AccessKind.Read);
  return fuses ? { ...first, class: second.class, writes: [...first.writes, ...second.writes] } : undefined;
}

export class Cracker {
  private ops: { -readonly [Key in keyof MicroOp]: MicroOp[Key] }[] = [];

  /** The stack pointer of x86, which a stack engine keeps through pushes, pops, calls and returns. */
  private readonly stackPointer: number;
  /** By register of the trace. */
  private readonly isVector: readonly boolean[];
  /** Which files of registers the instruction under way uses. */
  private usesVectors = false;
  private usesIntegers = false;

  /** Registers are numbered as in the trace's `registerNames`, and the core has them from `firstRegister` on. */
  constructor(
    private readonly machine: CrackSettings,
    private readonly firstRegister: number,
    registerNames: readonly string[],
  ) {
    this.stackPointer = registerNames.indexOf('rsp');
    this.isVector = registerNames.map((name) => VECTOR_NAME.test(name));
  }

  /** The micro-ops of an instruction whose accesses are of those kinds. Each access has one, in their order. */
  crack(form: InstructionForm, kinds: readonly AccessKind[]): MicroOp[] {
    const isAtomic = kinds.includes(AccessKind.Atomic);
    const wait = this.drainLatency(form.class);
    const registers = form.reads.concat(form.writes);
    this.usesVectors = registers.some((register) => this.isVector[register]);
    this.usesIntegers = registers.some((register) => !this.isVector[register]);
    this.ops = [];
    if (isAtomic || wait !== undefined) this.addFence(wait ?? 0);
    this.addWork(form, kinds);
    if (isAtomic || wait !== undefined) this.addFence(0);
    // Memory renaming cannot follow an index, so such a load is forwarded as slowly as a vector is.
    const isVector = this.usesVectors || form.addressRegisters.some(({ length }) => length > 1);
    this.ops.forEach((op, at) => {
      op.isVector = isVector;
      op.isLast = at === this.ops.length - 1;
    });
    return this.ops;
  }

  private addWork(form: InstructionForm, kinds: readonly AccessKind[]): void {
    const { reads, writes, addresses, pointers } = this.registersOf(form, kinds);
    const loads = kinds.filter((kind) => kind !== AccessKind.Write && !isPrefetch(kind)).length;
    const stores = kinds.filter((kind) => kind === AccessKind.Write).length;
    const isCopy = kinds.length > 0 && [InstructionClass.Move, InstructionClass.Nop].includes(form.class);
    // A plain load writes its registers itself, and a plain store reads its own.
    const isPlainLoad = isCopy && loads === 1 && reads.length === 0 && writes.length > 0;
    let isComputed = isPlainLoad || (isCopy && writes.length === 0);
    const inputs = loads > 0 && !isPlainLoad ? [...reads, Register.Loaded] : reads;
    let data: Registers = isPlainLoad ? writes.slice(0, 1) : inputs;

    const compute = (): void => {
      if (isComputed) return;
      isComputed = true;
      const own = isBranch(form.class)
        ? [Register.Branch]
        : stores > 0 && writes.length === 0
          ? [Register.Computed]
          : [];
      this.add(OpKind.Compute, inputs, [...writes, ...own], this.crossing(this.workOf(form.class)));
      // A call stores an address that is known from the start.
      data = isBranch(form.class) ? [] : [...writes, ...own].slice(0, 1);
    };
    let loaded = 0;
    kinds.forEach((kind, at) => {
      if (kind === AccessKind.Write) {
        compute();
        this.add(OpKind.Store, [...addresses[at], ...data], [], { unit: Unit.Store, latency: 0 });
      } else if (isPrefetch(kind)) {
        this.add(OpKind.Prefetch, addresses[at], [], { unit: Unit.Load, latency: 1 });
      } else if (loaded++ === 0) {
        this.addLoad(kind, addresses[at], isPlainLoad ? writes : [Register.Loaded]);
      } else {
        this.addLoad(kind, addresses[at], [Register.Computed]);
        this.add(OpKind.Compute, [Register.Loaded, Register.Computed], [Register.Loaded], FREE);
      }
    });
    compute();
    if (pointers.length > 0)
      this.add(OpKind.Compute, pointers, pointers, this.workOf(InstructionClass.Integer));
  }

  /** `pointers` are the registers that a copy steps on past its data, which need not wait for memory. */
  private registersOf(
    { reads, writes, addressRegisters, class: kind }: InstructionForm,
    kinds: readonly AccessKind[],
  ): { reads: Registers; writes: Registers; addresses: readonly Registers[]; pointers: Registers } {
    const inAddresses = ([] as number[]).concat(...addressRegisters);
    const stack =
      inAddresses.includes(this.stackPointer) && writes.includes(this.stackPointer)
        ? [this.stackPointer]
        : [];
    const mayStep = kind === InstructionClass.Move && (writes.length > 1 || kinds.includes(AccessKind.Write));
    const isPointer = (register: number): boolean =>
      reads.includes(register) && inAddresses.includes(register);
    const pointers = mayStep ? without(writes, stack).filter(isPointer) : [];
    const stepped = stack.concat(pointers);
    const inCore = (registers: Registers): number[] =>
      registers.map((register) => register + this.firstRegister);
    return {
      reads: inCore(without(reads, stepped)),
      writes: inCore(without(writes, stepped)),
      addresses: addressRegisters.map(inCore),
      pointers: inCore(pointers),
    };
  }

  private addLoad(kind: AccessKind, sources: Registers, results: Registers): void {
    const { l1, core } = this.machine;
    const isAtomic = kind === AccessKind.Atomic;
    const latency =
      l1.latency +
      (isAtomic ? core.atomicLatency : 0) +
      (sources.length > 1 ? core.indexLatency : 0) +
      (this.usesVectors ? core.vectorLoadLatency : 0);
    this.add(isAtomic ? OpKind.Atomic : OpKind.Load, sources, results, { unit: Unit.Load, latency });
  }

  /** The work of an instruction that has data in both files of registers takes longer. */
  private crossing(work: Work): Work {
    if (!this.usesIntegers || !this.usesVectors) return work;
    return { ...work, latency: work.latency + this.machine.core.transferLatency };
  }

  private addFence(latency: number): void {
    this.add(OpKind.Fence, [], [], { unit: Unit.None, latency });
  }

  /** Registers that do not fit the micro-op go through further ones that cost nothing. */
  private add(kind: OpKind, allSources: Registers, results: Registers, work: Work): void {
    let sources = allSources.filter((register, at) => allSources.indexOf(register) === at);
    while (sources.length > MOST_SOURCES) {
      this.add(OpKind.Compute, sources.slice(0, MOST_SOURCES), [Register.Gathered], FREE);
      sources = [Register.Gathered, ...sources.slice(MOST_SOURCES)];
    }
    this.ops.push({
      kind,
      sources,
      results: results.slice(0, MOST_RESULTS),
      unit: work.unit,
      latency: work.latency,
      stall: stallOf(kind),
      isLast: false,
      isVector: false,
    });
    if (results.length > MOST_RESULTS)
      this.add(OpKind.Compute, [results[0]], results.slice(MOST_RESULTS), FREE);
  }

  /** For a class that drains the pipeline, what it takes beside that. */
  private drainLatency(kind: InstructionClass): number | undefined {
    const { atomicLatency, latency } = this.machine.core;
    if (kind === InstructionClass.Fence) return atomicLatency;
    return kind === InstructionClass.Pause || kind === InstructionClass.System ? latency.system : undefined;
  }

  private workOf(kind: InstructionClass): Work {
    const { latency, interval } = this.machine.core;
    // A division's time counts from the last cycle in which it has the divider.
    const division = (unit: Unit, name: keyof typeof interval): Work => ({
      unit,
      latency: Math.max(1, latency[name] - interval[name] + 1),
    });
    switch (kind) {
      case InstructionClass.Unknown:
      case InstructionClass.Integer:
        return { unit: Unit.Integer, latency: latency.integer };
      case InstructionClass.Move:
        return latency.move === 0 ? FREE : { unit: Unit.Integer, latency: latency.move };
      case InstructionClass.Multiply:
        return { unit: Unit.Multiply, latency: latency.multiply };
      case InstructionClass.Divide:
        return division(Unit.Divider, 'divide');
      case InstructionClass.FloatAdd:
        return { unit: Unit.FloatAdd, latency: latency.floatAdd };
      case InstructionClass.FloatMultiply:
        return { unit: Unit.FloatMultiply, latency: latency.floatMultiply };
      case InstructionClass.FloatDivide:
        return division(Unit.FloatDivider, 'floatDivide');
      case InstructionClass.SquareRoot:
        return division(Unit.SquareRoot, 'squareRoot');
      case InstructionClass.Vector:
        return { unit: Unit.Vector, latency: latency.vector };
      default:
        return isBranch(kind) ? { unit: Unit.Branch, latency: latency.integer } : FREE;
    }
  }
}

function stallOf(kind: OpKind): Stall {
  if (kind === OpKind.Compute) return Stall.Dependences;
  if (kind === OpKind.Store) return Stall.Stores;
  return kind === OpKind.Fence || kind === OpKind.Atomic ? Stall.Sync : Stall.L1;
}
