/** Cachegrind's counts for a command, beside those of its trace on the same L1. */
import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { simulate } from '../replay/simulate.js';

export interface Counts {
  readonly instructions: number;
  readonly misses: number;
}

export function cachegrindCounts(command: readonly string[], scratchFile: string): Counts {
  return countsIn(cachegrindReport(command, scratchFile));
}

/** `env` may lead Valgrind to other tools than its own. */
export function cachegrindReport(
  command: readonly string[],
  scratchFile: string,
  env: NodeJS.ProcessEnv = process.env,
): string {
  const flags = [
    '--tool=cachegrind',
    '--cache-sim=yes',
    '--D1=32768,8,64',
    `--cachegrind-out-file=${scratchFile}`,
  ];
  execFileSync('valgrind', [...flags, ...command], { stdio: 'ignore', env });
  const report = readFileSync(scratchFile, 'utf8');
  rmSync(scratchFile);
  return report;
}

export function countsIn(report: string): Counts {
  const [names, values] = ['events', 'summary'].map(
    (line) => new RegExp(`^${line}: (.*)`, 'm').exec(report)?.[1].trim().split(' ') ?? [],
  );
  const count = (name: string): number => Number(values[names.indexOf(name)]);
  return { instructions: count('Ir'), misses: count('D1mr') + count('D1mw') };
}

export function replayCounts(trace: string): Counts {
  // Cachegrind's last level never takes a line out of its L1, so ours is large enough not to.
  const set = { cores: 1, lineBytes: 64, 'l1.size': '32KiB', 'l1.ways': 8, 'l2.size': '64MiB' };
  const { instructions, l1 } = simulate(trace, { set });
  return { instructions, misses: l1.misses };
}
