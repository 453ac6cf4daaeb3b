import { Op, OpKind, Register, Unit, type MicroOp } from '../../models/core/ooo/micro-ops.js';
import type { RegisterFile } from '../../models/core/ooo/registers.js';
import { Stall } from '../../models/core/stalls.js';
import type { CrackSettings } from './crack.js';

/** The offsets of the micro-ops that the front end puts between the program's. */
export interface InsertedOps {
  /** They wait out a misprediction, a wrong target, a line of code, and the translation of that line. */
  readonly redirect: number;
  readonly refetch: number;
  readonly fetch: number;
  readonly translateCode: number;
  readonly awaitTranslation: number;
  /** The first of a read for each level of the page table. */
  readonly walkReads: number;
  /** It adds `tlb.walkLatency`. */
  readonly endWalk: number;
  /** The first of one for each walker, and of one for each entry of the data TLB. They pass on the end of a walk. */
  readonly freeWalker: number;
  readonly fillEntry: number;
}

/** The offsets of the micro-ops that may go before an access, from the first of them. */
export const enum Prelude {
  /** It looks in the second-level TLB once the address is ready. */
  Translate = 0,
  /** It makes one of the L1 accesses that a wide or unaligned access is cut into, other than the last. */
  Piece = Op.Stride,
}

function free(kind: OpKind, stall: Stall, more: Partial<MicroOp> = {}): MicroOp {
  return { kind, sources: [], results: [], unit: Unit.None, latency: 0, stall, ...more };
}

function translation({ tlb }: CrackSettings, sources: readonly number[]): MicroOp {
  const latency = tlb.l2Entries > 0 ? tlb.l2Latency : 0;
  return free(OpKind.Compute, Stall.Tlb, { sources, results: [Register.Walk], latency });
}

/** The micro-ops of an access's `Prelude`. */
export function preludeOf(machine: CrackSettings, access: MicroOp): MicroOp[] {
  const piece = { ...access, results: [Register.Piece], latency: Math.min(access.latency, 1), isLast: false };
  return [translation(machine, access.sources), piece];
}

/** `append` adds micro-ops to the table, and returns the offset of the first. */
export function insertedOps(
  machine: CrackSettings,
  registers: RegisterFile,
  append: (ops: readonly MicroOp[]) => number,
): InsertedOps {
  const { branch, tlb, l1 } = machine;
  const walk = [Register.Walk];
  const passOn = (first: number, count: number): number =>
    append(
      Array.from({ length: count }, (_, at) =>
        free(OpKind.Compute, Stall.Tlb, { sources: walk, results: [first + at] }),
      ),
    );
  const read = free(OpKind.WalkRead, Stall.Tlb, { sources: walk, results: walk, latency: l1.latency });
  return {
    redirect: append([
      free(OpKind.Redirect, Stall.Branches, { sources: [Register.Branch], latency: branch.penalty }),
    ]),
    refetch: append([free(OpKind.Refetch, Stall.Branches, { latency: branch.decodePenalty })]),
    fetch: append([free(OpKind.Fetch, Stall.Fetch)]),
    translateCode: append([translation(machine, [])]),
    awaitTranslation: append([free(OpKind.Redirect, Stall.Tlb, { sources: walk })]),
    walkReads: append(Array.from({ length: tlb.levels }, () => read)),
    endWalk: append([
      free(OpKind.Compute, Stall.Tlb, { sources: walk, results: walk, latency: tlb.walkLatency }),
    ]),
    freeWalker: passOn(registers.firstWalker, tlb.walkers),
    fillEntry: passOn(registers.firstTranslation, tlb.dataEntries),
  };
}
