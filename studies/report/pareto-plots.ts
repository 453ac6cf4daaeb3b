/** Time against area and against power, with the budgets drawn in. */
import * as Plot from '@observablehq/plot';
import { durationUnit, formatDuration } from '../../support/format.js';
import { describeValues, formatArea, formatWatts } from '../labels.js';
import { greatest, paretoFront, smallest } from '../sweep/answer.js';
import type { ScoredDesign, SweepResult } from '../sweep/result.js';
import { COLOUR, figure, legend, seriesColour, shortCount } from './figure.js';
import type { Content, Html } from './html.js';
import { sideBySide } from './page.js';

const COSTS = {
  areaMm2: { label: 'Area (mm²)', format: formatArea },
  watts: { label: 'Power (W)', format: formatWatts },
};

/** Values that differ by more than this factor get a logarithmic axis. */
const WIDE_RANGE = 5;

/** The first colour is the front's. */
const budgetColour = (at: number): string => seriesColour(at + 1);

export function paretoPlots(result: SweepResult, designs: readonly ScoredDesign[]): Content {
  return [
    legend([
      ['on the Pareto front of time, area and power', COLOUR.blue],
      ['other designs', COLOUR.faint],
      ...result.budgets.map(({ name }, at) => [`limit and best design: ${name}`, budgetColour(at)] as const),
    ]),
    sideBySide(paretoPlot(result, designs, 'areaMm2'), paretoPlot(result, designs, 'watts')),
  ];
}

function paretoPlot(
  { front, budgets }: SweepResult,
  designs: readonly ScoredDesign[],
  cost: keyof typeof COSTS,
): Html {
  const { label, format } = COSTS[cost];
  const times = designs.map(({ seconds }) => seconds);
  const [unit, length] = durationUnit(smallest(times));
  const at = { x: cost, y: ({ seconds }: ScoredDesign) => seconds / length };
  const title = ({ point, seconds, areaMm2, watts, values }: ScoredDesign): string =>
    `Point ${point}: ${formatDuration(seconds)}, ${formatArea(areaMm2)}, ${formatWatts(watts)}\n${describeValues(values)}`;
  const onFront = new Set(front);
  const frontDesigns = designs.filter(({ point }) => onFront.has(point));
  const staircase = paretoFront(
    frontDesigns.map((design) => ({ ...design, areaMm2: design[cost], watts: design[cost] })),
  );
  const halo = { stroke: COLOUR.paper, strokeWidth: 4 };

  const budgetMarks = budgets.map((budget, index) => {
    const colour = budgetColour(index);
    const limits = budget[cost] === undefined ? [] : [budget[cost]];
    const best = designs.filter(({ point }) => point === budget.best);
    const rings = budgets.slice(0, index).filter((other) => other.best === budget.best).length;
    return [
      Plot.ruleX(limits, { stroke: colour, strokeWidth: 1.5, strokeDasharray: '5 4' }),
      Plot.text(limits, {
        x: (limit) => limit,
        text: format,
        frameAnchor: 'top',
        dy: -15,
        fill: colour,
        ...halo,
      }),
      Plot.dot(best, { ...at, r: 8 + 3 * rings, stroke: colour, strokeWidth: 2 }),
      Plot.text(best, {
        ...at,
        text: ({ point }) => `point ${point}`,
        dy: 19,
        fill: 'currentColor',
        ...halo,
      }),
    ];
  });
  return figure(`Time against ${label}`, {
    height: 340,
    marginTop: 24,
    insetBottom: 30,
    insetTop: 12,
    insetLeft: 24,
    insetRight: 24,
    grid: true,
    x: { label, ...scaleFor([...designs, ...budgets].flatMap((bounded) => bounded[cost] ?? [])) },
    y: { label: `Time (${unit})`, ...scaleFor(times.map((time) => time / length)) },
    marks: [
      Plot.frame({ stroke: COLOUR.faint }),
      Plot.line(staircase.toReversed(), {
        ...at,
        curve: 'step-after',
        stroke: COLOUR.blue,
        strokeOpacity: 0.6,
      }),
      Plot.dot(
        designs.filter(({ point }) => !onFront.has(point)),
        { ...at, r: 3.5, fill: COLOUR.faint, title },
      ),
      Plot.dot(frontDesigns, {
        ...at,
        r: 4.5,
        fill: COLOUR.blue,
        stroke: COLOUR.paper,
        strokeWidth: 1,
        title,
      }),
      budgetMarks,
    ],
  });
}

function scaleFor(values: readonly number[]): Plot.ScaleOptions {
  const [least, most] = [smallest(values), greatest(values)];
  if (least === 0 || most <= WIDE_RANGE * least) return { nice: true, ticks: 6 };
  const ticks = [];
  for (let power = Math.floor(Math.log10(least)); 10 ** power <= most; power++) {
    ticks.push(...[1, 2, 5].map((digit) => Number(`${digit}e${power}`)));
  }
  return {
    type: 'log',
    ticks: ticks.filter((tick) => tick >= least && tick <= most),
    tickFormat: shortCount,
  };
}
