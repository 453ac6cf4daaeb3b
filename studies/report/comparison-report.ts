/** The report of a comparison: each method's estimate against the full run, and the regions behind it. */
import * as Plot from '@observablehq/plot';
import { counted, formatCount, formatDuration, formatPercent } from '../../support/format.js';
import type { ComparedRun, Comparison } from '../compare.js';
import { traceName } from '../labels.js';
import { COLOUR, figure, FULL_WIDTH, seriesColour, shortCount } from './figure.js';
import type { Html } from './html.js';
import { page, pairs, section, sortableTable, warningsSection } from './page.js';
import { machineSection } from './run-report.js';

export function renderComparison({ full, sampled }: Comparison): string {
  const warnings = sampled.flatMap(({ method, result }) =>
    result.warnings.filter((text) => !full.warnings.includes(text)).map((text) => `${method}: ${text}`),
  );
  return page(traceName(full), 'Sampling against a full run of the same trace on the same machine.', [
    pairs('facts', [
      ['Cycles in the full run', formatCount(full.cycles)],
      ['Instructions', formatCount(full.instructions)],
      ['Threads', formatCount(full.threads.length)],
      ['Host time in full', formatDuration(full.host.seconds)],
    ]),
    warningsSection([...full.warnings, ...warnings]),
    section(
      'Estimates',
      'Each with its 95% interval.',
      estimatesPlot(full.cycles, sampled),
      estimatesTable(sampled),
    ),
    sampled.map(regionsSection),
    machineSection(full),
  ]);
}

function signedPercent(fraction: number): string {
  return `${fraction < 0 ? '−' : '+'}${formatPercent(Math.abs(fraction), 2)}`;
}

function estimatesPlot(fullCycles: number, sampled: readonly ComparedRun[]): Html {
  const marks = sampled.map(({ method, error, result }) => {
    const [low, high] = result.sampling.interval.map((cycles) => cycles / fullCycles - 1);
    return { method, error, low, high };
  });
  const reach =
    1.1 * Math.max(0.001, ...marks.flatMap(({ error, low, high }) => [error, low, high].map(Math.abs)));
  const stroke = { y: 'method', stroke: COLOUR.blue, strokeWidth: 2 };
  return figure('Estimates against the full run', {
    width: FULL_WIDTH,
    height: 70 + 44 * marks.length,
    marginLeft: 80,
    x: {
      label: 'Difference from the full run’s cycles',
      domain: [-reach, reach],
      tickFormat: '~%',
      grid: true,
    },
    y: { label: null, domain: marks.map(({ method }) => method), type: 'point', tickSize: 0 },
    marks: [
      Plot.ruleX([0]),
      Plot.text(['full run'], { x: 0, frameAnchor: 'top', dy: -15 }),
      Plot.ruleY(marks, { ...stroke, x1: 'low', x2: 'high', marker: 'tick' }),
      Plot.dot(marks, { x: 'error', y: 'method', r: 5, fill: COLOUR.blue }),
      Plot.text(marks, {
        x: 'error',
        y: 'method',
        text: ({ error }) => signedPercent(error),
        dy: -14,
        fill: 'currentColor',
        stroke: COLOUR.paper,
      }),
    ],
  });
}

function estimatesTable(sampled: readonly ComparedRun[]): Html {
  const times = (factor: number): string => `${factor.toFixed(1)}×`;
  return sortableTable<ComparedRun>(
    [
      { name: 'Method', value: ({ method }) => method, isText: true },
      { name: 'Cycles', value: ({ result }) => result.cycles, format: formatCount },
      { name: 'Error', value: ({ error }) => error, format: signedPercent },
      { name: 'Interval holds the full run', value: ({ withinInterval }) => (withinInterval ? 'yes' : 'no') },
      { name: 'Regions', value: ({ result }) => result.sampling.regions, format: formatCount },
      { name: 'In detail', value: ({ result }) => result.sampling.detailedFraction, format: formatPercent },
      { name: 'Speed-up', value: ({ speedup }) => speedup, format: times },
      { name: 'With the profile', value: ({ speedupWithProfile }) => speedupWithProfile, format: times },
    ],
    sampled,
  );
}

function regionsSection({ method, result }: ComparedRun): Html {
  const { map = [], reason } = result.sampling;
  let end = 0;
  const regions = map.map(({ instructions, cluster, detailed }) => ({
    start: end,
    end: (end += instructions),
    cluster: cluster + 1,
    colour: seriesColour(cluster),
    detailed,
  }));
  const clusters = new Set(map.map(({ cluster }) => cluster)).size;
  return section(
    `Regions: ${method}`,
    `${counted(map.length, 'region')} in ${counted(clusters, 'cluster')}. A dot marks each that ran in detail. ${reason}`,
    figure(`Regions by cluster, ${method}`, {
      width: FULL_WIDTH,
      height: 56 + 18 * clusters,
      marginTop: 6,
      marginLeft: 80,
      x: { label: 'Instructions', tickFormat: shortCount },
      y: { label: 'Cluster', type: 'band', tickSize: 0, padding: 0.25, grid: true },
      marks: [
        // The outline keeps a region in sight that is narrower than a pixel.
        Plot.barX(regions, {
          x1: 'start',
          x2: 'end',
          y: 'cluster',
          fill: 'colour',
          stroke: 'colour',
          strokeWidth: 0.6,
        }),
        Plot.dot(
          regions.filter(({ detailed }) => detailed),
          {
            x: ({ start, end }) => (start + end) / 2,
            y: 'cluster',
            fill: 'currentColor',
            stroke: COLOUR.paper,
            strokeWidth: 1,
          },
        ),
      ],
    }),
  );
}
