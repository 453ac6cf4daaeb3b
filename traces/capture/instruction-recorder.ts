import type { InstructionForm } from '../format/instructions.js';
import type { AccessKind } from '../format/records.js';
import type { TraceWriter } from '../format/writer.js';
import { INSTRUCTION_SETS, type Architecture } from './architectures.js';
import { undecoded } from './decoder.js';
import { locationId } from './name-recorder.js';

/** Where the words of an `Encoding` are. tool/code/encodings.h has the same layout. */
const enum Field {
  Bytes = 0,
  Length = 4,
  JumpLow,
  JumpHigh,
  Accesses,
  Kinds,
  Stride = Kinds + 2,
}

const WORD_BYTES = 4;

/**
 * Keeps the code of a process's blocks, and decodes it only at the end. Of the processes that a command runs, just
 * one is kept, and the others are never decoded.
 */
export class InstructionRecorder {
  private readonly encodings: number[] = [];
  /** For each block, the encoding of each of its instructions. */
  private readonly code = new Map<number, Int32Array>();

  constructor(private readonly writer: TraceWriter) {}

  /** This and `describe` take the rest of a record, and return where it ends. */
  addEncoding(record: Int32Array, start: number): number {
    for (let at = start; at < start + Field.Stride; at++) this.encodings.push(record[at]);
    return start + Field.Stride;
  }

  describe(block: number, record: Int32Array, start: number): number {
    const count = this.writer.blocks.instructions[block];
    // The buffer of a system call has none.
    if (count === 0) return start;
    const end = start + 2 * count;
    this.code.set(block, record.slice(start, start + count));
    const locations: number[] = [];
    for (let at = start + count; at < end; at++) locations.push(locationId(record[at]));
    this.writer.names.locate(block, locations);
    return end;
  }

  finish(architecture: Architecture): void {
    const { blocks, instructions: table } = this.writer;
    const { forms, sizes } = this.decode(architecture);
    this.code.forEach((encodings, block) => {
      const ids: number[] = [];
      let site = blocks.firstSite[block];
      for (let at = 0; at < encodings.length; at++) {
        ids.push(forms[encodings[at]]);
        // Valgrind loads only the part of some operands that the instruction uses.
        const operands = sizes[encodings[at]];
        for (let access = 0; access < operands.length; access++, site++)
          if (operands[access] > 0) blocks.sizes[site] = operands[access];
      }
      table.describe(block, ids);
    });
  }

  /** For each encoding, the id of its form and the sizes of its operands. */
  private decode(architecture: Architecture): { forms: number[]; sizes: (readonly number[])[] } {
    const table = this.writer.instructions;
    const words = Int32Array.from(this.encodings);
    const bytes = new Uint8Array(words.buffer);
    const { Decoder, registerNames } = INSTRUCTION_SETS[architecture];
    const decoder = new Decoder(bytes);
    table.architecture = architecture;
    table.registerNames = registerNames;
    const forms: number[] = [];
    const sizes: (readonly number[])[] = [];
    const ids = new Map<InstructionForm, number>();
    for (let at = 0; at < words.length; at += Field.Stride) {
      const length = words[at + Field.Length];
      const kinds: AccessKind[] = [];
      while (kinds.length < words[at + Field.Accesses])
        kinds.push(bytes[(at + Field.Kinds) * WORD_BYTES + kinds.length]);
      const decoded =
        decoder.decode((at + Field.Bytes) * WORD_BYTES, length, kinds) ?? undecoded(length, kinds);
      const jump = words[at + Field.JumpHigh] * 2 ** 32 + (words[at + Field.JumpLow] >>> 0);
      const form = jump === 0 ? decoded.form : { ...decoded.form, jump };
      if (!ids.has(form)) ids.set(form, table.addForm(form));
      forms.push(ids.get(form)!);
      sizes.push(decoded.sizes);
    }
    decoder.close();
    return { forms, sizes };
  }
}
