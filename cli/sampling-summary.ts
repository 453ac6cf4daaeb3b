import type { SampledResult } from '../replay/sampling/result.js';
import type { Comparison, ComparedRun } from '../studies/compare.js';
import { counted, formatCount, formatDuration, formatPercent, ratio } from '../support/format.js';
import { table } from './table.js';
import { oneLine } from './terminal.js';

/** What a sampled run adds to a run's summary. */
export function describeSampling(result: SampledResult): string {
  const { method, reason, regions, clusters, points, detailedFraction, interval, matrix } = result.sampling;
  const groups = matrix
    ? `${counted(clusters, 'phase')} in ${counted(matrix.combinations, 'combination')}`
    : `${counted(regions, 'region')} in ${counted(clusters, 'cluster')}`;
  const facts = [
    ['Sampled by', `${method}. ${oneLine(reason)}`],
    [
      'In detail',
      `${counted(points, 'point')} for ${groups}, ${formatPercent(detailedFraction)} of the instructions`,
    ],
    detailedFraction === 1
      ? ['Exact', 'Every region was to be simulated, so this is a full run']
      : ['95% interval', `${interval.map(formatCount).join(' to ')} cycles (${halfWidthOf(result)})`],
  ];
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
    ['  L1 misses', ({ errors }) => signed(errors.l1Misses)],
    ['  L2 misses', ({ errors }) => signed(errors.l2Misses)],
    ['  network flits', ({ errors }) => signed(errors.flits)],
    ['  memory accesses', ({ errors }) => signed(errors.memoryAccesses)],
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

function signed(error: number): string {
  return `${error > 0 ? '+' : ''}${formatPercent(error, 2)}`;
}

function times(factor: number): string {
  return `${factor.toFixed(1)}×`;
}
