/**
 * Sampled against full runs: `npm run bench:sampling -- [FLAGS] TRACE|FOLDER...`. Flags:
 * --methods auto,loop  --machines default,barrierpoint  --seeds 3  --set KEY=VALUE  --json FILE
 * Full runs are kept in the cache folder. --fresh runs and times them, and the profiles, again,
 * and gives each sampled run a new thread, so that it pays for compiling as the command does.
 */
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { parseArgs } from 'node:util';
import { table } from '../cli/table.js';
import { leavesOf, parseAssignments } from '../models/settings/spec.js';
import type { RunResult } from '../replay/result.js';
import { RARE } from '../replay/sampling/figures.js';
import { parseMethod, profileOptions, type Method } from '../replay/sampling/methods.js';
import { profilePath } from '../replay/sampling/profile/profile.js';
import type { SampledResult } from '../replay/sampling/result.js';
import { prepareSampling } from '../replay/sampling/simulate-sampled.js';
import { machineFor } from '../replay/simulate.js';
import { COUNTS, judge } from '../studies/compare.js';
import { writeFileAtomically } from '../support/atomic-file.js';
import { codeDigest } from '../support/code-digest.js';
import { InputError } from '../support/errors.js';
import { formatPercent, ratio } from '../support/format.js';
import { cachePath } from '../support/paths.js';
import { Trace } from '../traces/format/trace.js';
import { geometricMean, median } from './statistics.js';
import { timedRun, timedRunAlone, type Timed } from './timed-run.js';

/** Traces above this many instructions count towards the speed-up. */
const LONG_TRACE = 5e8;

interface Case {
  readonly trace: string;
  readonly machine: string;
  readonly method: Method;
  readonly instructions: number;
  readonly error: number;
  /** Of those counts that have at least one to 10,000 instructions. */
  readonly countErrors: readonly number[];
  readonly countsHeld: readonly boolean[];
  readonly halfWidth: number;
  readonly held: boolean;
  readonly warned: boolean;
  readonly points: number;
  /** Of the samples that the plain matrix would take, one for each combination. 0 except for `cophase`. */
  readonly saved: number;
  readonly detailedFraction: number;
  readonly wallSpeedup: number;
  readonly cpuSpeedup: number;
  /** The profile's wall-clock time over the full run's. */
  readonly profileCost: number;
}

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    methods: { type: 'string', default: 'auto' },
    machines: { type: 'string', default: 'default' },
    seeds: { type: 'string', default: '1' },
    set: { type: 'string', multiple: true, default: [] },
    json: { type: 'string' },
    fresh: { type: 'boolean', default: false },
  },
});
const set = parseAssignments(flags.set);
const methods = flags.methods.split(',').filter(Boolean).map(parseMethod);
const paths = positionals.flatMap((path) =>
  statSync(path).isDirectory()
    ? readdirSync(path)
        .filter((name) => name.endsWith('.rtrace'))
        .map((name) => join(path, name))
    : [path],
);

const cases: Case[] = [];
for (const path of paths) {
  const trace = new Trace(path);
  if (flags.fresh)
    rmSync(profilePath(trace, profileOptions(trace, machineFor(trace, { set }))), { force: true });
  const applicable = methods.filter((method) => applies(trace, method));
  for (const machine of flags.machines.split(',')) {
    const full = await fullRun(trace, machine);
    for (const method of applicable) await measure(trace, machine, method, full);
  }
  trace.close();
}
if (flags.json) writeFileAtomically(flags.json, JSON.stringify(cases));
if (cases.length > 0) {
  console.log(summary(({ trace, machine, method }) => [trace, machine, method], 0));
  console.log(`\nSpeed-ups below are of the traces above ${LONG_TRACE / 1e9} billion instructions.`);
  console.log(summary(({ machine, method }) => ['all', machine, method], LONG_TRACE));
  console.log(summary(() => ['all', 'all', 'all'], LONG_TRACE));
}

function applies(trace: Trace, method: Method): boolean {
  try {
    prepareSampling(trace, { method, set });
    return true;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    console.error(error.message);
    return false;
  }
}

