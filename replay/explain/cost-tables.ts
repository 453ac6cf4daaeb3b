/** The tables by function, by source line and by data structure. */
import { Stall } from '../../models/core/stalls.js';
import { apportion } from '../../support/apportion.js';
import type { RunResult } from '../result.js';
import { Place, type CodeMap } from './code-map.js';
import type { CodeCosts, DataCosts, Explanation, MissCosts } from './explanation.js';
import { MISS_CAUSES, MissCause, type WeightedFindings } from './findings.js';
import { gather, groupsOf, total } from './grouping.js';

const MISS_COLUMNS = ['l1Misses', 'privateL2Misses', 'l2Misses', 'stallCycles'] as const;
const COLUMNS = [...MISS_COLUMNS, 'instructions', 'workCycles', 'syncCycles', 'mispredictions'] as const;

type Column = (typeof COLUMNS)[number];

/** The finest row. All tables are sums of these, so they agree with each other. */
interface Charge extends Record<Column, number> {
  readonly place: number;
  readonly cause: MissCause;
  /** The name of the data, for misses. */
  readonly data?: string;
}

export function costTables(
  regions: readonly WeightedFindings[],
  result: RunResult,
  code: CodeMap,
  dataName: (object: number) => string,
): Pick<Explanation, 'misses' | 'functions' | 'lines' | 'data'> {
  const charges = chargesOf(regions, result, code, dataName);
  const byCycles = (one: CodeCosts, other: CodeCosts): number => other.cycles - one.cycles;
  const byStalls = (one: DataCosts, other: DataCosts): number =>
    other.stallCycles - one.stallCycles || other.l1Misses - one.l1Misses;
  const lineKey = ({ place }: Charge): string => {
    const { file, line, function: name } = code.codeAt(place);
    return `${line} ${file}\n${name}`;
  };
  return {
    misses: missCosts(charges).causes,
    functions: groupsOf(charges, ({ place }) => code.codeAt(place).function)
      .map((group) => ({ name: code.codeAt(group[0].place).function, ...codeCosts(group) }))
      .sort(byCycles),
    lines: groupsOf(charges, lineKey)
      .map((group) => {
        const { file, line, function: name } = code.codeAt(group[0].place);
        return { file, line, function: name, ...codeCosts(group) };
      })
      .sort(byCycles),
    data: groupsOf(
      charges.filter(({ data }) => data !== undefined),
      ({ data }) => data,
    )
      .map((group) => ({ name: group[0].data as string, ...missCosts(group) }))
      .sort(byStalls),
  };
}

/** In a sampled run the weighted findings only give the proportions, and the result's estimates the totals. */
function chargesOf(
  regions: readonly WeightedFindings[],
  result: RunResult,
  code: CodeMap,
  dataName: (object: number) => string,
): Charge[] {
  const charges: Charge[] = [];
  const add = (place: number, values: Partial<Charge>): void => {
    const zeros = {
      l1Misses: 0,
      privateL2Misses: 0,
      l2Misses: 0,
      stallCycles: 0,
      instructions: 0,
      workCycles: 0,
      syncCycles: 0,
      mispredictions: 0,
    };
    charges.push({ place, cause: MissCause.Cold, ...zeros, ...values });
  };
  const byPlace = ({ place }: { place: number }): number => place;
  add(Place.Unknown, {});
  for (const rows of groupsOf(gather(regions, 'work'), byPlace))
    add(rows[0].place, {
      instructions: total(rows, (row) => row.instructions),
      workCycles: total(rows, (row) => row.cycles),
    });
  for (const { place, stall, count, weight } of gather(regions, 'delays'))
    if (stall === Stall.Branches) add(place, { mispredictions: weight * count });
  for (const rows of groupsOf(gather(regions, 'sync'), byPlace))
    add(rows[0].place, { syncCycles: total(rows, (row) => row.waitCycles + row.paidCycles) });
  for (const rows of groupsOf(
    gather(regions, 'misses'),
    (row) => `${row.place} ${row.object} ${row.cause}`,
  )) {
    const [{ place, object, cause }] = rows;
    const values = MISS_COLUMNS.map((column) => [column, total(rows, (row) => row[column])]);
    add(place, { cause, data: dataName(object), ...Object.fromEntries(values) });
  }

  const totals = totalsOf(result);
  const unclaimed = (column: Column): number => Math.max(0, totals[column] - sumOf(charges, column));
  add(Place.NoAccess, {
    data: code.codeAt(Place.NoAccess).label,
    privateL2Misses: unclaimed('privateL2Misses'),
    l2Misses: unclaimed('l2Misses'),
  });
  for (const column of COLUMNS) {
    const parts = apportion(
      totals[column],
      charges.map((charge) => charge[column]),
    );
    charges.forEach((charge, at) => (charge[column] = parts[at]));
  }
  return charges.filter((charge) => COLUMNS.some((column) => charge[column] > 0));
}

function totalsOf({
  instructions,
  l1,
  privateL2,
  l2,
  branch,
  cpiStack,
  threads,
}: RunResult): Record<Column, number> {
  const spent = (activity: 'compute' | 'memory' | 'sync'): number =>
    threads.reduce((sum, { cycles }) => sum + cycles[activity], 0);
  const stallCycles = cpiStack.privateL2 + cpiStack.l2 + cpiStack.remote + cpiStack.memory + cpiStack.stores;
  return {
    instructions,
    l1Misses: l1.misses,
    privateL2Misses: privateL2.misses,
    l2Misses: l2.misses,
    stallCycles,
    workCycles: spent('compute') + spent('memory') - stallCycles,
    syncCycles: spent('sync'),
    mispredictions: branch.mispredictions,
  };
}

function sumOf(charges: readonly Charge[], column: Column): number {
  return charges.reduce((sum, charge) => sum + charge[column], 0);
}

function missCosts(charges: readonly Charge[]): MissCosts {
  const causes = { cold: 0, capacity: 0, conflict: 0, trueSharing: 0, falseSharing: 0 };
  for (const { cause, l1Misses } of charges) causes[MISS_CAUSES[cause]] += l1Misses;
  return {
    l1Misses: sumOf(charges, 'l1Misses'),
    privateL2Misses: sumOf(charges, 'privateL2Misses'),
    l2Misses: sumOf(charges, 'l2Misses'),
    stallCycles: sumOf(charges, 'stallCycles'),
    causes,
  };
}

function codeCosts(charges: readonly Charge[]): CodeCosts {
  const misses = missCosts(charges);
  const syncCycles = sumOf(charges, 'syncCycles');
  return {
    instructions: sumOf(charges, 'instructions'),
    cycles: sumOf(charges, 'workCycles') + misses.stallCycles + syncCycles,
    syncCycles,
    mispredictions: sumOf(charges, 'mispredictions'),
    ...misses,
  };
}
