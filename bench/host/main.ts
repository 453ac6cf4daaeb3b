/**
 * Times commands on this host and in replay on its machine file, and prints the errors.
 * usage: npm run bench:host -- HOST.yaml FOLDER [--list FILE] [--only NAME,...] [--seconds N] [--page FILE.md]
 * FOLDER keeps the programs and their traces. docs/calibrate.md has the method.
 */
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { note, reportFailure, warn } from '../../cli/terminal.js';
import { loadMachine } from '../../models/settings/spec.js';
import { writeFileAtomically } from '../../support/atomic-file.js';
import { InputError, RunError } from '../../support/errors.js';
import { packagePath } from '../../support/paths.js';
import { withTrace } from '../../traces/open.js';
import { timedRunAlone } from '../timed-run.js';
import { errorTable, nativeTime, scatterPlot, wasKeptWaiting, type Row } from './errors.js';
import { Programs, type NativeRun } from './programs.js';

/** Each program is timed in every round, so that a burst of noise cannot spoil all its runs. */
const ROUNDS = 6;

/** One cycle for each instruction, on the same caches and memory. */
const CPI_CORE = { 'core.model': 'cpi', 'core.cpiInt': 'trace', 'core.cpiFloat': 'trace' };

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      list: { type: 'string', default: packagePath('bench', 'host', 'programs.yaml') },
      only: { type: 'string' },
      seconds: { type: 'string', default: '2' },
      page: { type: 'string' },
    },
  });
  const [machine, folder] = positionals;
  const seconds = Number(values.seconds);
  if (positionals.length !== 2 || !(seconds > 0))
    throw new InputError('give the machine file and a folder: npm run bench:host -- host.yaml FOLDER');
  loadMachine(machine);
  mkdirSync(folder, { recursive: true });
  const programs = new Programs(values.list, resolve(folder));

  const chosen = programs.all.filter(({ name }) => values.only?.split(',').includes(name) ?? true);
  const captured = chosen.flatMap((program) => {
    try {
      programs.time(program, 0);
      const trace = programs.trace(program);
      const hasThreads = withTrace(trace, {}, ({ threads }) => threads.length > 1);
      return [{ program, trace, hasThreads, runs: [] as NativeRun[] }];
    } catch (error) {
      if (!(error instanceof RunError)) throw error;
      note(`${program.name} is left out: ${error.message}`);
      return [];
    }
  });
  if (captured.length === 0) throw new InputError('no program is left to time');
  for (let round = 1; round <= ROUNDS; round++) {
    note(`timing on the host, round ${round} of ${ROUNDS}`);
    for (const { program, hasThreads, runs } of captured)
      runs.push(...programs.time(program, seconds / ROUNDS, hasThreads));
  }

  const rows: Row[] = [];
  const waiting = [...captured.entries()];
  async function replayNext(): Promise<void> {
    for (let next; (next = waiting.shift());) {
      const [at, { program, trace, runs }] = next;
      note(`replaying ${program.name}`);
      const ooo = (await timedRunAlone({ path: trace }, { machine })).result;
      const cpi = (await timedRunAlone({ path: trace }, { machine, set: CPI_CORE })).result;
      const sizes = { instructions: ooo.instructions, threads: ooo.threads.length };
      if (sizes.threads === 1 && wasKeptWaiting(runs))
        warn(`${program.name} often waited for the CPU or for files, so its time on the host is too long`);
      rows[at] = {
        ...program,
        ...sizes,
        ...nativeTime(runs, sizes.threads),
        ooo: ooo.seconds,
        cpi: cpi.seconds,
      };
    }
  }
  await Promise.all(Array.from({ length: availableParallelism() }, replayNext));
  console.log(errorTable(rows));
  if (values.page) writePage(values.page, rows);
}

/** Puts the table between the page's two marks, or at its end, and the plot beside the page. */
function writePage(page: string, rows: readonly Row[]): void {
  const plot = `${basename(page, '.md')}-host.svg`;
  const picture = `![Predicted against measured times. The dashed lines are 20% off](${plot})`;
  const part = `<!-- bench:host -->\n\n${errorTable(rows)}\n\n${picture}\n\n<!-- /bench:host -->`;
  const text = existsSync(page) ? readFileSync(page, 'utf8') : '';
  const marked = /<!-- bench:host -->.*<!-- \/bench:host -->/s;
  writeFileAtomically(join(dirname(page), plot), scatterPlot(rows));
  writeFileAtomically(page, marked.test(text) ? text.replace(marked, () => part) : `${text}${part}\n`);
}

try {
  await main();
} catch (error) {
  process.exitCode = reportFailure(error);
}
