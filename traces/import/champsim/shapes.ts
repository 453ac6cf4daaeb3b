import { InstructionClass, type InstructionForm } from '../../format/instructions.js';
import { AccessKind } from '../../format/records.js';
import type { AccessShape } from '../paths.js';
import type { Destination } from '../program.js';
import { classOf, Register, registerName } from './record.js';

/** Where the counts of accesses lie in a word, above the two bytes of destination registers. */
export const enum Count {
  Load = 1 << 16,
  Store = 1 << 20,
  Mask = 15,
}

/** What records with the same registers and the same numbers of accesses have in common. */
export class Shape {
  readonly accesses: readonly AccessShape[];
  private readonly forms: InstructionForm[] = [];

  /** The two words hold a register in each byte, as a record does. */
  constructor(
    readonly destinationsAndCounts: number,
    readonly sources: number,
    trace: Destination,
  ) {
    const accessesOf = (unit: Count, kind: AccessKind): AccessShape[] =>
      Array.from({ length: (destinationsAndCounts / unit) & Count.Mask }, () => ({ kind, size: 1 }));
    this.accesses = [
      ...accessesOf(Count.Load, AccessKind.Read),
      ...accessesOf(Count.Store, AccessKind.Write),
    ];
    const [read, written] = [sources, destinationsAndCounts % Count.Load].map(registersIn);
    const type = classOf(read, written);
    const [reads, writes] = [read, written].map((registers) => numbered(registers, trace));
    // ChampSim gives an instruction with an access no operation beside it, and its sources all hold the access up.
    const hasAccess = this.accesses.length > 0;
    this.forms[0] = {
      length: 0,
      class: hasAccess && type === InstructionClass.Integer ? InstructionClass.Move : type,
      jump: 0,
      reads: hasAccess ? [] : reads,
      writes,
      addressRegisters: this.accesses.map(() => reads),
    };
  }

  /** The length is 0 while it is not known. */
  formOf(length: number): InstructionForm {
    return (this.forms[length] ??= { ...this.forms[0], length });
  }
}

export class Shapes {
  private readonly known = new Map<number, Map<number, Shape>>();

  constructor(private readonly trace: Destination) {}

  of(destinationsAndCounts: number, sources: number): Shape {
    const bySources = this.known.get(destinationsAndCounts) ?? new Map<number, Shape>();
    let shape = bySources.get(sources);
    if (!shape) {
      shape = new Shape(destinationsAndCounts, sources, this.trace);
      this.known.set(destinationsAndCounts, bySources.set(sources, shape));
    }
    return shape;
  }
}

/** The distinct registers in the bytes of a word. */
function registersIn(word: number): number[] {
  return [...new Set([0, 8, 16, 24].map((shift) => (word >>> shift) & 0xff))].filter(Boolean);
}

/** Nothing waits for the instruction pointer. */
function numbered(registers: readonly number[], trace: Destination): number[] {
  return registers
    .filter((register) => register !== Register.InstructionPointer)
    .map((register) => trace.register(registerName(register)))
    .sort((one, other) => one - other);
}
