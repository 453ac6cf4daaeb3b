/**
 * Prints the errors against reference/replay.csv and reference/booksim.csv: `npm run accuracy -- [FOLDER]`.
 * FOLDER holds the traces that are not bundled.
 */
import { table } from '../cli/table.js';
import { simulate } from '../replay/simulate.js';
import { formatCount, formatPercent } from '../support/format.js';
import { compareWithBookSim } from './booksim.js';
import { findTrace, machineOf, readReference, type ReplayRow } from './reference.js';
import { kendallTau, quantile } from './statistics.js';

const ERRORS = ['cycles', 'L1 accesses', 'L1 misses', 'flits', 'packet against flit'];

const [folder] = process.argv.slice(2);

const results = readReference<ReplayRow>('replay').flatMap((row) => {
  const trace = findTrace(row.trace, folder);
  if (!trace) {
    console.error(`${row.trace} is left out: name a folder that holds it`);
    return [];
  }
  const { machine, set } = machineOf(row);
  const { cycles, l1, noc } = simulate(trace, { machine, set });
  const packet = simulate(trace, { machine, set: { ...set, 'noc.model': 'packet' } });
  const ratios = [
    cycles / row.cycles,
    l1.accesses / row.l1_accesses,
    l1.misses / row.l1_misses,
    noc.flits / row.flits,
    packet.cycles / cycles,
  ];
  return [{ row, cycles, errors: ratios.map((ratio) => ratio - 1) }];
});

const percent = (error: number): string => formatPercent(error, 2);
const lines = results.map(({ row, cycles, errors }) => [
  row.trace,
  row.machine,
  row.stable ? 'yes' : 'no',
  formatCount(cycles),
  ...errors.map(percent),
]);
console.log(table([['trace', 'machine', 'stable', 'our cycles', ...ERRORS], ...lines], 3));

const stable = results.filter(({ row }) => row.stable);
for (const [name, group] of Object.entries({ stable, all: results })) {
  const summary = Object.entries({ median: 0.5, '90th percentile': 0.9, worst: 1 }).map(([label, share]) => [
    label,
    ...ERRORS.map((_, at) =>
      percent(
        quantile(
          group.map(({ errors }) => Math.abs(errors[at])),
          share,
        ),
      ),
    ),
  ]);
  console.log(`\n${table([[`${name} rows (${group.length})`, ...ERRORS], ...summary])}`);
  const designs = group.filter(({ row }) => row.machine.startsWith('design'));
  const tau = kendallTau(
    designs.map(({ cycles }) => cycles),
    designs.map(({ row }) => row.cycles),
  );
  console.log(`Kendall's tau over their ${designs.length} designs: ${tau.toFixed(3)}`);
}
const inexact = stable.filter(({ errors }) => errors[1] !== 0).length;
console.log(`\nStable rows whose L1 accesses are not exact: ${inexact}`);

const meshes = compareWithBookSim().map(({ name, saturation, saturationError, worstLatencyError }) => [
  name,
  saturation.toFixed(3),
  percent(saturationError),
  percent(worstLatencyError),
]);
console.log(`\n${table([['against BookSim', 'saturation', 'its error', 'worst latency error'], ...meshes])}`);
