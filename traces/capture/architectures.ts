import { Arm64Decoder } from './arm64/decoder.js';
import { ARM64_REGISTERS } from './arm64/registers.js';
import type { Decoder } from './decoder.js';
import { X86Decoder } from './x86/decoder.js';
import { X86_REGISTERS } from './x86/registers.js';

/** As a trace names them. */
export type Architecture = 'x86-64' | 'arm64';

export interface InstructionSet {
  readonly registerNames: readonly string[];
  /** Its library is loaded only when it is needed. */
  readonly Decoder: new (code: Uint8Array) => Decoder;
}

export const INSTRUCTION_SETS: Readonly<Record<Architecture, InstructionSet>> = {
  'x86-64': { registerNames: X86_REGISTERS, Decoder: X86Decoder },
  arm64: { registerNames: ARM64_REGISTERS, Decoder: Arm64Decoder },
};
