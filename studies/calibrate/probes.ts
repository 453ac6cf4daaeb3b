/** Builds the C probes, and runs them. */
import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { RunError } from '../../support/errors.js';
import { packagePath } from '../../support/paths.js';
import { findCompiler } from '../../traces/capture/toolchain.js';

/** One point of a probe: the size of what it prepares, and the value that it runs with. See probes/probe.h. */
export interface Point {
  readonly probe: string;
  readonly size: number;
  readonly value: number;
}

/** What probes/main.c prints for one point. */
export interface Timings {
  readonly stepNs: readonly number[];
  readonly cycleNs: readonly number[];
  readonly cpuShare: number;
}

/** Times points that differ only in their values, each for about that many milliseconds. */
export type ProbeRunner = (points: readonly Point[], milliseconds: number) => Timings[];

const FLAGS = ['-std=gnu11', '-O2', '-pthread', '-fno-tree-vectorize', '-falign-loops=64'];

/** A probe needs a second or so. One that takes this long is not getting the CPU. */
const TIMEOUT_MILLISECONDS = 30_000;

/** The program is built in `folder`. It runs on the first of `cpus`, with its other threads on the rest. */
export function buildProbes(folder: string, cpus: readonly number[]): ProbeRunner {
  const sources = packagePath('studies', 'calibrate', 'probes');
  const files = readdirSync(sources).filter((name) => name.endsWith('.c'));
  const program = join(folder, 'probes');
  const [compiler, ...first] = findCompiler('calibrate');
  run(`cannot build the probes with ${compiler}`, compiler, [
    ...first,
    ...FLAGS,
    ...files.map((name) => join(sources, name)),
    ...['-o', program],
  ]);
  return (points, milliseconds) => {
    const [{ probe, size }] = points;
    const words = [probe, cpus.join(), milliseconds, size, ...points.map(({ value }) => value)];
    const lines = run(`the probe ${probe} failed`, program, words.map(String)).trim().split('\n');
    return lines.map((line) => JSON.parse(line) as Timings);
  };
}

function run(failure: string, program: string, words: readonly string[]): string {
  const { status, signal, error, stdout, stderr } = spawnSync(program, words, {
    encoding: 'utf8',
    timeout: TIMEOUT_MILLISECONDS,
    maxBuffer: Infinity,
  });
  if (status === 0) return stdout;
  const isSlow = (error as NodeJS.ErrnoException | undefined)?.code === 'ETIMEDOUT';
  const said = /^.*(error|cannot).*$/m.exec(stderr ?? '')?.[0] ?? stderr?.trim().split('\n')[0];
  const cause = error?.message ?? (said || `it ended with ${signal ?? status}`);
  throw new RunError(`${failure}: ${isSlow ? 'it took too long, so the host is probably busy' : cause}`);
}
