/** A host's measured curves against those of its model, and where each setting came from. */
import * as Plot from '@observablehq/plot';
import { SETTING_BY_KEY } from '../../models/settings/keys.js';
import { counted, formatBytes, formatCount } from '../../support/format.js';
import type { Calibration } from '../calibrate/calibrate.js';
import type { Finding } from '../calibrate/candidate.js';
import type { Curve } from '../calibrate/curves.js';
import { COLOUR, figure, legend } from './figure.js';
import type { Html } from './html.js';
import { page, section, sideBySide, sortableTable, warningsSection, type Column } from './page.js';

const COLUMNS: readonly Column<Finding>[] = [
  { name: 'Setting', value: ({ key }) => key, isText: true },
  { name: 'Value', value: ({ key, value }) => SETTING_BY_KEY.get(key)?.written(value) },
  { name: 'Source', value: ({ source }) => source, isText: true },
  { name: 'Why', value: ({ note }) => note, isText: true },
];

export function renderCalibration({ host, measurements, findings, curves, warnings }: Calibration): string {
  const summary = `${counted(host.cpus.length, 'core')} at ${measurements.clockGHz.toFixed(2)} GHz.`;
  return page(`Calibration of ${host.name}`, summary, [
    warningsSection(warnings),
    curves.length > 0 &&
      section(
        'The host and its model',
        'Each load follows a pointer in a ring of random order. A real cache fades out where the model’s has an edge.',
        legend([
          ['measured', COLOUR.blue],
          ['simulated', COLOUR.orange],
        ]),
        sideBySide(curves.map(curvePlot)),
      ),
    section('Settings', 'Any other setting has its default.', sortableTable(COLUMNS, findings)),
  ]);
}

function curvePlot({ title, across, points }: Curve): Html {
  const simulated = points.filter((point) => point.simulated !== undefined);
  const every = Math.ceil(simulated.length / 7);
  const ticks = simulated.filter((_, at) => at % every === 0).map(({ x }) => x);
  const series = (rows: Curve['points'], y: 'measured' | 'simulated', colour: string): Plot.Markish => [
    Plot.line(rows, { x: 'x', y, stroke: colour, strokeWidth: 2 }),
    Plot.dot(rows, { x: 'x', y, r: 3, fill: colour, title: (row) => `${row[y].toPrecision(3)} cycles` }),
  ];
  const text = across === 'Bytes' ? formatBytes : formatCount;
  const options: Plot.PlotOptions = {
    height: 320,
    inset: 10,
    x: { label: across, type: 'log' },
    y: { label: 'Cycles', type: 'log', grid: true, tickFormat: '~f' },
    marks: [
      Plot.frame({ stroke: COLOUR.faint }),
      Plot.axisX(ticks, { text, labelAnchor: 'center', labelArrow: 'none' }),
      series(points, 'measured', COLOUR.blue),
      series(simulated, 'simulated', COLOUR.orange),
    ],
  };
  return figure(title, options, title);
}
