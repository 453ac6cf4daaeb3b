import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { RunResult } from '../../replay/result.js';
import { packagePath } from '../../support/paths.js';
import { median } from '../statistics.js';

const FEWEST_TURNS = 7;
/** A shared host has slow spells of some seconds, so short jobs get more turns. */
const LEAST_SECONDS = 10;

export interface Timing {
  /** The median, and the range over it. */
  readonly seconds: number;
  readonly spread: number;
  /** The turn that the host disturbed least. */
  readonly fastest: number;
}

/** A clock that other processes disturb less than the wall's. */
export function cpuMilliseconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** Times several jobs in turns, after one turn to warm up, so that a change in the host's speed meets them all. */
export function timeInTurns<Name extends string>(
  jobs: Record<Name, () => unknown>,
  milliseconds: () => number = () => performance.now(),
): Record<Name, Timing> {
  const takeTurn = (): number[] =>
    Object.values<() => unknown>(jobs).map((work) => {
      const start = milliseconds();
      work();
      return (milliseconds() - start) / 1000;
    });
  takeTurn();
  const turns: number[][] = [];
  const end = performance.now() + 1000 * LEAST_SECONDS;
  while (turns.length < FEWEST_TURNS || performance.now() < end) turns.push(takeTurn());
  const timings = Object.keys(jobs).map((name, at) => {
    const times = turns.map((turn) => turn[at]);
    const [seconds, fastest] = [median(times), Math.min(...times)];
    return [name, { seconds, spread: (Math.max(...times) - fastest) / seconds, fastest }];
  });
  return Object.fromEntries(timings) as Record<Name, Timing>;
}

export function testGzip(folder: string): void {
  const files = readdirSync(folder).filter((file) => file.endsWith('.gz'));
  execFileSync('gzip', ['-t', '--', ...files.map((file) => join(folder, file))]);
}

const REPORT_PEAK = `data:text/javascript,process.on('exit', () => console.error(process.resourceUsage().maxRSS))`;

/** Runs `reprise run` as a process of its own. */
export function runCommand(args: readonly string[]): { result: RunResult; peakMiB: number } {
  // Node reads all the certificates in this file before it starts, which is none of our time.
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };
  const command = ['--import', REPORT_PEAK, packagePath('dist', 'cli', 'main.js'), 'run', '--json', ...args];
  // A process that we forked ourselves would report our memory as its peak.
  const shell = ['-c', '"$@"; exit', 'sh', process.execPath];
  const { status, stdout, stderr } = spawnSync('sh', [...shell, ...command], {
    env,
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
  if (status !== 0) throw new Error(stderr);
  return {
    result: JSON.parse(stdout) as RunResult,
    peakMiB: Number(stderr.trim().split('\n').at(-1)) / 1024,
  };
}
