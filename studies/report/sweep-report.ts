/** The report of a sweep: the answer first, then the trade-offs, then every design. */
import { basename } from 'node:path';
import * as Plot from '@observablehq/plot';
import { formatCount, formatDuration, formatPercent } from '../../support/format.js';
import { answersOf, describeSweep, formatArea, formatSetting, formatWatts, type Answer } from '../labels.js';
import { greatest, ranked } from '../sweep/answer.js';
import {
  isScored,
  OBJECTIVES,
  type Design,
  type Effect,
  type Objective,
  type SweepResult,
} from '../sweep/result.js';
import { describeDrops, describeSearch } from '../sweep/search/reasons.js';
import { COLOUR, figure } from './figure.js';
import type { Content, Html } from './html.js';
import { page, section, sideBySide, sortableTable, warningsSection, type Column } from './page.js';
import { paretoPlots } from './pareto-plots.js';
import { scalingSections } from './scaling-plots.js';

/** More would make the page slow to open. results.csv has them all. */
const MOST_DESIGNS = 4000;

const OBJECTIVE_NAMES: Readonly<Record<Objective, string>> = {
  seconds: 'Time',
  areaMm2: 'Area',
  watts: 'Power',
};

export function renderSweep(result: SweepResult): string {
  const { name, traces, designs, effects, search } = result;
  const shown = mostTelling(result);
  const scored = shown.filter(isScored);
  const names = traces.map((trace) => basename(trace.name, '.rtrace')).join(', ');
  const combining =
    traces.length > 1 ? 'Time is the geometric mean over the traces; area and power are the greatest. ' : '';
  const hasChoice =
    scored.length > (search ? 0 : 1) && (result.scaling.length === 0 || result.budgets.length > 0);
  return page(name, `${describeSweep(result)}. Traces: ${names}.`, [
    scalingSections(result),
    hasChoice && [
      section(
        'The fastest design within each budget',
        `${combining}Area and power are those of the caches and the network.`,
        answersTable(result),
      ),
      section(
        'Trade-offs',
        search && !search.front
          ? 'Only the designs with results are drawn. The search looked for the fastest, so a dropped design may belong on the front.'
          : '',
        paretoPlots(result, scored),
      ),
      effects.length > 0 &&
        section(
          'How much each setting matters',
          `How much more its worst value gives than its best, with the others held. A bar whose whisker reaches zero may be chance.${search?.raced ? ' These are rough: they come from the designs that raced.' : ''}`,
          sideBySide(OBJECTIVES.map((objective) => effectsPlot(effects, objective))),
        ),
    ],
    search &&
      section(
        'The search',
        `${describeSearch(search).join(' ')} A dropped design has no time or power; its note below says why it lost.`,
        sortableTable(
          [
            { name: 'Dropped', value: ({ cause }) => cause, isText: true },
            { name: 'Designs', value: ({ count }) => count },
          ],
          describeDrops(designs),
        ),
      ),
    section(
      'Designs',
      shown.length < designs.length
        ? `The front and the fastest: ${formatCount(shown.length)} designs. results.csv has them all.`
        : 'Click a heading to sort.',
      designsTable(result, shown),
    ),
    warningsSection(result.warnings),
  ]);
}

/** Fastest first, then those that a search dropped, the closest calls first, and then the rest. */
function mostTelling({ designs, front }: SweepResult): Design[] {
  const onFront = new Set(front);
  const distance = ({ dropped }: Design): number => dropped?.excess ?? Number.MAX_VALUE;
  const others = designs
    .filter((design) => !isScored(design))
    .sort((one, other) => distance(one) - distance(other));
  return [...ranked(designs.filter(isScored)), ...others].filter(
    ({ point }, rank) => rank < MOST_DESIGNS || onFront.has(point),
  );
}

function designColumns<Row>(
  { keys, designs }: SweepResult,
  designOf: (row: Row) => Design | undefined,
): Column<Row>[] {
  const margins: Column<Row> = {
    name: 'Margin',
    value: (row) => designOf(row)?.margin,
    format: (margin: number) => `± ${formatPercent(margin)}`,
  };
  return [
    { name: 'Point', value: (row) => designOf(row)?.point },
    { name: 'Time', value: (row) => designOf(row)?.seconds, format: formatDuration },
    ...(designs.some(({ margin }) => margin) ? [margins] : []),
    { name: 'Area', value: (row) => designOf(row)?.areaMm2, format: formatArea },
    { name: 'Power', value: (row) => designOf(row)?.watts, format: formatWatts },
    ...keys.map((key) => ({
      name: key,
      value: (row: Row) => designOf(row)?.values[key],
      format: (value: unknown) => formatSetting(key, value),
    })),
  ];
}

function answersTable(result: SweepResult): Html {
  return sortableTable<Answer>(
    [
      {
        name: 'Budget',
        value: ({ name, design }) => (design ? name : `${name}: no design fits`),
        isText: true,
      },
      ...designColumns<Answer>(result, ({ design }) => design),
    ],
    answersOf(result),
  );
}

function designsTable(result: SweepResult, designs: readonly Design[]): Html {
  const onFront = new Set(result.front);
  const noteOn = ({ point, status, reason, sampled }: Design): string =>
    status === 'ok'
      ? [onFront.has(point) && 'front', sampled && 'sampled'].filter(Boolean).join(', ')
      : `${reason}`;
  return sortableTable(
    [...designColumns<Design>(result, (design) => design), { name: 'Note', value: noteOn, isText: true }],
    designs,
  );
}

function effectsPlot(effects: readonly Effect[], objective: Objective): Content {
  const bars = effects.map(({ key, [objective]: { spread, margin, best } }) => ({
    key,
    spread,
    low: Math.max(0, spread - margin),
    high: spread + margin,
    title: `least at ${formatSetting(key, best)}`,
  }));
  const hasNames = objective === OBJECTIVES[0];
  const marginLeft = hasNames ? 150 : 10;
  const label = OBJECTIVE_NAMES[objective];
  return figure(`Effects on ${label.toLowerCase()}`, {
    width: 280 + marginLeft,
    height: 48 + 22 * bars.length,
    marginTop: 4,
    marginLeft,
    marginRight: 48,
    x: {
      label,
      domain: [0, Math.max(0.01, greatest(bars.map(({ high }) => high)))],
      ticks: 4,
      tickFormat: '~%',
    },
    y: {
      domain: bars.map(({ key }) => key),
      axis: hasNames ? 'left' : null,
      label: null,
      tickSize: 0,
      padding: 0.3,
    },
    marks: [
      Plot.barX(bars, { x: 'spread', y: 'key', fill: hasNames ? COLOUR.blue : COLOUR.faint, title: 'title' }),
      Plot.ruleY(bars, { x1: 'low', x2: 'high', y: 'key' }),
      Plot.text(bars, {
        x: 'high',
        y: 'key',
        text: ({ spread }) => formatPercent(spread, spread < 0.1 ? 1 : 0),
        textAnchor: 'start',
        dx: 5,
      }),
      Plot.ruleX([0]),
    ],
  });
}
