/** Speed-up over thread counts, and a stack for each design that shows where the rest went. */
import * as Plot from '@observablehq/plot';
import { formatPercent } from '../../support/format.js';
import { describeValues } from '../labels.js';
import type { ScalingCurve, SweepResult } from '../sweep/result.js';
import { LOSSES } from '../sweep/scaling.js';
import { ACTIVITY_COLOUR, COLOUR, figure, legend, seriesColour } from './figure.js';
import type { Content, Html } from './html.js';
import { section, sideBySide } from './page.js';

const MOST_CURVES = 12;

export function scalingSections({ scaling, designs }: SweepResult): Content {
  if (scaling.length === 0) return false;
  const curves = scaling.slice(0, MOST_CURVES);
  const names = curves.map(({ point }) => describeValues(designs[point - 1].values));
  const fewest = curves[0].steps[0].threads;
  const cut = scaling.length > curves.length ? ` Only the first ${MOST_CURVES} designs are drawn.` : '';
  return [
    section(
      'Speed-up',
      `Over the same design with ${fewest} ${fewest > 1 ? 'threads' : 'thread'}. The dashed line is perfect scaling.${cut}`,
      curves.length > 1 && legend(names.map((name, at) => [name, seriesColour(at)])),
      speedupPlot(curves),
    ),
    section(
      'Where the lost time went',
      'Each cause is charged with the thread-cycles that it gained. Below the axis, it shrank. Idle threads have not started, or have ended.',
      legend([
        ['speed-up achieved', COLOUR.green],
        ...LOSSES.map((loss) => [loss, ACTIVITY_COLOUR[loss]] as const),
      ]),
      sideBySide(curves.map((curve, at) => lossPlot(curve, names[at]))),
    ),
  ];
}

function speedupPlot(curves: readonly ScalingCurve[]): Html {
  const counts = curves[0].steps.map(({ threads }) => threads);
  const at = { x: 'threads', y: 'speedup' };
  return figure('Speed-up', {
    height: 340,
    inset: 10,
    grid: true,
    x: { label: 'Threads', type: 'log', base: 2, ticks: counts, tickFormat: String },
    y: { label: 'Speed-up', type: 'log', base: 2, ticks: 6, tickFormat: '~f' },
    marks: [
      Plot.frame({ stroke: COLOUR.faint }),
      Plot.line(
        counts.map((threads) => [threads, threads / counts[0]]),
        { stroke: COLOUR.muted, strokeDasharray: '5 4' },
      ),
      curves.map(({ steps }, index) => [
        Plot.line(steps, { ...at, stroke: seriesColour(index), strokeWidth: 2 }),
        Plot.dot(steps, {
          ...at,
          r: 4,
          fill: seriesColour(index),
          title: ({ speedup }) => `${speedup.toFixed(2)}×`,
        }),
      ]),
    ],
  });
}

function lossPlot({ steps }: ScalingCurve, name: string): Html {
  const bars = steps.flatMap(({ threads, speedup, lost }) =>
    [
      { cause: 'achieved', part: speedup, colour: COLOUR.green },
      ...LOSSES.map((cause) => ({ cause, part: lost[cause], colour: ACTIVITY_COLOUR[cause] })),
    ].map(({ part, ...rest }) => ({ ...rest, threads, share: (part * steps[0].threads) / threads })),
  );
  const title = ({ cause, share }: (typeof bars)[number]): string => `${cause}: ${formatPercent(share)}`;
  const options: Plot.PlotOptions = {
    height: 280,
    x: { label: 'Threads', type: 'band', tickSize: 0, padding: 0.25, tickFormat: String },
    y: { label: 'Share of the perfect speed-up', tickFormat: '~%', grid: true },
    marks: [Plot.barY(bars, { x: 'threads', y: 'share', fill: 'colour', title }), Plot.ruleY([0])],
  };
  return figure('Lost speed-up by cause', options, name);
}
