import { formatCount } from '../../../support/format.js';
import { InstructionClass } from '../../format/instructions.js';
import { AccessKind } from '../../format/records.js';
import { StaticInstruction } from '../code.js';
import type { Importer, ProgramReader } from '../importer.js';
import type { Program } from '../program.js';
import type { Input } from '../../bytes/input.js';
import { Lengths, type RecordSite, type Variant } from './lengths.js';
import { classOf, Field, holdsRecords, isRecord, Register, registerName } from './record.js';

const NOTES = [
  'ChampSim records have no opcodes: an instruction is taken to be a branch, a move to or from memory, or integer, and no lock or fence is known',
  'ChampSim records have no sizes: an access is taken to be 1 byte, whose address needs all of the instruction’s source registers',
  'ChampSim records have no lengths: they were worked out from the addresses that came next, or else guessed',
];

/** Real code has a few. The limit keeps a file of noise from taking hours. */
const MOST_VARIANTS = 1024;
const ADDRESS_BYTES = 8;

/** Where the counts of accesses lie in `Variant.destinationsAndCounts`. */
const enum Count {
  Load = 1 << 16,
  Store = 1 << 20,
  Mask = 15,
}

export const champsim: Importer = {
  name: 'champsim',
  recognises: (start) => holdsRecords(start, Field.Bytes),
  open: (program) => new ChampSimReader(program),
};

class ChampSimReader implements ProgramReader {
  private readonly lengths = new Lengths();
  /** The addresses of the record under way: loads, and then stores. */
  private readonly highs = new Int32Array((Field.Bytes - Field.Stores) / ADDRESS_BYTES);
  private readonly lows = new Int32Array(this.highs.length);

  constructor(private readonly program: Program) {}

  read(input: Input): void {
    const { lengths, highs, lows } = this;
    const { view } = input;
    const stream = this.program.newInstructionStream();
    let previous: RecordSite | undefined;
    let type = InstructionClass.Integer;
    let taken = false;
    let record = 1;
    for (; input.has(Field.Bytes); input.at += Field.Bytes, record++) {
      const { at } = input;
      if (!isRecord(view, at)) throw input.refusal(`record ${formatCount(record)} is not a ChampSim record`);
      const site = lengths.sites.after(previous, view.getInt32(at + 4, true), view.getInt32(at, true));
      if (previous) lengths.follow(previous, type, taken, site);
      const loads = this.gather(view, at + Field.Loads, at + Field.Bytes, 0);
      const accesses = this.gather(view, at + Field.Stores, at + Field.Loads, loads);
      const counts = loads * Count.Load + (accesses - loads) * Count.Store;
      const destinations = view.getUint16(at + Field.Destinations, true);
      const variant = this.variantOf(site, destinations | counts, view.getInt32(at + Field.Sources, true));
      stream.run(variant.instruction);
      for (let access = 0; access < accesses; access++) stream.address(highs[access], lows[access]);
      previous = site;
      type = variant.form.class;
      taken = view.getUint8(at + Field.IsTaken) !== 0;
      if (site.variants.length > MOST_VARIANTS)
        throw input.refusal(
          `record ${formatCount(record)}: one address has more than ${formatCount(MOST_VARIANTS)} different instructions, which is the limit`,
        );
    }
    if (input.has(1)) throw input.refusal(`the file is cut short in record ${formatCount(record)}`);
    stream.end();
  }

  finish(): void {
    const { lengths, program } = this;
    lengths.guessTheRest();
    program.setArchitecture('x86-64');
    program.note(...NOTES);
    program.warnOf(
      lengths.lostOutcomes,
      'branches that were not taken but count as taken, as the next record is elsewhere',
    );
  }

  /** Adds the addresses in some slots to the `count` so far, and returns the new count. */
  private gather(view: DataView, from: number, end: number, count: number): number {
    for (let at = from; at < end; at += ADDRESS_BYTES) {
      const low = view.getInt32(at, true);
      const high = view.getInt32(at + 4, true);
      if ((high | low) === 0) continue;
      this.highs[count] = high;
      this.lows[count++] = low;
    }
    return count;
  }

  private variantOf(site: RecordSite, destinationsAndCounts: number, sources: number): Variant {
    const { variants } = site;
    for (let at = 0; at < variants.length; at++) {
      const variant = variants[at];
      if (variant.destinationsAndCounts === destinationsAndCounts && variant.sources === sources)
        return variant;
    }
    variants.unshift(this.newVariant(site, destinationsAndCounts, sources));
    return variants[0];
  }

  private newVariant(site: RecordSite, destinationsAndCounts: number, sources: number): Variant {
    const [read, written] = [registersIn(sources), registersIn(destinationsAndCounts & 0xffff)];
    const accessesOf = (unit: Count, kind: AccessKind): { kind: AccessKind; size: number }[] =>
      Array.from({ length: (destinationsAndCounts / unit) & Count.Mask }, () => ({ kind, size: 1 }));
    const accesses = [
      ...accessesOf(Count.Load, AccessKind.Read),
      ...accessesOf(Count.Store, AccessKind.Write),
    ];
    const registers = this.numbered(read);
    const type = classOf(read, written);
    // ChampSim gives an instruction with an access no operation beside it, and its sources all hold the access up.
    const isPlain = accesses.length === 0;
    const form = {
      length: site.length,
      class: isPlain || type !== InstructionClass.Integer ? type : InstructionClass.Move,
      jump: 0,
      reads: isPlain ? registers : [],
      writes: this.numbered(written),
      addressRegisters: accesses.map(() => registers),
    };
    const instruction = new StaticInstruction(site.high, site.low, form, accesses);
    return { destinationsAndCounts, sources, instruction, form };
  }

  /** Nothing waits for the instruction pointer. */
  private numbered(registers: readonly number[]): number[] {
    return registers
      .filter((register) => register !== Register.InstructionPointer)
      .map((register) => this.program.trace.register(registerName(register)))
      .sort((one, other) => one - other);
  }
}

/** The distinct registers in the bytes of a word. */
function registersIn(word: number): number[] {
  return [...new Set([0, 8, 16, 24].map((shift) => (word >>> shift) & 0xff))].filter(Boolean);
}
