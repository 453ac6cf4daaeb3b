/**
 * `npm run bench -- [--only PART,...] [--release FOLDER] [--turns COUNT] [--capture FOLDER or COMMAND]... [FOLDER or TRACE]...`
 * docs/performance.md lists the parts, and says how to read their tables.
 */
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { InputError, messageOf } from '../../support/errors.js';
import { packagePath } from '../../support/paths.js';
import { microBenchmarks } from './micro.js';
import { againstChampSim, againstCpi, outOfOrderHits } from './out-of-order.js';
import { startUp, wholePrograms } from './releases.js';
import { referenceSubjects, replayTable, subjectAt, type Subject } from './replays.js';
import { writeSweeps } from './synthetic.js';
import { threadScaling } from './threads.js';
import { takeExactly } from './timing.js';

const KiB = 1024;

interface Inputs {
  readonly folders: readonly string[];
  /** The .rtrace files that were named, and those of the folders. */
  readonly traces: readonly string[];
  readonly release?: string;
  /** What to capture: commands, and folders of programs. */
  readonly commands?: readonly string[];
  readonly scratch: string;
}

function sweeps(scratch: string, name: string, bytes: number, accesses: number): Subject {
  const path = join(scratch, `${name}.rtrace`);
  writeSweeps(path, bytes, accesses);
  return subjectAt(path);
}

/** Runs a benchmark that is a script of its own. */
function script(name: string, ...args: string[]): void {
  console.log();
  execFileSync(process.execPath, [packagePath('dist', 'bench', `${name}.js`), ...args], { stdio: 'inherit' });
}

const PARTS: Readonly<Record<string, (inputs: Inputs) => void>> = {
  start: ({ release }) => startUp(release),
  process: ({ folders, scratch }) => replayTable(referenceSubjects(folders, scratch, /^mg/), true),
  warmed: ({ folders, scratch }) => replayTable(referenceSubjects(folders, scratch), false),
  hits: ({ scratch }) => replayTable([sweeps(scratch, 'all-hits', 16 * KiB, 3e7)], false),
  length: ({ scratch }) =>
    replayTable([sweeps(scratch, 'short', 64 * KiB, 2e6), sweeps(scratch, 'ten-times', 64 * KiB, 2e7)], true),
  programs: ({ traces, release }) => wholePrograms(traces, release),
  champsim: ({ folders }) => againstChampSim(folders),
  'ooo-hits': ({ scratch }) => outOfOrderHits(scratch),
  cores: ({ traces }) => againstCpi(traces),
  threads: ({ traces, scratch }) => threadScaling(traces, scratch),
  workers: () => script('sweep-workers'),
  capture: ({ commands = [] }) => script('capture', 'speed', ...commands),
  parts: () => console.log(`\n${microBenchmarks()}`),
};

function run(scratch: string): void {
  const text = { type: 'string' } as const;
  const { values, positionals } = parseArgs({
    options: { only: text, release: text, turns: text, capture: { ...text, multiple: true } },
    allowPositionals: true,
  });
  const names = values.only?.split(',') ?? Object.keys(PARTS);
  const unknown = names.find((name) => !Object.hasOwn(PARTS, name));
  if (unknown !== undefined)
    throw new InputError(`there is no part "${unknown}"; the parts are ${Object.keys(PARTS).join(', ')}`);
  if (values.turns !== undefined) takeExactly(Number(values.turns));

  const folders = positionals.filter((path) => statSync(path).isDirectory());
  const traces = positionals
    .flatMap((path) => (folders.includes(path) ? readdirSync(path).map((file) => join(path, file)) : path))
    .filter((path) => path.endsWith('.rtrace'));
  const release = values.release && resolve(values.release);
  for (const name of names) PARTS[name]({ folders, traces, release, commands: values.capture, scratch });
}

const scratch = mkdtempSync(join(tmpdir(), 'reprise-bench-'));
try {
  run(scratch);
} catch (error) {
  console.error(`bench: ${messageOf(error)}`);
  process.exitCode = 1;
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
