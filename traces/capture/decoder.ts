/** What the decoders of x86-64 and of arm64 have in common. Each is made from an array of code. */
import { InstructionClass, type InstructionForm } from '../format/instructions.js';
import type { AccessKind } from '../format/records.js';

export interface Decoded {
  readonly form: InstructionForm;
  /** The size of each access's operand, or 0 where the size that was seen should stand. */
  readonly sizes: readonly number[];
}

export interface Decoder {
  /**
   * `kinds` are those of the accesses that the instruction was seen to make. It is undefined if the bytes are not
   * one instruction of that length, as a request to Valgrind is not.
   */
  decode(offset: number, length: number, kinds: readonly AccessKind[]): Decoded | undefined;
  close(): void;
}

/** Stands for an instruction of which only the length and the accesses are known. */
export function undecoded(length: number, kinds: readonly AccessKind[]): Decoded {
  const addressRegisters = kinds.map(() => []);
  return {
    form: { length, class: InstructionClass.Unknown, jump: 0, reads: [], writes: [], addressRegisters },
    sizes: kinds.map(() => 0),
  };
}
