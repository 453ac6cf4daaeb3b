/** Turns the findings of one region, or of the points of a sampled run, into a result's `explain`. */
import { apportion } from '../../support/apportion.js';
import { ratio } from '../../support/format.js';
import type { Trace } from '../../traces/format/trace.js';
import type { Outcome, RunResult } from '../result.js';
import { causesOf, lastThreadOf } from './causes.js';
import { CodeMap, Place } from './code-map.js';
import { costTables } from './cost-tables.js';
import { dataName } from './data-map.js';
import type { ClusterCode, Explanation, SyncCosts } from './explanation.js';
import type { WeightedFindings } from './findings.js';
import { gather, groupsOf, ranked, total } from './grouping.js';
import { sharingTable } from './sharing-table.js';
import { describeObject } from './sync-recorder.js';

const SYNC_ROWS = 100;
const FUNCTIONS_OF_CLUSTER = 3;

const cyclesOf = ({ cycles }: { cycles: number }): number => cycles;

/** Adds `explain` to a result, if its run has findings. */
export function explained(trace: Trace, { findings }: Outcome, result: RunResult): RunResult {
  return findings ? { ...result, explain: explain(trace, findings, result) } : result;
}

function explain(trace: Trace, regions: readonly WeightedFindings[], result: RunResult): Explanation {
  const code = new CodeMap(trace);
  const names = new Map<number, string>();
  const nameOf = (object: number): string =>
    names.get(object) ?? names.set(object, dataName(trace, object)).get(object)!;
  return {
    causes: causesOf(regions, result, code, nameOf),
    loaderCycles: loaderCycles(regions, result.cycles, code),
    ...costTables(regions, result, code, nameOf),
    sharing: sharingTable(trace, regions, result.machine.lineBytes, code),
    sync: syncTable(regions, code),
    criticalPath: criticalPath(regions, result.cycles, code),
    ...(regions[0].cluster !== undefined && { clusters: clusterCode(regions, code) }),
  };
}

function syncTable(regions: readonly WeightedFindings[], code: CodeMap): SyncCosts[] {
  const groups = ranked(
    gather(regions, 'sync'),
    (row) => `${describeObject(row)}\n${code.codeAt(row.place).label}`,
    (row) => row.waitCycles + row.paidCycles,
  );
  return groups
    .filter(({ value }) => value > 0)
    .slice(0, SYNC_ROWS)
    .map(({ rows, value }) => {
      const [{ kind, name, place }] = rows;
      const count = (column: 'operations' | 'waits' | 'waitCycles'): number =>
        Math.round(total(rows, (row) => row[column]));
      const last = lastThreadOf(rows);
      return {
        kind,
        name: name || describeObject(rows[0]),
        ...(place !== Place.Unknown && { callSite: code.codeAt(place).label }),
        operations: count('operations'),
        waits: count('waits'),
        waitCycles: count('waitCycles'),
        cycles: Math.round(value),
        ...(last && { lastThread: last.id }),
      };
    });
}

/** The samples give the proportions, and the run its length. */
function criticalPath(
  regions: readonly WeightedFindings[],
  cycles: number,
  code: CodeMap,
): Explanation['criticalPath'] {
  const samples = regions.flatMap(({ findings, weight }) =>
    findings.path.map(({ place, lock, cycles }) => ({
      place,
      cycles,
      weight,
      lock: findings.sync[lock]?.name ?? '',
    })),
  );
  const by = (nameOf: (sample: (typeof samples)[number]) => string): Explanation['criticalPath']['locks'] => {
    const groups = ranked(samples, nameOf, cyclesOf);
    const parts = apportion(
      cycles,
      groups.map(({ value }) => value),
    );
    return groups.map(({ rows }, at) => ({ name: nameOf(rows[0]), cycles: parts[at] }));
  };
  return {
    functions: by(({ place }) => code.codeAt(place).function),
    locks: by(({ lock }) => lock).filter(({ name }) => name !== ''),
  };
}

function loaderCycles(regions: readonly WeightedFindings[], cycles: number, code: CodeMap): number {
  const samples = gather(regions, 'path');
  const inLoader = samples.filter(({ place }) => code.codeAt(place).isInLoader);
  return Math.round(cycles * ratio(total(inLoader, cyclesOf), total(samples, cyclesOf)));
}

function clusterCode(regions: readonly WeightedFindings[], code: CodeMap): ClusterCode[] {
  const clusters = groupsOf(regions, ({ cluster }) => cluster).map((points) => {
    const stalls = gather(points, 'misses').map((row) => ({ ...row, cycles: row.stallCycles }));
    const rows = [...gather(points, 'work'), ...stalls];
    return { cluster: points[0].cluster as number, rows, cycles: total(rows, cyclesOf) };
  });
  const all = clusters.reduce((sum, { cycles }) => sum + cycles, 0);
  return clusters
    .sort((one, other) => other.cycles - one.cycles)
    .map(({ cluster, rows, cycles }) => ({
      cluster,
      share: ratio(cycles, all),
      functions: ranked(rows, ({ place }) => code.codeAt(place).function, cyclesOf)
        .slice(0, FUNCTIONS_OF_CLUSTER)
        .map((group) => ({
          name: code.codeAt(group.rows[0].place).function,
          share: ratio(group.value, cycles),
        })),
    }));
}
