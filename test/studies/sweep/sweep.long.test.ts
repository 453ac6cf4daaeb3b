/** Sweeps that are killed, capped or run in two stages. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { estimateSweep, simulate, sweep } from '../../../dist/index.js';
import { reprise, repriseWithin2GB, temporaryFolder } from '../../support/cli.js';
import { contentOf, gridOn, readCsv, stampsOf, startReprise, writeSpec, writeTrace } from './support.js';

const home = temporaryFolder();
const at = (name: string) => join(home, name);
const trace = writeTrace(at('loads.rtrace'));
const GRID = gridOn(trace);
const twelve = Array.from({ length: 12 }, (_, index) => 10 * (index + 1));

test('12 points, one invalid, killed and run again: 11 results, one error row, and nothing run twice', async () => {
  const latencies = twelve.with(4, -1);
  const changing = writeTrace(at('changing.rtrace'), { loads: 20_000 });
  const spec = writeSpec(at('twelve.json'), {
    traces: ['changing.rtrace'],
    set: { 'l1.size': '8KiB' },
    vary: { 'memory.latency': latencies },
  });
  const folder = at('twelve');
  const args = ['sweep', spec, '-o', folder, '--jobs', '1', '--json'];

  const { child, ended } = startReprise(args);
  await vi.waitUntil(() => Object.keys(stampsOf(folder)).length >= 2, { timeout: 60_000, interval: 2 });
  child.kill('SIGKILL');
  await ended;
  const before = stampsOf(folder);
  const kept = Object.keys(before).length;
  expect(kept).toBeLessThan(11);

  const { status, stdout, stderr } = reprise(args);
  expect(status).toBe(0);
  expect(stderr).toContain(`point 5 on changing.rtrace: ${spec}:1: memory.latency is -1; expected`);
  expect(JSON.parse(stdout).host).toEqual({ simulated: 11 - kept, reused: kept, failed: 0 });
  expect(stampsOf(folder)).toMatchObject(before);
  expect(readCsv(folder).map((row) => [Number(row['memory.latency']), row.status, row.cycles > 0])).toEqual(
    latencies.map((latency) => (latency < 0 ? [latency, 'error', false] : [latency, 'ok', true])),
  );

  expect((await sweep(spec, folder)).host).toMatchObject({ simulated: 0, reused: 11 });
  writeTrace(changing, { loads: 1000 });
  expect((await sweep(spec, folder)).host).toMatchObject({ simulated: 11, reused: 0 });
});

test('Ctrl-C stops a long sweep at once, and leaves no broken file', async () => {
  const seeds = Array.from({ length: 500 }, (_, seed) => seed);
  const spec = writeSpec(at('long.json'), { traces: ['fft'], vary: { seed: seeds } });
  const { child, ended } = startReprise(['sweep', spec, '-o', at('long'), '-j', '1']);
  await vi.waitUntil(() => Object.keys(stampsOf(at('long'))).length > 0, { timeout: 60_000 });
  child.kill('SIGINT');
  const { status, stdout, stderr } = await ended;
  expect([status, stdout]).toEqual([130, '']);
  expect(stderr).toMatch(/reprise: interrupted\n$/);
  const { done } = await estimateSweep({ traces: ['fft'], vary: { seed: [0] } }, at('long'));
  expect(done).toBe(1);
});

test('two workers finish under a limit of 2 GB on addresses, with the usual results', async () => {
  const spec = writeSpec(at('limited.json'), GRID);
  const { status, stderr } = repriseWithin2GB(['sweep', spec, '-o', at('limited'), '--jobs', '2']);
  expect(status, stderr).toBe(0);
  await sweep(spec, at('unlimited'), { jobs: 1 });
  expect(contentOf(at('limited'))).toEqual(contentOf(at('unlimited')));
});

test('two stages: every point is sampled, and the answer comes from full runs of the front', async () => {
  // These are 51 regions, and `barrier` makes at most 20 clusters.
  const phased = writeTrace(at('phased.rtrace'), { loads: 4096, phases: 100 });
  const spec = { ...GRID, traces: [phased], set: { 'sampling.draws': 0 }, limits: [{ areaMm2: '100%' }] };
  const screened = await sweep({ ...spec, sample: 'barrier' }, at('stages'));
  expect(screened.rows.map(({ method }) => method)).toEqual(Array(6).fill('barrier'));
  const stored = JSON.parse(readFileSync(join(at('stages'), screened.rows[0].file), 'utf8'));
  expect(stored.sampling.detailedFraction).toBeLessThan(0.5);

  const { host, rows, budgets } = await sweep({ ...spec, sample: 'barrier', confirm: true }, at('stages'));
  expect(host).toEqual({ reused: 6, simulated: screened.front.length, failed: 0 });
  const confirmed = rows.filter(({ method }) => method === 'full');
  expect(confirmed.map(({ point }) => point)).toEqual(screened.front.toSorted());
  expect(confirmed.length).toBeLessThan(6);
  expect(confirmed[0].sampledCycles).toBe(screened.rows[confirmed[0].point - 1].cycles);
  expect(budgets[0].best).toBe(4);
  expect(rows[3].cycles).toBe(simulate(phased, { set: { 'l1.size': '32KiB', 'l2.size': '128KiB' } }).cycles);
});
