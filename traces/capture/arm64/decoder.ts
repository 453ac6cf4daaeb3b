import { InstructionClass } from '../../format/instructions.js';
import type { AccessKind } from '../../format/records.js';
import type { Decoded, Decoder } from '../decoder.js';
import { disassemble, INSTRUCTION_BYTES } from './capstone.js';
import { classOf } from './classes.js';
import { isVector, registersOf } from './registers.js';

/** Turns arm64 code into the forms of a trace. It gives no sizes, as tracers already have those right. */
export class Arm64Decoder implements Decoder {
  private readonly code: DataView;

  constructor(code: Uint8Array) {
    this.code = new DataView(code.buffer, code.byteOffset, code.byteLength);
  }

  decode(offset: number, length: number, kinds: readonly AccessKind[]): Decoded | undefined {
    const assembly = length === INSTRUCTION_BYTES ? disassemble(this.code.getInt32(offset, true)) : undefined;
    if (!assembly) return undefined;
    const { reads, writes, address } = registersOf(assembly);
    const type = classOf(assembly, reads.some(isVector) || writes.some(isVector));
    if (type === InstructionClass.Nop) reads.length = writes.length = 0;
    return {
      form: { length, class: type, jump: 0, reads, writes, addressRegisters: kinds.map(() => address) },
      sizes: kinds.map(() => 0),
    };
  }

  close(): void {}
}
