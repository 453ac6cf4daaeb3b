/** Speed-up over thread counts, and a stack for each design that shows where the rest went. */
import * as Plot from '@observablehq/plot';
import { durationUnit, formatPercent } from '../../support/format.js';
import { describeValues } from '../labels.js';
import { greatest } from '../sweep/answer.js';
import type { ScalingCurve, ScalingStep, SweepResult } from '../sweep/result.js';
import { LOSSES } from '../sweep/scaling.js';
import { ACTIVITY_COLOUR, COLOUR, figure, legend, seriesColour, shortCount } from './figure.js';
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
      sideBySide(speedupPlot(curves), timePlot(curves)),
    ),
    section(
      'Where the lost time went',
      'Each cause is charged with the thread-cycles that it gained. Below the axis, it shrank. Idle threads have not started, or have ended.',
      legend([
        ['speed-up achieved', COLOUR.green],
        ...LOSSES.map((loss) => [loss, ACTIVITY_COLOUR[loss]] as const),
      ]),
      sideBySide(curves.map((curve, at) => lossPlot(curve, names[at], deepestGain(curves)))),
    ),
  ];
}

function speedupPlot(curves: readonly ScalingCurve[]): Html {
  const { steps } = curves[0];
  const perfect = steps.map(({ threads }) => [threads, threads / steps[0].threads]);
  const line = Plot.line(perfect, { stroke: COLOUR.muted, strokeDasharray: '5 4' });
  return curvesPlot('Speed-up', curves, ({ speedup }) => speedup, line);
}

/** Speed-up alone flatters a design that is slow with few threads. */
function timePlot(curves: readonly ScalingCurve[]): Html {
  const [unit, length] = durationUnit(
    greatest(curves.flatMap(({ steps }) => steps.map(({ seconds }) => seconds))),
  );
  return curvesPlot(`Time (${unit})`, curves, ({ seconds }) => seconds / length);
}

function curvesPlot(
  label: string,
  curves: readonly ScalingCurve[],
  y: (step: ScalingStep) => number,
  guide?: Plot.Markish,
): Html {
  const counts = curves[0].steps.map(({ threads }) => threads);
  const title = (step: ScalingStep): string => y(step).toPrecision(3);
  return figure(label, {
    height: 340,
    inset: 10,
    grid: true,
    x: { label: 'Threads', type: 'log', ticks: counts },
    y: { label, type: 'log', base: 2, nice: true, ticks: 6, tickFormat: shortCount },
    marks: [
      Plot.frame({ stroke: COLOUR.faint }),
      // Left to itself, a logarithmic axis drops some labels.
      Plot.axisX(counts, { text: shortCount, labelAnchor: 'center', labelArrow: 'none' }),
      guide,
      curves.map(({ steps }, index) => [
        Plot.line(steps, { x: 'threads', y, stroke: seriesColour(index), strokeWidth: 2 }),
        Plot.dot(steps, { x: 'threads', y, r: 4, fill: seriesColour(index), title }),
      ]),
    ],
  });
}

/** The farthest that any stack reaches below the axis, and so above 100%. All the stacks then share one scale. */
function deepestGain(curves: readonly ScalingCurve[]): number {
  const gainOf = ({ lost }: ScalingStep): number =>
    LOSSES.reduce((sum, loss) => sum + Math.max(0, -lost[loss]), 0);
  return greatest(
    curves.flatMap(({ steps }) => steps.map((step) => (gainOf(step) * steps[0].threads) / step.threads)),
  );
}

function lossPlot({ steps }: ScalingCurve, name: string, gain: number): Html {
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
    y: { label: 'Share of the perfect speed-up', domain: [-gain, 1 + gain], tickFormat: '~%', grid: true },
    marks: [Plot.barY(bars, { x: 'threads', y: 'share', fill: 'colour', title }), Plot.ruleY([0])],
  };
  return figure('Lost speed-up by cause', options, name);
}
