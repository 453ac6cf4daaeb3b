import type { Machine } from '../../settings/machine.js';
import { ringSize } from './clock.js';
import { Register } from './micro-ops.js';

/**
 * Numbers all that a micro-op can wait for as a register: the core's own `Register`s, the data of each store in the
 * store queue, each entry of the data TLB, each page walker, and last the registers of the program.
 */
export class RegisterFile {
  readonly firstStore: number = Register.Count;
  readonly firstTranslation: number;
  readonly firstWalker: number;
  readonly firstOfProgram: number;
  readonly count: number;

  constructor({ core, tlb }: Pick<Machine, 'core' | 'tlb'>, programRegisters: number) {
    this.firstTranslation = this.firstStore + ringSize(core.storeQueue + 1);
    this.firstWalker = this.firstTranslation + tlb.dataEntries;
    this.firstOfProgram = this.firstWalker + tlb.walkers;
    this.count = this.firstOfProgram + programRegisters;
  }
}
