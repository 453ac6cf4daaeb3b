/**
 * The out-of-order core's speed: `npm run bench:ooo -- [CHAMPSIM_FOLDER [FOLDER]]`. The first folder holds ChampSim's xz
 * traces, and the second .rtrace files on which to time both cores. docs/performance.md says how to read the tables.
 */
import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { table } from '../../cli/table.js';
import { simulate } from '../../replay/simulate.js';
import { withTrace } from '../../traces/open.js';
import { readReference } from '../reference.js';
import { median } from '../statistics.js';
import { writeLoop } from './synthetic.js';
import { runCommand, timeInTurns } from './timing.js';

interface SpeedRow {
  readonly trace: string;
  readonly machine: string;
  readonly host_cpu_seconds: number;
  readonly xz_test_cpu_seconds: number;
}

const OOO = ['--set', 'core.model=ooo'];

const [champsimFolder, folder] = process.argv.slice(2);
const scratch = mkdtempSync(join(tmpdir(), 'reprise-bench-'));

/** ChampSim is not run: its time is known as a multiple of `xz -t`'s on the same trace. */
function againstChampSim(): string {
  const rows = readReference<SpeedRow>('champsim_speed').flatMap((row) => {
    const xz = join(champsimFolder, `${row.trace}.champsimtrace.xz`);
    if (!existsSync(xz)) return [];
    const options = ['--machine', `champsim-${row.machine}`, '--warm', '1000000', '--detail', '2000000'];
    const converted = withTrace(xz, {}, ({ path }) => path);
    const { ours, yardstick } = timeInTurns({
      ours: () => runCommand([converted, ...options]),
      yardstick: () => execFileSync('xz', ['-t', '--', xz]),
    });
    const theirs = (row.host_cpu_seconds / row.xz_test_cpu_seconds) * yardstick.seconds;
    const figures = [ours.seconds.toFixed(2), theirs.toFixed(1), `${(theirs / ours.seconds).toFixed(0)}×`];
    return [[row.trace, row.machine, ...figures]];
  });
  return table([['As a whole process', 'machine', 'seconds', 'ChampSim', 'speed-up'], ...rows], 2);
}

function onHits(): string {
  const rows = [1e7, 1e8].map((instructions) => {
    const path = join(scratch, `${instructions}.rtrace`);
    writeLoop(path, instructions);
    const { run } = timeInTurns({ run: () => simulate(path, { set: { 'core.model': 'ooo' } }) });
    const { peakMiB } = runCommand([path, ...OOO]);
    return [
      `${instructions / 1e6} million`,
      (instructions / run.seconds / 1e6).toFixed(0),
      peakMiB.toFixed(0),
    ];
  });
  return table([['A loop that hits', 'million instructions a second', 'peak MiB'], ...rows]);
}

/** These runs are long, so each is timed once. */
function againstCpi(): string {
  const secondsOf = (...args: string[]): number => {
    const start = performance.now();
    runCommand(args);
    return (performance.now() - start) / 1000;
  };
  const files = readdirSync(folder).filter((file) => file.endsWith('.rtrace'));
  const times = files.map((file) => [secondsOf(join(folder, file)), secondsOf(join(folder, file), ...OOO)]);
  const ratios = times.map(([cpi, ooo]) => ooo / cpi);
  const rows = files.map((file, at) => [
    basename(file, '.rtrace'),
    ...[...times[at], ratios[at]].map((one) => one.toFixed(2)),
  ]);
  return table([
    ['Seconds as a whole process', 'cpi', 'ooo', 'ratio'],
    ...rows,
    ['median', '', '', median(ratios).toFixed(2)],
  ]);
}

try {
  if (champsimFolder !== undefined) console.log(`${againstChampSim()}\n`);
  console.log(onHits());
  if (folder !== undefined) console.log(`\n${againstCpi()}`);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
