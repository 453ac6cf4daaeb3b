/** The out-of-order core's speed. */
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { simulate } from '../../replay/simulate.js';
import { withTrace } from '../../traces/open.js';
import { readReference } from '../reference.js';
import { geometricMean, median } from '../statistics.js';
import { formatRatio, startTable } from './rows.js';
import { writeLoop } from './synthetic.js';
import { peakMiBOf, runCommand, runWithEmptyCache, timeInTurns } from './timing.js';

interface SpeedRow {
  readonly trace: string;
  readonly machine: string;
  readonly host_cpu_seconds: number;
  readonly xz_test_cpu_seconds: number;
}

const OOO = ['--set', 'core.model=ooo'];

/** Of a longer trace, both cores run only so many. */
const MOST_INSTRUCTIONS = 50e6;

/** ChampSim is not run: its time is known as a multiple of `xz -t`'s on the same trace, which one of the folders holds. */
export function againstChampSim(folders: readonly string[]): void {
  const heads = ['', 'seconds', 'ChampSim, s', 'speed-up', 'fastest turns', 'first run, s', 'speed-up'];
  const print = startTable('3 million instructions against ChampSim, as whole processes', heads);
  const speedUps = readReference<SpeedRow>('champsim_speed').flatMap((row) => {
    const xz = folders.map((folder) => join(folder, `${row.trace}.champsimtrace.xz`)).find(existsSync);
    if (!xz) return [];
    const converted = withTrace(xz, {}, ({ path }) => path);
    const args = [
      converted,
      '--machine',
      `champsim-${row.machine}`,
      '--warm',
      '1000000',
      '--detail',
      '2000000',
    ];
    const { ours, first, yardstick } = timeInTurns({
      ours: () => runCommand(args),
      first: () => runWithEmptyCache(args),
      yardstick: () => execFileSync('xz', ['-t', '--', xz]),
    });
    const xzTimes = row.host_cpu_seconds / row.xz_test_cpu_seconds;
    const theirs = xzTimes * yardstick.seconds;
    print(
      `${row.trace} on ${row.machine}`,
      ours.seconds.toFixed(2),
      theirs.toFixed(1),
      formatRatio(theirs / ours.seconds),
      formatRatio((xzTimes * yardstick.fastest) / ours.fastest),
      first.seconds.toFixed(2),
      formatRatio(theirs / first.seconds),
    );
    return [theirs / ours.seconds];
  });
  if (speedUps.length > 0) print('Geometric mean', '', '', formatRatio(geometricMean(speedUps)));
  else
    console.log('None of the folders holds a NAME.champsimtrace.xz of bench/reference/champsim_speed.csv.');
}

export function outOfOrderHits(scratch: string): void {
  const print = startTable('The out-of-order core on a loop that hits', ['', 'M instructions/s', 'peak MiB']);
  for (const instructions of [1e7, 1e8]) {
    const path = join(scratch, `${instructions}.rtrace`);
    writeLoop(path, instructions);
    const { run } = timeInTurns({ run: () => simulate(path, { set: { 'core.model': 'ooo' } }) });
    const rate = instructions / run.seconds / 1e6;
    print(`${instructions / 1e6} million`, rate.toFixed(0), peakMiBOf([path, ...OOO]).toFixed(0));
  }
}

export function againstCpi(paths: readonly string[]): void {
  const title = `Seconds of both cores as whole processes, on up to ${MOST_INSTRUCTIONS / 1e6} million instructions`;
  const print = startTable(title, ['', 'cpi', 'ooo', 'ratio']);
  const ratios = paths.flatMap((path) => {
    const { isDecoded, instructions } = withTrace(path, {}, ({ tableSummary, threads }) => ({
      isDecoded: tableSummary.decoded,
      instructions: threads.reduce((sum, thread) => sum + thread.instructions, 0),
    }));
    if (!isDecoded) return [];
    const args = instructions > MOST_INSTRUCTIONS ? [path, '--detail', `${MOST_INSTRUCTIONS}`] : [path];
    const { cpi, ooo } = timeInTurns({
      cpi: () => runCommand(args),
      ooo: () => runCommand([...args, ...OOO]),
    });
    const ratio = ooo.seconds / cpi.seconds;
    print(basename(path, '.rtrace'), ...[cpi.seconds, ooo.seconds, ratio].map((one) => one.toFixed(2)));
    return [ratio];
  });
  if (ratios.length > 0) print('Median', '', '', median(ratios).toFixed(2));
}
