/**
 * How near a search comes to the best design, and how soon: `npm run bench:search -- PART FOLDER SEEDS TRACE... [KEY=VALUE]...`.
 * The part `500` sets it against sampling every design, and `32` against running every design in full.
 * SEEDS is a range such as `1-10`. FOLDER keeps the sweep of every design, so the benchmark can be resumed.
 */
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { showProgress } from '../cli/terminal.js';
import { sweep, type RunResult, type SweepResult, type SweepSpec } from '../index.js';
import { sum } from '../replay/sampling/plan.js';
import { prepareSampling } from '../replay/sampling/simulate-sampled.js';
import { formatPercent } from '../support/format.js';
import { withTrace } from '../traces/open.js';

const VARIED: Readonly<Record<string, SweepSpec['vary']>> = {
  500: {
    'l1.size': ['2KiB', '4KiB', '8KiB', '16KiB', '32KiB'],
    'l2.size': ['32KiB', '64KiB', '128KiB', '256KiB', '512KiB'],
    'noc.flitBytes': [2, 4, 8, 16, 32],
    lineBytes: [64, 128],
    'prefetch.degree': [0, 2],
  },
  32: {
    'l1.size': ['16KiB', '64KiB'],
    'l2.size': ['128KiB', '512KiB'],
    'l2.ways': [4, 16],
    'noc.flitBytes': [8, 16],
    'l2.inclusion': ['inclusive', 'victim'],
  },
};

const [part, folder, range, ...rest] = process.argv.slice(2);
const traces = rest.filter((arg) => !arg.includes('='));
const settings = Object.fromEntries(rest.filter((arg) => arg.includes('=')).map((arg) => arg.split('=')));
if (!(part in VARIED) || traces.length === 0) throw new Error('give 500 or 32, a folder, seeds and traces');
const [firstSeed, lastSeed = firstSeed] = range.split('-').map(Number);

const SPEC: SweepSpec = {
  traces,
  set: { 'noc.model': 'packet', 'l1.latency': 'auto', 'l2.latency': 'auto', ...settings },
  vary: VARIED[part],
  // The first takes in every design, so that none is spared by its area.
  limits: [{ areaMm2: '100%' }, { areaMm2: '50%', watts: '50%' }],
};

/** Each sweep starts with the traces' profiles but with no compiled chip, as a user's first one would. */
function useOwnCache(within: string): void {
  const [cache, profiles] = [resolve(within, 'cache'), resolve(folder, 'profiles')];
  for (const path of [cache, profiles]) mkdirSync(path, { recursive: true });
  if (!existsSync(join(cache, 'profiles'))) symlinkSync(profiles, join(cache, 'profiles'));
  process.env.REPRISE_CACHE = cache;
}

useOwnCache(folder);
for (const trace of traces) withTrace(trace, {}, prepareSampling);
const all = await sweep({ ...SPEC, ...(part === '500' && { sample: 'auto' }) }, folder, {
  jobs: 1,
  onStage: showProgress,
});
const timeOf = (point?: number): number => all.designs[(point ?? 0) - 1]?.seconds ?? NaN;
// A sweep that was resumed has no wall-clock time. This sum is less, as it leaves out all but the runs.
const allSeconds = sum(all.rows, ({ file, reason }) => {
  if (!file) throw new Error(reason);
  return (JSON.parse(readFileSync(join(folder, file), 'utf8')) as RunResult).host.seconds;
});
const fastest = timeOf(all.front[0]);
const near = all.designs.filter(({ point }) => timeOf(point) <= 1.01 * fastest).length;
const slowest = Math.max(...all.designs.map(({ point }) => timeOf(point)));
console.log(
  `Every design: ${allSeconds.toFixed(1)} s. The slowest takes ${(slowest / fastest).toFixed(2)} times the fastest, and ${near} are within 1% of it`,
);

/** By how much the winner is truly slower than the best, unless it is truly over the budget. */
function losses({ budgets }: SweepResult): string[] {
  return all.budgets.map(({ best, watts = Infinity }, at) => {
    const winner = budgets[at].best;
    const loss = formatPercent(timeOf(winner) / timeOf(best) - 1, 2);
    return winner && (all.designs[winner - 1].watts as number) > watts ? `${loss} but over its power` : loss;
  });
}

/** How many of the designs that were dropped as too slow are truly no faster than their notes allow. */
function claimsHeld({ designs }: SweepResult): string {
  const claims = designs.flatMap(({ point, dropped }) =>
    dropped?.rival ? timeOf(point) / timeOf(dropped.rival) - 1 >= dropped.leastExcess - 1e-5 : [],
  );
  return `${claims.filter(Boolean).length} of ${claims.length}`;
}

for (let seed = firstSeed; seed <= lastSeed; seed++) {
  const empty = mkdtempSync(join(tmpdir(), 'reprise-bench-'));
  try {
    useOwnCache(empty);
    const start = performance.now();
    const found = await sweep({ ...SPEC, sample: 'auto', search: { seed } }, empty, { jobs: 1 });
    const seconds = (performance.now() - start) / 1000;
    const finalists = found.designs.filter(({ status }) => status === 'ok').length;
    console.log(
      `Seed ${seed}: slower by ${losses(found).join(' and ')}; ${seconds.toFixed(1)} s, or ${formatPercent(seconds / allSeconds)}; ` +
        `${found.search?.raced} raced and ${finalists} sampled in ${found.search?.rounds} rounds; ${claimsHeld(found)} margins held`,
    );
  } finally {
    rmSync(empty, { recursive: true });
  }
}
