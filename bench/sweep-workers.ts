/** How a sweep's wall-clock time falls with a second worker: `npx tsx bench/sweep-workers.ts [ROUNDS] [SPEC]`. */
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { table } from '../cli/table.js';
import { packagePath } from '../support/paths.js';

const [repeats = '3', spec = packagePath('examples', 'design-study.yaml')] = process.argv.slice(2);

/** The whole command into an empty folder, start-up and report included. */
function timeSweep(jobs: number): { seconds: number; csv: string } {
  const folder = mkdtempSync(join(tmpdir(), 'reprise-bench-'));
  try {
    const args = [packagePath('dist', 'cli', 'main.js'), 'sweep', spec, '-o', folder, '--jobs', `${jobs}`];
    const start = performance.now();
    const { status, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
    if (status !== 0) throw new Error(stderr);
    return {
      seconds: (performance.now() - start) / 1000,
      csv: readFileSync(join(folder, 'results.csv'), 'utf8'),
    };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const rounds = Array.from({ length: Number(repeats) }, (_, round) => {
  const [one, two] = [timeSweep(1), timeSweep(2)];
  if (one.csv !== two.csv) throw new Error('the results differ');
  return [
    round + 1,
    ...[one.seconds, two.seconds, one.seconds / two.seconds].map((figure) => figure.toFixed(2)),
  ];
});
console.log(table([['round', 'one worker, s', 'two workers, s', 'speed-up'], ...rounds]));
