import type * as Iced from 'iced-x86';
import { InstructionClass, type InstructionForm } from '../../format/instructions.js';
import { AccessKind, isPrefetch } from '../../format/records.js';
import { classOf } from './classes.js';
import { loadIced } from './iced.js';
import { dataRegisters, isVector, numbersOf, type RegisterUse } from './registers.js';

export interface Decoded {
  readonly form: InstructionForm;
  /** The size of each access's operand, or 0 where it depends on the run. */
  readonly sizes: readonly number[];
}

interface MemoryOperand {
  readonly registers: readonly Iced.Register[];
  readonly size: number;
  readonly access: Iced.OpAccess;
}

/** Turns x86-64 code into the forms of a trace. The objects of iced-x86 live in WebAssembly, so `close` it. */
export class X86Decoder {
  private readonly iced = loadIced();
  private readonly decoder: Iced.Decoder;
  private readonly instruction = new this.iced.Instruction();
  private readonly analyser = new this.iced.InstructionInfoFactory();
  /** Analysing an instruction is slow, and most differ from an earlier one only in their constants. */
  private readonly known = new Map<string, Decoded>();

  constructor(code: Uint8Array) {
    this.decoder = new this.iced.Decoder(64, code, this.iced.DecoderOptions.None);
  }

  /**
   * `kinds` are those of the accesses that the instruction was seen to make. It is undefined if the bytes are not
   * one instruction of that length, as a request to Valgrind is not.
   */
  decode(offset: number, length: number, kinds: readonly AccessKind[]): Decoded | undefined {
    const { decoder, instruction: it } = this;
    decoder.position = offset;
    decoder.decodeOut(it);
    if (it.isInvalid || it.length !== length) return undefined;
    const key = String.fromCharCode(
      it.code,
      length,
      it.op0Register,
      it.op1Register,
      it.op2Register,
      it.op3Register,
      it.memoryBase,
      it.memoryIndex,
      Number(it.hasRepePrefix || it.hasRepnePrefix),
      // It changes which flags a shift writes.
      Number(it.immediate8 === 0),
      ...kinds,
    );
    let decoded = this.known.get(key);
    if (!decoded) this.known.set(key, (decoded = this.analyse(length, kinds)));
    return decoded;
  }

  close(): void {
    for (const object of [this.decoder, this.instruction, this.analyser]) object.free();
  }

  private analyse(length: number, kinds: readonly AccessKind[]): Decoded {
    const { iced, instruction } = this;
    const { uses, operands } = this.readUses();
    const inAddresses = operands.flatMap(({ registers }) => registers);
    const { reads, writes } = dataRegisters(iced, instruction, uses, inAddresses);
    const type = classOf({
      mnemonic: iced.Mnemonic[instruction.mnemonic],
      flow: iced.FlowControl[instruction.flowControl],
      isString: instruction.isStringInstruction,
      usesVectors: [...reads, ...writes].some(isVector),
    });
    const accessed = kinds.map((kind, at) => this.operandOf(operands, kind, at));
    // Nothing waits for the vector registers that vzeroupper names, or for those in the operand of a nop.
    const isNop = type === InstructionClass.Nop;
    return {
      form: {
        length,
        class: type,
        jump: 0,
        reads: isNop ? [] : reads,
        writes: isNop ? [] : writes,
        addressRegisters: accessed.map((operand) => numbersOf(iced, operand?.registers ?? [])),
      },
      sizes: accessed.map((operand) => operand?.size ?? 0),
    };
  }

  private readUses(): { uses: RegisterUse[]; operands: MemoryOperand[] } {
    const info = this.analyser.info(this.instruction);
    const registers = info.usedRegisters() as Iced.UsedRegister[];
    const memory = info.usedMemory() as Iced.UsedMemory[];
    const uses = registers.map(({ register, access }) => ({ register, access }));
    const operands = memory.map(({ base, index, memorySize, access }) => ({
      registers: [base, index],
      size: this.iced.MemorySizeExt.size(memorySize),
      access,
    }));
    for (const object of [info, ...registers, ...memory]) object.free();
    return { uses, operands };
  }

  private operandOf(
    operands: readonly MemoryOperand[],
    kind: AccessKind,
    at: number,
  ): MemoryOperand | undefined {
    const { Read, CondRead, Write, CondWrite, NoMemAccess } = this.iced.OpAccess;
    const { memoryBase, memoryIndex } = this.instruction;
    if (isPrefetch(kind)) return { registers: [memoryBase, memoryIndex], size: 0, access: NoMemAccess };
    const opposite = kind === AccessKind.Read ? [Write, CondWrite] : [Read, CondRead];
    const fitting = operands.filter(({ access }) => !opposite.includes(access));
    // Only cmps has two of a kind, and Valgrind reads its second operand first.
    return fitting.at(-1 - at) ?? fitting.at(0);
  }
}
