/** The benchmark's figures, as a table in Markdown and as a plot. */
import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import { formatCount, formatPercent, ratio } from '../../support/format.js';
import { median, quantile } from '../../support/statistics.js';
import type { NativeRun } from './programs.js';

/** Times are in seconds. */
export interface Row extends NativeTime {
  readonly name: string;
  readonly about: string;
  readonly instructions: number;
  readonly threads: number;
  readonly ooo: number;
  readonly cpi: number;
}

export interface NativeTime {
  readonly native: number;
  readonly kernelShare: number;
}

/**
 * Noise only ever slows a run, so a quick one counts. The kernel samples its own share at ticks, so that needs all runs.
 * A trace does not hold that share, and so it is taken out. With several threads it stays in: much of it then goes to
 * sleeping and waking, which a replay does charge.
 */
export function nativeTime(runs: readonly NativeRun[], threads: number): NativeTime {
  const sum = (part: 'user' | 'kernel'): number => runs.reduce((total, run) => total + run[part], 0);
  const kernelShare = ratio(sum('kernel'), sum('kernel') + sum('user'));
  const walls = runs.map(({ wall }) => wall);
  return { native: quantile(walls, 0.1) * (threads > 1 ? 1 : 1 - kernelShare), kernelShare };
}

/** Whether one thread's runs mostly lacked the CPU for a good part of their wall time. */
export function wasKeptWaiting(runs: readonly NativeRun[]): boolean {
  return median(runs.map(({ wall, user, kernel }) => (user + kernel) / wall)) < 0.75;
}

const CORES = { ooo: 'Out of order', cpi: 'CPI core' } as const;
const MODELS = ['ooo', 'cpi'] as const;

export function errorTable(rows: readonly Row[]): string {
  const signed = (error: number): string => (error > 0 ? '+' : '') + formatPercent(error, 0);
  const sizes = MODELS.map((model) => rows.map((row) => Math.abs(row[model] / row.native - 1)));
  const summary = (name: string, of: (errors: number[]) => number): string[] => [
    ...[`**${name}**`, '', '', '', '', ''],
    ...sizes.map((errors) => `**${formatPercent(of(errors), 0)}**`),
  ];
  const lines = [
    ['Program', 'Kind', 'Threads', 'Million instructions', 'Host, ms', 'Kernel', ...Object.values(CORES)],
    ['---', '---', ...Array<string>(6).fill('--:')],
    ...rows.map((row) => [
      ...[row.name, row.about, row.threads, formatCount(row.instructions / 1e6)],
      ...[(1000 * row.native).toFixed(1), formatPercent(row.kernelShare, 0)],
      ...MODELS.map((model) => signed(row[model] / row.native - 1)),
    ]),
    summary('Mean error', (errors) => errors.reduce((sum, error) => sum + error) / errors.length),
    summary('Worst', (errors) => Math.max(...errors)),
  ];
  return lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

/** A whole SVG file. */
export function scatterPlot(rows: readonly Row[]): string {
  const colours = { ooo: '#1f6fb2', cpi: '#d9822b' };
  const all = rows.flatMap(({ native, ooo, cpi }) => [native, ooo, cpi].map((seconds) => 1000 * seconds));
  const domain = [Math.min(...all) / 1.3, Math.max(...all) * 1.3];
  const axis = {
    type: 'log',
    domain,
    grid: true,
    tickFormat: '~f',
    labelAnchor: 'center',
    labelArrow: 'none',
  } as const;
  const line = (factor: number): number[][] => domain.map((ms) => [ms, ms * factor]);
  const svg = Plot.plot({
    document: parseHTML('<html></html>').document,
    ...{ width: 560, height: 540, marginLeft: 56, marginBottom: 44 },
    x: { ...axis, label: 'Time on the host (ms)' },
    y: { ...axis, label: 'Predicted time (ms)' },
    marks: [
      Plot.line(line(1), { stroke: '#555' }),
      [0.8, 1.2].map((factor) =>
        Plot.line(line(factor), { stroke: '#999', strokeDasharray: '4 4', clip: true }),
      ),
      MODELS.map((model, at) => [
        Plot.dot(rows, {
          x: (row) => 1000 * row.native,
          y: (row) => 1000 * row[model],
          r: 4,
          fill: colours[model],
          title: 'name',
        }),
        Plot.text([`● ${CORES[model]}`], {
          frameAnchor: 'top-left',
          dx: 10,
          dy: 18 * at + 6,
          fill: colours[model],
        }),
      ]),
    ],
  });
  svg.setAttribute('style', 'background: white; color: #222; font-size: 12px');
  svg.setAttribute('xmlns', 'http://www.w3.org/2000/svg');
  return `${String(svg)}\n`;
}
