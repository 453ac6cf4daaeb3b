/**
 * Whether a sampled sweep ranks designs as the full one does:
 * `npx tsx bench/sweep-sampling.ts TRACE FOLDER [METHOD] [JOBS]`. FOLDER keeps the runs, so it can be resumed.
 */
import { table } from '../cli/table.js';
import { showProgress } from '../cli/terminal.js';
import { sweep, type SweepResult, type SweepSpec } from '../index.js';
import { formatPercent } from '../support/format.js';
import { kendallTau } from './statistics.js';

const [trace, folder, method = 'auto', jobs] = process.argv.slice(2);
if (!folder) throw new Error('name a trace and a folder');

const SPEC: SweepSpec = {
  traces: [trace],
  set: { 'noc.model': 'packet', 'l1.latency': 'auto', 'l2.latency': 'auto' },
  vary: {
    lineBytes: [128, 256],
    'l1.size': ['32KiB', '128KiB'],
    'l2.size': ['256KiB', '2MiB'],
    'noc.flitBytes': [16, 32],
  },
  // The first takes in every design, so that none is dropped.
  limits: [{ areaMm2: '100%' }, { areaMm2: '75%', watts: '75%' }, { areaMm2: '33%', watts: '33%' }],
};

function timesOf({ designs }: SweepResult): number[] {
  return designs.map(({ seconds, reason }) => {
    if (seconds === undefined) throw new Error(reason);
    return seconds;
  });
}

const options = { jobs: jobs ? Number(jobs) : undefined, onStage: showProgress };
const full = await sweep(SPEC, folder, options);
const sampled = await sweep({ ...SPEC, sample: method as SweepSpec['sample'] }, folder, options);
const [estimates, truths] = [timesOf(sampled), timesOf(full)];
const errors = estimates.map((estimate, at) => Math.abs(estimate / truths[at] - 1));

console.log(
  `${truths.length} points, the slowest ${(Math.max(...truths) / Math.min(...truths)).toFixed(2)} times the fastest`,
);
console.log(
  `Kendall's tau ${kendallTau(estimates, truths).toFixed(3)}, worst error ${formatPercent(Math.max(...errors), 2)}`,
);
const picks = full.budgets.map(({ name, best }, at) => {
  const pick = sampled.budgets[at].best;
  return [
    name,
    pick ?? 'none',
    best ?? 'none',
    pick && best ? formatPercent(truths[pick - 1] / truths[best - 1] - 1, 2) : '',
  ];
});
console.log(table([['budget', 'sampled pick', 'true best', 'slower by'], ...picks]));
