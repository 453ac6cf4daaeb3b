import { formatCount } from '../../../support/format.js';
import type { Importer, ProgramReader } from '../importer.js';
import type { Program } from '../program.js';
import type { Input } from '../../bytes/input.js';
import { Lengths, type RecordSite, type Variant } from './lengths.js';
import { Field, holdsRecords, isRecord } from './record.js';
import { Count, Shapes } from './shapes.js';

const NOTES = [
  'ChampSim records have no opcodes: an instruction is taken to be a branch, a move to or from memory, or integer, and no lock or fence is known',
  'ChampSim records have no sizes: an access is taken to be 1 byte, whose address needs all of the instruction’s source registers',
  'ChampSim records have no lengths: they were worked out from the addresses that came next, or else guessed',
];

/** Real code has a few. The limit keeps a file of noise from taking hours. */
const MOST_VARIANTS = 1024;
const ADDRESS_BYTES = 8;

export const champsim: Importer = {
  name: 'champsim',
  recognises: (start) => holdsRecords(start, Field.Bytes),
  open: (program) => new ChampSimReader(program),
};

class ChampSimReader implements ProgramReader {
  private readonly lengths = new Lengths();
  private readonly shapes: Shapes;
  /** The addresses of the record under way: loads, and then stores. */
  private readonly highs = new Int32Array((Field.Bytes - Field.Stores) / ADDRESS_BYTES);
  private readonly lows = new Int32Array(this.highs.length);

  constructor(private readonly program: Program) {
    this.shapes = new Shapes(program.trace);
  }

  read(input: Input): void {
    const { lengths, highs, lows } = this;
    const { view } = input;
    const stream = this.program.newInstructionStream();
    let taken = 0;
    let record = 1;
    for (; input.has(Field.Bytes); input.at += Field.Bytes, record++) {
      const { at } = input;
      if (!isRecord(view, at)) throw input.refusal(`record ${formatCount(record)} is not a ChampSim record`);
      const high = view.getInt32(at + Field.Address + 4, true);
      const low = view.getInt32(at + Field.Address, true);
      const loads = this.gather(view, at + Field.Loads, at + Field.Bytes, 0);
      const accesses = this.gather(view, at + Field.Stores, at + Field.Loads, loads);
      const counts = loads * Count.Load + (accesses - loads) * Count.Store;
      const destinationsAndCounts = view.getUint16(at + Field.Destinations, true) | counts;
      const sources = view.getInt32(at + Field.Sources, true);
      if (!stream.runPredicted(taken, high, low, destinationsAndCounts, sources)) {
        const last = stream.last as Variant | undefined;
        const site = lengths.after(last, high, low);
        const variant = this.variantOf(site, destinationsAndCounts, sources);
        if (last && lengths.follow(last.site, last.form.class, taken !== 0, site))
          stream.runAndPredict(variant, taken);
        else stream.run(variant);
        if (site.variants > MOST_VARIANTS)
          throw input.refusal(
            `record ${formatCount(record)}: one address has more than ${formatCount(MOST_VARIANTS)} different instructions, which is the limit`,
          );
      }
      for (let access = 0; access < accesses; access++) stream.address(highs[access], lows[access]);
      taken = view.getUint8(at + Field.IsTaken);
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
    for (let variant = site.variant; variant; variant = variant.earlier) {
      if (variant.signature === destinationsAndCounts && variant.moreSignature === sources) return variant;
    }
    return site.addVariant(this.shapes.of(destinationsAndCounts, sources));
  }
}
