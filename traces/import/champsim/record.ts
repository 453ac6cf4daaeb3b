/** ChampSim's `input_instr`, of inc/trace_instruction.h, and what its registers say about an instruction. */
import { InstructionClass } from '../../format/instructions.js';

/** Offsets in a record. A register or an address of 0 is an unused slot. */
export const enum Field {
  Address = 0,
  IsBranch = 8,
  IsTaken = 9,
  Destinations = 10,
  Sources = 12,
  Stores = 16,
  Loads = 32,
  Bytes = 64,
}

export const enum Register {
  StackPointer = 6,
  Flags = 25,
  InstructionPointer = 26,
}

/** The format has no header, so this is all that tells a record from other bytes. */
export function isRecord(view: DataView, at: number): boolean {
  return (
    (view.getUint16(at + Field.IsBranch, true) & ~0x0101) === 0 &&
    (view.getInt32(at + Field.Address) | view.getInt32(at + Field.Address + 4)) !== 0
  );
}

export function holdsRecords(start: Buffer, recordBytes: number): boolean {
  const view = new DataView(start.buffer, start.byteOffset, start.length);
  for (let at = 0; at + recordBytes <= start.length; at += recordBytes) if (!isRecord(view, at)) return false;
  return start.length >= recordBytes;
}

export function registerName(register: number): string {
  if (register === Register.StackPointer) return 'rsp';
  return register === Register.Flags ? 'flags' : `reg${register}`;
}

/**
 * ChampSim goes by the registers and not by `IsBranch`, which its tracer does not set for every branch.
 * A branch that fits none of its patterns has an outcome, and so counts as conditional.
 */
export function classOf(reads: readonly number[], writes: readonly number[]): InstructionClass {
  const special = [Register.StackPointer, Register.Flags, Register.InstructionPointer];
  if (!writes.includes(Register.InstructionPointer)) return InstructionClass.Integer;
  const [readsSp, readsFlags, readsIp] = special.map((register) => reads.includes(register));
  const readsOther = reads.some((register) => !special.includes(register));
  const writesSp = writes.includes(Register.StackPointer);
  if (!readsSp && !readsFlags && !readsOther) return InstructionClass.Jump;
  if (!readsSp && !readsFlags && !readsIp) return InstructionClass.IndirectJump;
  if (readsSp && writesSp && !readsIp) return InstructionClass.Return;
  if (readsSp && writesSp && !readsFlags)
    return readsOther ? InstructionClass.IndirectCall : InstructionClass.Call;
  return InstructionClass.ConditionalBranch;
}
