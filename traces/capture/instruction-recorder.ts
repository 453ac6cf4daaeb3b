import { InstructionClass, type InstructionForm } from '../format/instructions.js';
import type { AccessKind } from '../format/records.js';
import type { TraceWriter } from '../format/writer.js';
import { locationId } from './name-recorder.js';
import { X86Decoder, type Decoded } from './x86/decoder.js';
import { X86_REGISTERS } from './x86/registers.js';

/** The words of an instruction in a block's record. tool/stream.c writes them. */
const enum Field {
  AddressLow,
  AddressHigh,
  Length,
  Accesses,
  Location,
  Bytes,
  Stride = Bytes + 4,
}

const FIRST_ROOM = 4096 * Field.Stride;

/**
 * Keeps the code of a process's blocks, and decodes it only at the end. Of the processes that a command runs, just
 * one is kept, and the others then never load the decoder.
 */
export class InstructionRecorder {
  private words = new Int32Array(FIRST_ROOM);
  private used = 0;
  private readonly blocks: number[] = [];

  constructor(private readonly writer: TraceWriter) {}

  /** Takes a block's instructions from its record, and returns where they end. */
  describe(block: number, record: Int32Array, start: number): number {
    const length = this.writer.blocks.instructions[block] * Field.Stride;
    if (length === 0) return start;
    if (this.used + length > this.words.length) {
      const larger = new Int32Array(2 * this.words.length);
      larger.set(this.words);
      this.words = larger;
    }
    this.words.set(record.subarray(start, start + length), this.used);
    this.used += length;
    this.blocks.push(block);
    return start + length;
  }

  finish(): void {
    const { words, writer } = this;
    const { blocks, instructions: table } = writer;
    const code = new Uint8Array(words.buffer, 0, this.used * words.BYTES_PER_ELEMENT);
    const decoder = process.arch === 'x64' ? new X86Decoder(code) : undefined;
    table.architecture = decoder ? 'x86-64' : process.arch;
    table.registerNames = decoder ? X86_REGISTERS : [];
    const formIds = new Map<InstructionForm, number>();
    let at = 0;
    for (const block of this.blocks) {
      const forms: number[] = [];
      const locations: number[] = [];
      let site = blocks.firstSite[block];
      for (let left = blocks.instructions[block]; left > 0; left--, at += Field.Stride) {
        const length = words[at + Field.Length];
        const kinds = blocks.kinds.slice(site, site + words[at + Field.Accesses]);
        const { form, sizes } =
          decoder?.decode((at + Field.Bytes) * words.BYTES_PER_ELEMENT, length, kinds) ??
          undecoded(length, kinds);
        // Valgrind loads only the part of some operands that the instruction uses.
        sizes.forEach((size, access) => (blocks.sizes[site + access] = size || blocks.sizes[site + access]));
        site += kinds.length;
        const jump = left > 1 ? this.addressAt(at + Field.Stride) - this.addressAt(at) - length : 0;
        if (jump === 0 && !formIds.has(form)) formIds.set(form, table.addForm(form));
        forms.push(jump === 0 ? formIds.get(form)! : table.addForm({ ...form, jump }));
        locations.push(locationId(words[at + Field.Location]));
      }
      table.describe(block, forms);
      writer.names.locate(block, locations);
    }
    decoder?.close();
  }

  private addressAt(at: number): number {
    return this.words[at + Field.AddressHigh] * 2 ** 32 + (this.words[at + Field.AddressLow] >>> 0);
  }
}

function undecoded(length: number, kinds: readonly AccessKind[]): Decoded {
  const addressRegisters = kinds.map(() => []);
  return {
    form: { length, class: InstructionClass.Unknown, jump: 0, reads: [], writes: [], addressRegisters },
    sizes: [],
  };
}
