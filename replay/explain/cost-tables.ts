/** The tables by function, by source line and by data structure. */
import { Stall } from '../../models/core/stalls.js';
import { apportion } from '../../support/apportion.js';
import { NONE } from '../../traces/format/records.js';
import type { RunResult } from '../result.js';
import { Place, type Code, type CodeMap } from './code-map.js';
import type { CodeCosts, DataCosts, Explanation, MissCosts } from './explanation.js';
import { MISS_CAUSES, MissCause, type MissFinding, type WeightedFindings } from './findings.js';
import { groupsOf } from './grouping.js';

const MISS_COLUMNS = ['l1Misses', 'privateL2Misses', 'l2Misses', 'stallCycles'] as const;
const COLUMNS = [...MISS_COLUMNS, 'instructions', 'workCycles', 'syncCycles', 'mispredictions'] as const;

type Column = (typeof COLUMNS)[number];

/** The finest row. All tables are sums of these, so they agree with each other. */
class Charge implements Record<Column, number> {
  l1Misses = 0;
  privateL2Misses = 0;
  l2Misses = 0;
  stallCycles = 0;
  instructions = 0;
  workCycles = 0;
  syncCycles = 0;
  mispredictions = 0;

  /** Only misses have data and a cause. */
  constructor(
    readonly code: Code,
    readonly data?: string,
    readonly cause: MissCause = MissCause.Cold,
  ) {}
}

export function costTables(
  regions: readonly WeightedFindings[],
  result: RunResult,
  code: CodeMap,
  dataName: (object: number) => string,
): Pick<Explanation, 'misses' | 'functions' | 'lines' | 'data'> {
  const charges = scaled(chargesOf(regions, code, dataName), totalsOf(result), code);
  const byCycles = (one: CodeCosts, other: CodeCosts): number => other.cycles - one.cycles;
  const byStalls = (one: DataCosts, other: DataCosts): number =>
    other.stallCycles - one.stallCycles || other.l1Misses - one.l1Misses;
  const functions = groupsOf(charges, (charge) => charge.code.function);
  const lines = functions
    .flatMap((group) => groupsOf(group, (charge) => charge.code.file))
    .flatMap((group) => groupsOf(group, (charge) => charge.code.line));
  const ofMisses = charges.filter((charge) => MISS_COLUMNS.some((column) => charge[column] > 0));
  return {
    misses: missCosts(charges).causes,
    functions: functions
      .map((group) => Object.assign({ name: group[0].code.function }, codeCosts(group)))
      .sort(byCycles),
    lines: lines
      .map((group) => {
        const { file, line, function: name } = group[0].code;
        return Object.assign({ file, line, function: name }, codeCosts(group));
      })
      .sort(byCycles),
    data: groupsOf(ofMisses, ({ data }) => data)
      .map((group) => ({ name: group[0].data as string, ...missCosts(group) }))
      .sort(byStalls),
  };
}

function chargesOf(
  regions: readonly WeightedFindings[],
  map: CodeMap,
  dataName: (object: number) => string,
): Charge[] {
  const charges: Charge[] = [];
  const plain = new Map<Code, Charge>();
  const byMiss = new Map<number, Map<Code, Charge>>();
  function chargeAt(place: number, miss?: MissFinding): Charge {
    const code = map.codeAt(place);
    const key = miss && miss.object * MISS_CAUSES.length + miss.cause;
    const known = key === undefined ? plain : (byMiss.get(key) ?? byMiss.set(key, new Map()).get(key)!);
    let charge = known.get(code);
    if (!charge) {
      known.set(code, (charge = new Charge(code, miss && dataName(miss.object), miss?.cause)));
      charges.push(charge);
    }
    return charge;
  }

  // It comes first, and so takes any total of which the findings show nothing.
  charges.push(new Charge(map.codeAt(Place.Unknown), dataName(NONE)));
  for (const { findings, weight } of regions) {
    for (const { place, instructions, cycles } of findings.work) {
      const charge = chargeAt(place);
      charge.instructions += weight * instructions;
      charge.workCycles += weight * cycles;
    }
    for (const { place, stall, count } of findings.delays)
      if (stall === Stall.Branches) chargeAt(place).mispredictions += weight * count;
    for (const { place, waitCycles, paidCycles } of findings.sync)
      chargeAt(place).syncCycles += weight * (waitCycles + paidCycles);
    for (const miss of findings.misses) {
      const charge = chargeAt(miss.place, miss);
      for (const column of MISS_COLUMNS) charge[column] += weight * miss[column];
    }
  }
  return charges;
}

/** Makes the charges whole numbers that add up to the totals. In a sampled run they only give the proportions. */
function scaled(found: readonly Charge[], totals: Record<Column, number>, map: CodeMap): Charge[] {
  const code = map.codeAt(Place.NoAccess);
  const unclaimed = new Charge(code, code.label);
  for (const column of ['privateL2Misses', 'l2Misses'] as const)
    unclaimed[column] = Math.max(0, totals[column] - sumOf(found, column));
  const charges = [...found, unclaimed];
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
  const costs = { l1Misses: 0, privateL2Misses: 0, l2Misses: 0, stallCycles: 0, causes };
  for (const charge of charges) {
    if (charge.data === undefined) continue;
    causes[MISS_CAUSES[charge.cause]] += charge.l1Misses;
    for (const column of MISS_COLUMNS) costs[column] += charge[column];
  }
  return costs;
}

function codeCosts(charges: readonly Charge[]): CodeCosts {
  const costs = { instructions: 0, cycles: 0, syncCycles: 0, mispredictions: 0 };
  for (const { instructions, workCycles, stallCycles, syncCycles, mispredictions } of charges) {
    costs.instructions += instructions;
    costs.cycles += workCycles + stallCycles + syncCycles;
    costs.syncCycles += syncCycles;
    costs.mispredictions += mispredictions;
  }
  return Object.assign(costs, missCosts(charges));
}
