/** Prints the errors against reference/dram.csv: `npm run accuracy:dram`. */
import { table } from '../cli/table.js';
import { formatPercent } from '../support/format.js';
import { compareWithDramSim, type DramComparison } from './dramsim3.js';
import { quantile } from './statistics.js';

const HEADINGS = ['bandwidth', 'latency', 'energy', 'row hits'];

function errorsOf({ bandwidth, latency, energy, rowHits }: DramComparison): number[] {
  return [bandwidth, latency, energy, rowHits];
}

const all = compareWithDramSim();
const lines = all.map((comparison) => {
  const { standard, pattern, read_share, offered_percent, saturated } = comparison.row;
  const load = `${offered_percent}%${saturated ? ', saturated' : ''}`;
  return [
    standard,
    pattern,
    String(read_share),
    load,
    ...errorsOf(comparison).map((error) => formatPercent(error, 2)),
  ];
});
console.log(table([['part', 'pattern', 'reads', 'load', ...HEADINGS], ...lines], 4));

for (const [name, group] of Object.entries({ unsaturated: all.filter(({ row }) => !row.saturated), all })) {
  const summary = Object.entries({ median: 0.5, worst: 1 }).map(([label, share]) => [
    label,
    ...HEADINGS.map((_, at) => {
      const sizes = group.map((comparison) => Math.abs(errorsOf(comparison)[at]));
      return formatPercent(quantile(sizes, share), 2);
    }),
  ]);
  console.log(`\n${table([[`${name} rows (${group.length})`, ...HEADINGS], ...summary])}`);
}
