/** Searches that simulate, against the sweep of every design. */
import { cpSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { readSweep, simulate, sweep } from '../../../../dist/index.js';
import { reprise, temporaryFolder } from '../../../support/cli.js';
import { contentOf, readCsv, writeSpec, writeTrace } from '../support.js';

const home = temporaryFolder();
const at = (name: string) => join(home, name);
const traces = [24, 12].map((phases) => writeTrace(at(`${phases}.rtrace`), { loads: 512, phases }));
const GRID = {
  traces,
  set: {
    'noc.model': 'packet',
    'sampling.sliceInstructions': 1500,
    'sampling.draws': 10,
    'l2.size': '64KiB',
  },
  vary: { 'l1.size': ['4KiB', '8KiB', '32KiB'], 'l1.latency': [1, 2, 3, 4], 'l2.latency': [10, 30] },
  limits: [{ areaMm2: '100%' }, { areaMm2: '90%', watts: '150%' }],
};
const SEARCH = { ...GRID, sample: 'auto', search: true };
let found, printed;

beforeAll(() => {
  printed = reprise(['sweep', writeSpec(at('search.json'), SEARCH), '-o', at('search'), '-j', '1']);
  found = readSweep(at('search'));
});

test('it names the winners that sampling every design does, and reuses its finalists’ results', async () => {
  cpSync(at('search'), at('all'), { recursive: true });
  const all = await sweep({ ...GRID, sample: 'auto' }, at('all'), { jobs: 1 });
  expect(found.budgets).toEqual(all.budgets);
  expect(new Set(all.budgets.map(({ best }) => best ?? 'none')).size).toBe(2);
  const finished = found.rows.filter(({ status }) => status === 'ok');
  expect(all.rows).toEqual(expect.arrayContaining(finished));
  expect(all.host.reused).toBe(finished.length);
  expect(finished.length).toBeLessThan(all.rows.length / 2);
  for (const { raced, sampled } of found.search.regions) expect(raced).toBeLessThan(sampled);
});

test('a finalist has the interval of its sampled run, in the rows, the CSV and the answer', () => {
  const { best } = found.budgets[0];
  const rows = found.rows.filter(({ point }) => point === best);
  const [low, high] = JSON.parse(readFileSync(at(`search/${rows[0].file}`), 'utf8')).sampling.interval;
  expect(rows[0].interval).toEqual([low, high]);
  expect(readCsv(at('search'))[2 * best - 2]).toMatchObject({ cyclesLow: `${low}`, cyclesHigh: `${high}` });
  const [first, second] = rows.map(({ interval, cycles }) => (interval[1] - interval[0]) / 2 / cycles);
  const { margin } = found.designs[best - 1];
  expect(margin).toBeCloseTo((first + second) / 2, 4);
  expect(printed.stdout).toContain(`s ± ${(100 * margin).toFixed(1)}%`);
});

test('a dropped design has a reason everywhere, and a time or a power nowhere', () => {
  const dropped = found.designs.filter(({ status }) => status === 'dropped');
  expect(new Set(dropped.map((design) => design.dropped.by))).toEqual(new Set(['race', 'prediction']));
  const [csv, page] = [readCsv(at('search')), readFileSync(at('search/report.html'), 'utf8')];
  for (const design of dropped) {
    const { point, reason } = design;
    expect(Object.keys(design).sort().join(' ')).toBe('areaMm2 dropped point reason sampled status values');
    expect(found.rows[2 * point - 1]).toEqual({
      ...{ point, trace: traces[1], status: 'dropped', reason },
      ...{ dropped: design.dropped, areaMm2: design.areaMm2 },
    });
    const blank = { cycles: '', seconds: '', watts: '', method: '', file: '' };
    expect(csv[2 * point - 1]).toMatchObject({ ...blank, reason, droppedBy: design.dropped.by });
    expect(page).toContain(reason);
    expect(found.front).not.toContain(point);
  }
  expect(printed.status).toBe(0);
  expect(printed.stdout).toContain(`${dropped.length} dropped by the search`);
  expect(printed.stdout).toMatch(/Never run: predicted not fast enough +\d/);
  expect(readdirSync(at('search/results'))).toHaveLength(2 * (24 - dropped.length));
});

test('after an interruption it runs only what is missing, and ends the same on two workers', async () => {
  const stop = new AbortController();
  const onStage = (name: string) => () => name.startsWith('round 4') && stop.abort(new Error('stopped'));
  await expect(
    sweep(at('search.json'), at('resumed'), { jobs: 1, signal: stop.signal, onStage }),
  ).rejects.toThrow('stopped');
  const [lost, ...kept] = readdirSync(at('resumed/partial'));
  rmSync(at(`resumed/partial/${lost}`));
  const reused = kept.length + readdirSync(at('resumed/results')).length;
  const { host } = await sweep(at('search.json'), at('resumed'), { jobs: 2 });
  expect(host).toEqual({ reused, simulated: found.host.simulated - reused, failed: 0 });
  expect(contentOf(at('resumed'))).toEqual(contentOf(at('search')));
});

test('without `sample`, its answer comes from full runs', async () => {
  cpSync(at('search'), at('full'), { recursive: true });
  const { budgets, designs, rows } = await sweep({ ...GRID, search: true }, at('full'), { jobs: 1 });
  for (const { best } of budgets) {
    const { cycles } = simulate(traces[0], { set: { ...GRID.set, ...designs[best - 1].values } });
    expect(rows[2 * best - 2]).toMatchObject({ method: 'full', cycles, sampledCycles: expect.any(Number) });
  }
  expect(designs.filter(({ status, sampled }) => status === 'ok' && !sampled).length).toBeLessThanOrEqual(4);
});

test('designs that share no plan do not race, and a point that makes no machine is still an error', async () => {
  const vary = { 'sampling.seed': [1, 2], 'l1.ways': [4, 3] };
  const { search, designs } = await sweep({ ...SEARCH, vary, limits: [] }, at('unshared'), { jobs: 1 });
  expect(search.raced).toBe(0);
  expect(designs.map(({ status }) => status)).toEqual(['ok', 'error', 'ok', 'error']);
});
