/** From the readings of a made-up host, whose parts are known, to its machine file. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { calibrationReport, simulate, type Calibration } from '../../../dist/index.js';
import { modelOf } from '../../../dist/studies/calibrate/calibrate.js';
import { TwinRunner } from '../../../dist/studies/calibrate/twin-runner.js';
import { experimentsFor, WINDOW_GROUPS } from '../../../studies/calibrate/experiments.js';
import type { Point } from '../../../studies/calibrate/probes.js';
import { temporaryFolder } from '../../support/cli.js';

const folder = temporaryFolder();
const [KiB, MiB] = [1024, 2 ** 20];

const host = {
  name: 'A <b>made-up</b>\nhost',
  cpus: [0, 1],
  otherCores: 2,
  lineBytes: 64,
  l1: { size: 32 * KiB, ways: 8 },
  l1i: { size: 32 * KiB, ways: 8 },
  middle: { size: 256 * KiB, ways: 8 },
  last: { size: 8 * MiB, ways: 16 },
  pageBytes: 4 * KiB,
  arrayPageBytes: 4 * KiB,
};

/** Only 2 MiB of the last cache are left to this host's programs. */
const latency = (bytes: number) =>
  bytes <= 32 * KiB ? 5 : bytes <= 256 * KiB ? 14 : bytes <= 2 * MiB ? 60 : 400;
const translation = (pages: number) => (pages <= 64 ? 0 : pages <= 1536 ? 7 : 50);
const WINDOWS = { mix: 200, waiting: 60, loads: 80, stores: 48 };

const SIMPLE = {
  ...{
    'chain-integer': 1,
    'chain-multiply': 2.93,
    'chain-divide': 18.2,
    'chain-vector': 1,
    'chain-move': 1.02,
  },
  ...{ 'chain-floatAdd': 4, 'chain-floatMultiply': 4, 'chain-floatDivide': 14, 'parallel-integer': 0.27 },
  ...{ 'parallel-multiply': 0.97, 'parallel-divide': 10, 'parallel-vector': 0.34, 'parallel-floatAdd': 0.5 },
  ...{ 'parallel-floatMultiply': 0.5, 'parallel-floatDivide': 4, 'parallel-load': 0.5, 'parallel-store': 1 },
  ...{ mix: 0.21, branches: 0.5, 'short-loop': 1.3, transfer: 14, 'indexed-load': 5, 'float-load': 14 },
  ...{ 'forward-integer': 6, 'forward-float': 11, atomic: 20, mutex: 25, 'ping-pong': 250, barriers: 9000 },
  ...{ 'chain-squareRoot': 24, 'parallel-squareRoot': 8 },
  ...{ 'all-read': 8, writes: 20, 'chains-pages': 25 },
};

function cyclesOf({ probe, size, value }: Point): number {
  const kind = probe.replace('window-', '');
  if (kind in WINDOWS && kind !== probe)
    return (value * WINDOW_GROUPS[kind] < WINDOWS[kind] ? 200 : 400) + value;
  if (probe === 'chase') return latency(size);
  if (probe === 'chase-pages') return latency(64 * size) + translation(size);
  if (probe === 'chains') return latency(size) / Math.min(value, 12);
  if (probe === 'reads') return size > 8 * MiB ? 16 : 2;
  if (probe === 'random-branch') return value === 0 || value > 8192 ? 12 : value === 8192 ? 9 : 4;
  if (probe === 'random-jump') return value > 512 ? 22 : value === 512 ? 14 : 3;
  return SIMPLE[probe];
}

let calibration: Calibration;
beforeAll(() => {
  const points = experimentsFor(host).flatMap((experiment) => experiment.points);
  const readings = points.map((point) => ({ ...point, cycles: cyclesOf(point) }));
  calibration = modelOf(host, { clockGHz: 3, readings }, new TwinRunner(folder, host), true);
}, 600_000);

test('the settings are the host’s own', () => {
  expect(calibration.settings).toMatchObject({
    ...{ cores: 2, clockGHz: 3, 'core.width': 5, 'core.fetchBlocks': 1, 'core.units.integer': 4 },
    ...{
      'core.units.multiply': 1,
      'core.units.vector': 3,
      'core.latency.multiply': 3,
      'core.latency.move': 0,
    },
    ...{ 'core.interval.divide': 10, 'core.robEntries': 204, 'core.loadQueue': 80, 'core.storeQueue': 48 },
    ...{ 'core.schedulerEntries': 64, 'core.forwardLatency': 5, 'core.vectorForwardLatency': 7 },
    ...{ 'core.indexLatency': 0, 'core.transferLatency': 3, 'core.vectorLoadLatency': 2 },
    ...{ 'l1.latency': 5, 'privateL2.latency': 9, 'l2.size': 1.25 * MiB, 'prefetch.distance': 7 },
    ...{ 'tlb.dataEntries': 64, 'tlb.l2Entries': 1536, 'tlb.l2Latency': 7, 'memory.gbPerSecond': 24 },
  });
  expect(calibration.warnings).toEqual(['the file leaves out 2 cores with another last cache']);
});

test('points that set nothing come out right too', () => {
  const [sizes, , chains] = calibration.curves.map(
    ({ points }) => new Map(points.map((point) => [point.x, point])),
  );
  for (const { measured, simulated } of [sizes.get(128 * KiB), sizes.get(MiB), chains.get(2), chains.get(8)])
    expect(Math.abs(simulated / measured - 1)).toBeLessThan(0.1);
});

test('the file says where each value came from, and runs a trace as the settings do', () => {
  const values = calibration.file.split('\n').filter((line) => /^ *\w+: /.test(line));
  expect(values).toHaveLength(calibration.findings.length);
  for (const line of values) expect(line).toMatch(/ # (measured|read|assumed): \S/);
  const path = join(folder, 'host.yaml');
  writeFileSync(path, calibration.file);
  const run = simulate('locks-p4', { machine: path });
  expect(run.warnings).toEqual([]);
  expect(run.cycles).toBe(simulate('locks-p4', { set: calibration.settings }).cycles);
});

test('the report draws each curve, and keeps the host’s name as text', async () => {
  const page = await calibrationReport(calibration);
  expect(page.match(/<figure/g)).toHaveLength(3);
  expect(page).not.toContain('<b>');
});
