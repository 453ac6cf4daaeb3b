import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { simulate } from '../replay/simulate.js';
import { InputError } from '../support/errors.js';
import { readReference } from './reference.js';
import { kendallTau, quantile } from './statistics.js';

interface ChampSimRow {
  readonly trace: string;
  readonly machine: string;
  readonly warmup_instructions: number;
  readonly measured_instructions: number;
  readonly cycles: number;
  readonly branch_mispredictions: number;
  readonly l1i_misses: number;
  readonly l1d_misses: number;
  readonly llc_misses: number;
  readonly dtlb_misses: number;
  readonly itlb_misses: number;
}

export const CHAMPSIM_ERRORS = [
  'cycles',
  'mispredictions',
  'L1D misses',
  'LLC misses',
  'L1I misses',
  'TLB misses',
] as const;

type Errors = Readonly<Record<(typeof CHAMPSIM_ERRORS)[number], number>>;

export interface ChampSimComparison {
  readonly row: ChampSimRow;
  readonly cycles: number;
  readonly errors: Errors;
}

/** The trace of that name in a folder, converted or as ChampSim has it. */
export function findChampSimTrace(folder: string, name: string): string | undefined {
  return ['rtrace', 'champsimtrace.xz'].map((ending) => join(folder, `${name}.${ending}`)).find(existsSync);
}

/** Runs each row of the reference whose trace is in the folder. */
export function compareWithChampSim(folder: string): ChampSimComparison[] {
  const results = readReference<ChampSimRow>('champsim').flatMap((row) => {
    const trace = findChampSimTrace(folder, row.trace);
    if (!trace) return [];
    const { cycles, branch, l1, l2, l1i, tlb } = simulate(trace, {
      machine: `champsim-${row.machine}`,
      warm: row.warmup_instructions,
      detail: row.measured_instructions,
    });
    const error = (ours: number, theirs: number): number => (ours - theirs) / Math.max(1, theirs);
    const errors = {
      cycles: error(cycles, row.cycles),
      mispredictions: error(branch.mispredictions, row.branch_mispredictions),
      'L1D misses': error(l1.misses, row.l1d_misses),
      'LLC misses': error(l2.misses, row.llc_misses),
      'L1I misses': error(l1i.misses, row.l1i_misses),
      'TLB misses': error(tlb.misses, row.dtlb_misses + row.itlb_misses),
    };
    return [{ row, cycles, errors }];
  });
  if (results.length === 0) throw new InputError(`${folder} holds none of the traces of champsim.csv`);
  return results;
}

/** The sizes of the errors, and how alike the two simulators rank the runs. */
export function summariseChampSim(results: readonly ChampSimComparison[]): {
  median: Errors;
  worst: Errors;
  tau: number;
} {
  const at = (share: number): Errors =>
    Object.fromEntries(
      CHAMPSIM_ERRORS.map((name) => [
        name,
        quantile(
          results.map(({ errors }) => Math.abs(errors[name])),
          share,
        ),
      ]),
    ) as Errors;
  const tau = kendallTau(
    results.map(({ cycles }) => cycles),
    results.map(({ row }) => row.cycles),
  );
  return { median: at(0.5), worst: at(1), tau };
}
