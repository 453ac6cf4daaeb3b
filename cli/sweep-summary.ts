import { join } from 'node:path';
import {
  answersOf,
  describeSweep,
  describeValues,
  formatArea,
  formatSetting,
  formatWatts,
} from '../studies/labels.js';
import { describeDrops, describeSearch } from '../studies/sweep/search/reasons.js';
import type { SweepEstimate } from '../studies/sweep/estimate.js';
import { OBJECTIVES, type ScoredDesign, type SweepResult } from '../studies/sweep/result.js';
import { LOSSES } from '../studies/sweep/scaling.js';
import { traceWarnings } from '../studies/sweep/warnings.js';
import { RunError } from '../support/errors.js';
import { counted, formatCount, formatDuration, formatPercent } from '../support/format.js';
import { table } from './table.js';
import { oneLine, warn } from './terminal.js';

const MOST_WARNINGS = 5;
const MOST_CURVES = 4;

export function describeEstimate(estimate: SweepEstimate): string {
  const { points, invalid, skipped, done, missing, coreSeconds, seconds, workers, search } = estimate;
  return [
    `${counted(points, 'point')}: ${formatCount(skipped)} over every area limit, ${formatCount(invalid)} invalid`,
    `${counted(missing, 'simulation')} to run, ${formatCount(done)} already done`,
    ...(missing > 0
      ? [
          `About ${formatDuration(seconds)} on ${counted(workers, 'worker')} (${formatDuration(coreSeconds)} of one core)`,
        ]
      : []),
    ...(search ? ['That is for sampling every design. The search samples only those that may win'] : []),
  ].join('\n');
}

export function describeResult(result: SweepResult, folder: string): string {
  const { host, front, scaling, budgets } = result;
  const hasChoice = front.length > 0 && (scaling.length === 0 || budgets.length > 0);
  return [
    `${describeSweep(result)}\n${counted(host.simulated, 'simulation')} run, ${formatCount(host.reused)} already done`,
    ...(hasChoice ? [answersTable(result), effectsTable(result)] : []),
    dropsTable(result),
    ...scaling.slice(0, MOST_CURVES).map((_, at) => scalingTable(result, at)),
    oneLine(
      `Results are in ${join(folder, 'results.csv')}, and the report is ${join(folder, 'report.html')}`,
    ),
  ]
    .filter(Boolean)
    .join('\n\n');
}

/** A point that cannot be built is only a warning. A run that failed leaves the sweep unfinished. */
export function reportProblems({ rows, traces, warnings, host }: SweepResult): void {
  const errors = rows.filter(({ status }) => status === 'error');
  const firstOfEach = new Map(errors.toReversed().map((row) => [row.reason, row]));
  const failures = [...firstOfEach.values()]
    .sort((one, other) => one.point - other.point)
    .map(({ point, trace, reason }) => `point ${point} on ${trace}: ${reason}`);
  // These bear on every figure, so none of them is left to the report.
  const ofTraces = traceWarnings(traces);
  ofTraces.forEach(warn);
  for (const lines of [warnings.filter((warning) => !ofTraces.includes(warning)), failures]) {
    lines.slice(0, MOST_WARNINGS).forEach(warn);
    if (lines.length > MOST_WARNINGS) warn(`and ${lines.length - MOST_WARNINGS} more; see the report`);
  }
  if (errors.length === rows.length) throw new RunError('no point gave a result');
  if (host.failed > 0)
    throw new RunError(`${counted(host.failed, 'simulation')} failed; the same command tries again`);
}

/** A column for each budget, as the settings would not fit across. */
function answersTable(result: SweepResult): string {
  const answers = answersOf(result);
  const line = (name: string, cell: (design: ScoredDesign) => string, otherwise: string = ''): string[] => [
    name,
    ...answers.map(({ design }) => (design ? oneLine(cell(design)) : otherwise)),
  ];
  return table([
    ['Budget', ...answers.map(({ name }) => name)],
    line('Fastest design', ({ point }) => `point ${point}`, 'none fits'),
    line(
      'Time',
      ({ seconds, margin }) => formatDuration(seconds) + (margin ? ` ± ${formatPercent(margin)}` : ''),
    ),
    line('Area', ({ areaMm2 }) => formatArea(areaMm2)),
    line('Power', ({ watts }) => formatWatts(watts)),
    ...result.keys.map((key) => line(key, ({ values }) => formatSetting(key, values[key]))),
  ]);
}

/** How many designs a search dropped for each cause. The report and the CSV give each design's own figures. */
function dropsTable({ designs, search }: SweepResult): string {
  if (!search) return '';
  const rows = describeDrops(designs).map(({ cause, count }) => [cause, formatCount(count)]);
  const lines = describeSearch(search);
  return [...(rows.length > 0 ? [table([['Dropped', 'Designs'], ...rows])] : []), ...lines].join('\n');
}

function effectsTable({ effects, search }: SweepResult): string {
  if (effects.length === 0) return '';
  const rows = effects.map((effect) => [
    effect.key,
    ...OBJECTIVES.map(
      (name) => `${formatPercent(effect[name].spread)} ± ${formatPercent(effect[name].margin)}`,
    ),
  ]);
  return table([
    [`Worst value over best${search?.raced ? ', in the race' : ''}`, 'Time', 'Area', 'Power'],
    ...rows,
  ]);
}

function scalingTable({ scaling, designs }: SweepResult, at: number): string {
  const { point, steps } = scaling[at];
  const rows = steps.map(({ threads, speedup, lost }) => [
    threads,
    ...[speedup, ...LOSSES.map((loss) => lost[loss])].map((part) => part.toFixed(2)),
  ]);
  const head = [
    'Threads',
    'Speed-up',
    ...LOSSES.map((loss, column) => (column === 0 ? `Lost to ${loss}` : loss)),
  ];
  return [oneLine(describeValues(designs[point - 1].values)), table([head, ...rows], 0)]
    .filter(Boolean)
    .join('\n');
}
