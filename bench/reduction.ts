/**
 * What merging at 100 and filtering at 8 KiB gain and cost, on the machines of reference/replay.csv:
 * `node dist/bench/reduction.js [FOLDER]`. FOLDER holds the traces that are not bundled.
 * Errors are against our own replay of the whole trace. Speed-ups are in processor time, on the `base` machine.
 */
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { table } from '../cli/table.js';
import { simulate } from '../replay/simulate.js';
import { formatPercent } from '../support/format.js';
import { traceInfo } from '../traces/info.js';
import { withTrace } from '../traces/open.js';
import { reduceTrace } from '../traces/reduce/reduce.js';
import { exportSynchroTrace } from '../traces/synchrotrace/export/export.js';
import { listFolder } from '../traces/synchrotrace/folder.js';
import { findTrace, machineOf, readReference, type ReplayRow } from './reference.js';
import { median } from './statistics.js';

const METHODS = { 'merge 100': { merge: 100 }, 'filter 8KiB': { filter: '8KiB' } };
const TIMED_RUNS = 3;

interface Measured {
  readonly accesses: number;
  readonly bytes: number;
  readonly textBytes: number;
  readonly seconds: number;
  /** For each of the trace's rows. */
  readonly cycles: readonly number[];
}

const [folder] = process.argv.slice(2);
const scratch = mkdtempSync(join(tmpdir(), 'reprise-bench-'));

function measure(trace: string, rows: readonly ReplayRow[]): Measured {
  const text = join(scratch, 'text');
  exportSynchroTrace(trace, text);
  const cycles = rows.map((row) => simulate(trace, machineOf(row)).cycles);
  const base = machineOf(rows.find(({ machine }) => machine === 'base') ?? rows[0]);
  const times = Array.from({ length: TIMED_RUNS }, () => {
    const start = process.cpuUsage();
    simulate(trace, base);
    return process.cpuUsage(start).user / 1e6;
  });
  const { accesses, bytes } = withTrace(trace, {}, traceInfo);
  const textBytes = listFolder(text).threadFiles.reduce((sum, { path }) => sum + statSync(path).size, 0);
  return { accesses, bytes, textBytes, seconds: Math.min(...times), cycles };
}

/** How much slower than the best design is the one that the reduced trace takes for the best. */
function describePick(rows: readonly ReplayRow[], whole: Measured, reduced: Measured): string[] {
  const designs = rows.flatMap(({ machine }, at) => (machine.startsWith('design') ? [at] : []));
  if (designs.length === 0) return [];
  const pick = designs.reduce((best, at) => (reduced.cycles[at] < reduced.cycles[best] ? at : best));
  const loss = (cycles: readonly number[]): string =>
    formatPercent(cycles[pick] / Math.min(...designs.map((at) => cycles[at])) - 1, 2);
  return [
    `${rows[pick].trace} picks ${rows[pick].machine} of ${designs.length}: ${loss(whole.cycles)} from the best here, ${loss(rows.map(({ cycles }) => cycles))} in gem5`,
  ];
}

const spread = (errors: number[]): string[] =>
  [median(errors), Math.max(...errors)].map((error) => formatPercent(error, 2));

try {
  const allRows = readReference<ReplayRow>('replay');
  const wholes = [...new Set(allRows.map(({ trace }) => trace))].flatMap((name) => {
    const trace = findTrace(name, folder);
    if (!trace) console.error(`${name} is left out: name a folder that holds it`);
    const rows = allRows.filter((row) => row.trace === name);
    return trace ? [{ name, trace, rows, whole: measure(trace, rows) }] : [];
  });
  for (const [method, options] of Object.entries(METHODS)) {
    const allErrors: number[] = [];
    const picks: string[] = [];
    const lines = wholes.map(({ name, trace, rows, whole }) => {
      const path = join(scratch, 'reduced.rtrace');
      reduceTrace(trace, path, options);
      const reduced = measure(path, rows);
      const errors = reduced.cycles.map((cycles, at) => Math.abs(cycles / whole.cycles[at] - 1));
      allErrors.push(...errors);
      picks.push(...describePick(rows, whole, reduced));
      const shares = (['accesses', 'bytes', 'textBytes'] as const).map((field) =>
        formatPercent(reduced[field] / whole[field], 0),
      );
      return [name, ...shares, `${(whole.seconds / reduced.seconds).toFixed(2)}×`, ...spread(errors)];
    });
    const heading = [method, 'accesses', '.rtrace size', 'text size', 'speed-up', 'median error', 'worst'];
    console.log(
      table([heading, ...lines, [`all ${allErrors.length} rows`, '', '', '', '', ...spread(allErrors)]]),
    );
    console.log(`${picks.join('\n')}\n`);
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
