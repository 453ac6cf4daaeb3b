import type { SampledResult } from '../replay/sampling/result.js';
import type { Comparison, ComparedRun } from '../studies/compare.js';
import { counted, formatCount, formatDuration, formatPercent, ratio } from '../support/format.js';
import { describeIntervals } from '../studies/intervals.js';
import { table } from './table.js';
import { oneLine } from './terminal.js';

/** What a sampled run adds to a run's summary. */
export function describeSampling(result: SampledResult): string {
  const { method, reason, regions, clusters, points, detailedFraction, interval, matrix, warming } =
    result.sampling;
  const groups = matrix
    ? `${counted(clusters, 'phase')} in ${counted(matrix.combinations, 'combination')}`
    : `${counted(regions, 'region')} in ${counted(clusters, 'cluster')}`;
  const facts = [
    ['Sampled by', `${method}. ${oneLine(reason)}`],
    [
      'In detail',
      `${counted(points, 'point')} for ${groups}, ${formatPercent(detailedFraction)} of the instructions`,
    ],
    ...(detailedFraction === 1
      ? [['Exact', 'Every region was to be simulated, so this is a full run']]
      : [
          ['95% interval', `${interval.map(formatCount).join(' to ')} cycles (${halfWidthOf(result)})`],
          ...describeIntervals(result).map((text) => ['', text]),
        ]),
  ];
  if (warming)
    facts.push([
      'Warming',
      warming.leadInSlices === 'all'
        ? 'By the whole trace, since a check showed that less might not do'
        : `A check puts its error within ${formatPercent(warming.error, 2)} of the cycles, which the interval includes`,
    ]);
  return table(facts, 2);
}

/** A column for each method. */
export function describeComparison(name: string, { full, sampled }: Comparison): string {
  const rows: [string, (run: ComparedRun) => string][] = [
    ['', ({ method }) => method],
    ['Cycles', ({ result }) => formatCount(result.cycles)],
    ['95% interval', ({ result }) => halfWidthOf(result)],
    ['  holds the full run', ({ withinInterval }) => (withinInterval ? 'yes' : 'no')],
    ['Error in cycles', ({ error }) => signed(error)],
    ['  L1 misses', (run) => errorInCount(run, 'l1Misses')],
    ['  L2 misses', (run) => errorInCount(run, 'l2Misses')],
    ['  network flits', (run) => errorInCount(run, 'flits')],
    ['  memory accesses', (run) => errorInCount(run, 'memoryAccesses')],
    ['Points', ({ result }) => formatCount(result.sampling.points)],
    ['In detail', ({ result }) => formatPercent(result.sampling.detailedFraction)],
    ['Speed-up by wall clock', ({ speedup }) => times(speedup)],
    ['  with the profile', ({ speedupWithProfile }) => times(speedupWithProfile)],
    ['  in instructions, serial', ({ result }) => times(result.sampling.instructionSpeedup.serial)],
    ['  in instructions, parallel', ({ result }) => times(result.sampling.instructionSpeedup.parallel)],
  ];
  return [
    `${oneLine(name)}: the full run has ${formatCount(full.cycles)} cycles, and took ${formatDuration(full.host.seconds)}`,
    table(rows.map(([label, cell]) => [label, ...sampled.map(cell)])),
    table(
      sampled.map(({ method, result }) => [method, oneLine(result.sampling.reason)]),
      2,
    ),
  ].join('\n\n');
}

function halfWidthOf({ cycles, sampling }: SampledResult): string {
  return `±${formatPercent(ratio(sampling.interval[1] - cycles, cycles))}`;
}

function errorInCount({ errors, withinIntervals }: ComparedRun, name: keyof ComparedRun['errors']): string {
  return `${withinIntervals[name] ? '' : '(outside its interval) '}${signed(errors[name])}`;
}

function signed(error: number): string {
  return `${error > 0 ? '+' : ''}${formatPercent(error, 2)}`;
}

function times(factor: number): string {
  return `${factor.toFixed(1)}×`;
}
