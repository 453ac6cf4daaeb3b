/**
 * Prints the errors against reference/champsim.csv: `npm run accuracy:champsim -- FOLDER`.
 * FOLDER holds the traces, as ChampSim's own files or as .rtrace files.
 */
import { table } from '../cli/table.js';
import { formatCount, formatPercent } from '../support/format.js';
import { compareWithChampSim, CHAMPSIM_ERRORS, summariseChampSim } from './champsim-errors.js';

const [folder] = process.argv.slice(2);
if (folder === undefined) {
  console.error('name the folder that holds the ChampSim traces');
  process.exit(1);
}

const results = compareWithChampSim(folder);
const percent = (error: number): string => formatPercent(error, 1);
const lines = results.map(({ row, cycles, errors }) => [
  row.trace,
  row.machine,
  formatCount(cycles),
  ...CHAMPSIM_ERRORS.map((name) => percent(errors[name])),
]);
console.log(table([['trace', 'machine', 'our cycles', ...CHAMPSIM_ERRORS], ...lines], 2));

const { median, worst, tau } = summariseChampSim(results);
const summary = Object.entries({ median, worst }).map(([label, errors]) => [
  label,
  ...CHAMPSIM_ERRORS.map((name) => percent(errors[name])),
]);
console.log(`\n${table([[`${results.length} rows`, ...CHAMPSIM_ERRORS], ...summary])}`);
console.log(`Kendall's tau of the cycles: ${tau.toFixed(3)}`);
