/**
 * How a sweep's wall-clock time falls with a second worker: `npx tsx bench/sweep-workers.ts [ROUNDS] [SPEC]`.
 * By default it sweeps 16 designs on a synthetic trace, whose runs take a second or two.
 */
import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { packagePath } from '../support/paths.js';
import { writeSweeps } from './speed/synthetic.js';

const [rounds = '1', given] = process.argv.slice(2);
const scratch = mkdtempSync(join(tmpdir(), 'reprise-bench-'));

function writeSpec(): string {
  writeSweeps(join(scratch, 'loops.rtrace'), 256 * 1024, 6e6);
  const vary = {
    'l1.size': ['16KiB', '32KiB'],
    'l1.ways': [4, 8],
    'l2.size': ['128KiB', '512KiB'],
    'noc.flitBytes': [8, 16],
  };
  const path = join(scratch, 'spec.json');
  writeFileSync(path, JSON.stringify({ traces: ['loops.rtrace'], vary }));
  return path;
}

/** The whole command, start-up and report included, with no results and no compiled chips to start from. */
async function timeSweep(spec: string, jobs: number): Promise<{ seconds: number; csv: string }> {
  const folder = mkdtempSync(join(scratch, 'sweep-'));
  const args = [packagePath('dist', 'cli', 'main.js'), 'sweep', spec, '-o', folder, '--jobs', `${jobs}`];
  const env = { ...process.env, REPRISE_CACHE: join(folder, 'cache'), NODE_EXTRA_CA_CERTS: undefined };
  const start = performance.now();
  await promisify(execFile)(process.execPath, args, { env });
  return {
    seconds: (performance.now() - start) / 1000,
    csv: readFileSync(join(folder, 'results.csv'), 'utf8'),
  };
}

try {
  const spec = given ?? writeSpec();
  for (let round = 0; round < Number(rounds); round++) {
    const [one, two] = [await timeSweep(spec, 1), await timeSweep(spec, 2)];
    if (one.csv !== two.csv) throw new Error('the results differ');
    console.log(
      `A sweep takes ${one.seconds.toFixed(1)} s on one worker and ${two.seconds.toFixed(1)} s on two: ${(one.seconds / two.seconds).toFixed(2)} times as fast`,
    );
    // Two processors of a virtual machine may be the threads of one core, which no program can make up for.
    const apart = await Promise.all([timeSweep(spec, 1), timeSweep(spec, 1)]);
    const ceiling = one.seconds / apart[0].seconds + one.seconds / apart[1].seconds;
    console.log(
      `Two separate sweeps at once, which share only the host, do ${ceiling.toFixed(2)} times the work of one`,
    );
  }
} finally {
  rmSync(scratch, { recursive: true });
}
