import type * as Iced from 'iced-x86';
import { InstructionClass } from '../../format/instructions.js';
import { AccessKind, isPrefetch } from '../../format/records.js';
import type { Decoded, Decoder } from '../decoder.js';
import { classOf } from './classes.js';
import { loadIced } from './iced.js';
import { isVector, RegisterNumbering } from './registers.js';

interface MemoryOperand {
  readonly base: Iced.Register;
  readonly index: Iced.Register;
  readonly size: number;
  readonly access: Iced.OpAccess;
}

/** Turns x86-64 code into the forms of a trace. The objects of iced-x86 live in WebAssembly, so `close` it. */
export class X86Decoder implements Decoder {
  private readonly iced = loadIced();
  private readonly decoder: Iced.Decoder;
  private readonly instruction = new this.iced.Instruction();
  private readonly analyser = new this.iced.InstructionInfoFactory();
  private readonly numbering = new RegisterNumbering(this.iced);
  private readonly classes = new Map<Iced.Code, InstructionClass>();
  /** Analysing an instruction is slow, and most differ from an earlier one only in their constants. */
  private readonly known = new Map<string, Decoded>();

  constructor(code: Uint8Array) {
    this.decoder = new this.iced.Decoder(64, code, this.iced.DecoderOptions.None);
  }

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
      // A shift by 0 writes none.
      it.rflagsModified,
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
    const info = this.analyser.info(this.instruction);
    const operands = this.operandsOf(info);
    const { reads, writes } = this.registersOf(info, operands);
    info.free();
    const type = this.classify(reads.some(isVector) || writes.some(isVector));
    // Nothing waits for the vector registers that vzeroupper names, or for those in the operand of a nop.
    if (type === InstructionClass.Nop) reads.length = writes.length = 0;
    const sizes: number[] = [];
    const addressRegisters = kinds.map((kind, at) => {
      const operand = this.operandOf(operands, kind, at);
      const registers: number[] = [];
      if (operand) for (const part of [operand.base, operand.index]) this.numbering.add(registers, part);
      sizes.push(operand?.size ?? 0);
      return registers;
    });
    return { form: { length, class: type, jump: 0, reads, writes, addressRegisters }, sizes };
  }

  private classify(usesVectors: boolean): InstructionClass {
    const { iced, instruction, classes } = this;
    const { code } = instruction;
    if (!classes.has(code)) {
      const mnemonic = iced.Mnemonic[instruction.mnemonic];
      const flow = iced.FlowControl[instruction.flowControl];
      classes.set(code, classOf({ mnemonic, flow, isString: instruction.isStringInstruction, usesVectors }));
    }
    return classes.get(code)!;
  }

  private operandsOf(info: Iced.InstructionInfo): MemoryOperand[] {
    return (info.usedMemory() as Iced.UsedMemory[]).map((used) => {
      const { base, index, access, memorySize } = used;
      used.free();
      return { base, index, access, size: this.iced.MemorySizeExt.size(memorySize) };
    });
  }

  private registersOf(
    info: Iced.InstructionInfo,
    operands: readonly MemoryOperand[],
  ): { reads: number[]; writes: number[] } {
    const { numbering, instruction } = this;
    const { Read, CondRead, Write } = this.iced.OpAccess;
    const reads: number[] = [];
    const writes: number[] = [];
    // iced-x86 lists a register once for each use, so what is left after the addresses is read as data.
    const inAddresses: Iced.Register[] = [];
    for (const { base, index } of operands) inAddresses.push(base, index);
    for (const used of info.usedRegisters() as Iced.UsedRegister[]) {
      const { register, access } = used;
      used.free();
      if (access !== Read && access !== CondRead) {
        numbering.add(writes, register);
        // A write that may not happen, as that of cmov, passes on the old value.
        if (access !== Write || numbering.isPartial(register)) numbering.add(reads, register);
      } else if (inAddresses.includes(register)) inAddresses.splice(inAddresses.indexOf(register), 1);
      else numbering.add(reads, register);
    }
    numbering.addFlags(reads, instruction.rflagsRead);
    numbering.addFlags(writes, instruction.rflagsModified);
    return { reads, writes };
  }

  private operandOf(
    operands: readonly MemoryOperand[],
    kind: AccessKind,
    at: number,
  ): MemoryOperand | undefined {
    if (operands.length === 1) return operands[0];
    const { Read, CondRead, Write, CondWrite, NoMemAccess } = this.iced.OpAccess;
    const { memoryBase: base, memoryIndex: index } = this.instruction;
    if (isPrefetch(kind)) return { base, index, size: 0, access: NoMemAccess };
    const opposite = kind === AccessKind.Read ? [Write, CondWrite] : [Read, CondRead];
    const fitting = operands.filter(({ access }) => !opposite.includes(access));
    // Only cmps has two of a kind, and Valgrind reads its second operand first.
    return fitting.at(-1 - at) ?? fitting.at(0);
  }
}