/** A stored run stands for as long as the simulator's code, and every setting that it had, are the same. */
async function fullRun(trace: Trace, machine: string): Promise<Timed<RunResult>> {
  const changes = Object.entries(set).filter(([key]) => !key.startsWith('sampling.'));
  const code = codeDigest('replay/simulate');
  const key = createHash('sha256').update(JSON.stringify([code, trace.digest, machine, changes]));
  const path = cachePath('full-runs', `${key.digest('hex').slice(0, 32)}.json`);
  if (!flags.fresh && existsSync(path)) {
    const stored = JSON.parse(readFileSync(path, 'utf8')) as Timed<RunResult>;
    const chipOf = (settings: RunResult['machine']): string[] =>
      leavesOf({ ...settings, sampling: {} }).map((leaf) => JSON.stringify(leaf));
    const present = chipOf(machineFor(trace, { machine, set }));
    if (chipOf(stored.result.machine).every((leaf) => present.includes(leaf))) return stored;
  }
  const run = await timedRunAlone(trace, { machine, set });
  mkdirSync(dirname(path), { recursive: true });
  writeFileAtomically(path, JSON.stringify(run));
  console.error(
    `${basename(trace.path)} on ${machine}: a full run took ${run.cpuSeconds.toFixed(1)} s of CPU`,
  );
  return run;
}

async function measure(trace: Trace, machine: string, method: Method, full: Timed<RunResult>): Promise<void> {
  const names = Object.keys(COUNTS) as (keyof typeof COUNTS)[];
  const frequent = names.filter((name) => RARE * COUNTS[name](full.result) >= full.result.instructions);
  for (let seed = 1; seed <= Number(flags.seeds); seed++) {
    const options = { method, machine, set: { 'sampling.seed': seed, ...set } };
    const run = await (flags.fresh ? timedRunAlone : timedRun)<SampledResult>(trace, options);
    const { error, errors, withinInterval, withinIntervals, speedup } = judge(run.result, full.result);
    const { cycles, instructions, sampling, host } = run.result;
    cases.push({
      trace: basename(trace.path, '.rtrace'),
      machine,
      method,
      instructions,
      error,
      countErrors: frequent.map((name) => Math.abs(errors[name])),
      countsHeld: frequent.map((name) => withinIntervals[name]),
      halfWidth: sampling.interval[1] / cycles - 1,
      held: withinInterval,
      warned: run.result.warnings.length > 0,
      points: sampling.points,
      saved: sampling.matrix ? 1 - sampling.matrix.simulated / sampling.matrix.combinations : 0,
      detailedFraction: sampling.detailedFraction,
      wallSpeedup: speedup,
      cpuSpeedup: full.cpuSeconds / run.cpuSeconds,
      profileCost: host.profileSeconds / full.result.host.seconds,
    });
  }
}

/** A row for each group of cases. Speed-ups count only above `shortest` instructions. */
function summary(labelsOf: (one: Case) => string[], shortest: number): string {
  const heading = [
    'trace',
    'machine',
    'method',
    'billions',
    'bias',
    'mean error',
    'worst',
    'counts',
    'worst',
    'held',
    'median ±',
  ];
  const rows = [...new Set(cases.map((one) => labelsOf(one).join('\n')))].map((labels) => {
    const group = cases.filter((one) => labelsOf(one).join('\n') === labels);
    const mean = (of: (one: Case) => number): number =>
      group.reduce((sum, one) => sum + of(one), 0) / group.length;
    const counts = group.flatMap(({ countErrors }) => countErrors);
    const long = group.filter(({ instructions }) => instructions > shortest);
    const speedup = (of: (one: Case) => number): string =>
      long.length > 0 ? geometricMean(long.map(of)).toFixed(1) : '';
    return [
      ...labels.split('\n'),
      mean(({ instructions }) => instructions / 1e9).toFixed(2),
      formatPercent(
        mean(({ error }) => error),
        2,
      ),
      formatPercent(
        mean(({ error }) => Math.abs(error)),
        2,
      ),
      formatPercent(Math.max(...group.map(({ error }) => Math.abs(error))), 2),
      formatPercent(
        ratio(
          counts.reduce((sum, error) => sum + error, 0),
          counts.length,
        ),
      ),
      formatPercent(Math.max(0, ...counts)),
      `${group.flatMap(({ countsHeld }) => countsHeld).filter(Boolean).length}/${counts.length}`,
      formatPercent(median(group.map(({ halfWidth }) => halfWidth))),
      `${group.filter(({ held }) => held).length}/${group.length}`,
      `${group.filter(({ warned }) => warned).length}`,
      mean(({ points }) => points).toFixed(0),
      formatPercent(
        mean(({ saved }) => saved),
        0,
      ),
      formatPercent(mean(({ detailedFraction }) => detailedFraction)),
      speedup(({ wallSpeedup }) => wallSpeedup),
      speedup(({ cpuSpeedup }) => cpuSpeedup),
      Math.max(...group.map(({ profileCost }) => profileCost)).toFixed(2),
    ];
  });
  return table(
    [[...heading, 'held', 'warned', 'points', 'saved', 'detail', 'wall ×', 'CPU ×', 'profile'], ...rows],
    3,
  );
}
