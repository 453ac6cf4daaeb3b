import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { RunResult } from '../../replay/result.js';
import { InputError } from '../../support/errors.js';
import { packagePath } from '../../support/paths.js';
import { median } from '../statistics.js';

/** A shared host has slow spells of some seconds, so short jobs get more turns. */
let least = { turns: 7, seconds: 10 };

const LONG_JOB_SECONDS = 8;

export function takeExactly(turns: number): void {
  if (!Number.isInteger(turns) || turns < 1) throw new InputError('--turns needs a whole number from 1 up');
  least = { turns, seconds: 0 };
}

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

/**
 * Times several jobs in turns, so that a change in the host's speed meets them all. One turn comes first to warm up,
 * and counts only if it is so long that warming up cannot matter.
 */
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
  const first = takeTurn();
  const turns = Math.max(...first) > LONG_JOB_SECONDS ? [first] : [];
  const end = performance.now() + 1000 * least.seconds;
  while (turns.length < least.turns || performance.now() < end) turns.push(takeTurn());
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

interface Launch {
  /** The folder of the build to run. By default this one. */
  readonly root?: string;
  readonly command?: string;
  readonly env?: NodeJS.ProcessEnv;
  /** What comes before the path of the script. */
  readonly node?: readonly string[];
}

function launch(
  args: readonly string[],
  { root = packagePath(), command = 'run', env, node = [process.execPath] }: Launch,
): { stdout: string; stderr: string } {
  const script = join(root, 'dist', 'cli', 'main.js');
  const { status, stdout, stderr } = spawnSync(
    node[0],
    [...node.slice(1), script, command, '--json', ...args],
    {
      // Node reads all the certificates in this file before it starts, which is none of our time.
      env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined, ...env },
      encoding: 'utf8',
      maxBuffer: 2 ** 28,
    },
  );
  if (status !== 0) throw new Error(stderr);
  return { stdout, stderr };
}

/** Runs `reprise run` as a process of its own. */
export function runCommand(args: readonly string[], options: Launch = {}): RunResult {
  return JSON.parse(launch(args, options).stdout) as RunResult;
}

/** As the first run on a chip, which has to compile it. */
export function runWithEmptyCache(args: readonly string[]): RunResult {
  const cache = mkdtempSync(join(tmpdir(), 'reprise-bench-'));
  try {
    return runCommand(args, { env: { REPRISE_CACHE: cache } });
  } finally {
    rmSync(cache, { recursive: true });
  }
}

/** This run is not for timing: under any flag of Node, the command does without its saved bytecode. */
export function peakMiBOf(args: readonly string[]): number {
  // A process that we forked ourselves would report our memory as its peak.
  const node = ['sh', '-c', '"$@"; exit', 'sh', process.execPath, '--import', REPORT_PEAK];
  return Number(launch(args, { node }).stderr.trim().split('\n').at(-1)) / 1024;
}
