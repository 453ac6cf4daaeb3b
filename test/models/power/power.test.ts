import { describe, expect, test } from 'vitest';
import { fit, leftOutErrors, readTables } from '../../../bench/power-fit.js';
import { COUNT, COUNTERS } from '../../../models/counters.js';
import { cacheArray } from '../../../models/power/cache-array.js';
import * as shipped from '../../../models/power/coefficients.js';
import { areaOf, powerOf } from '../../../models/power/power.js';
import { evaluate } from '../../../models/power/surface.js';
import { resolveMachine } from '../../../models/settings/machine.js';
import { loadMachine } from '../../../models/settings/spec.js';

const KiB = 1024;

function machineWith(settings = {}) {
  return resolveMachine(loadMachine(settings), { threads: 16, instructionsPerOperation: 1 });
}

function countsOf(values = {}) {
  const counters = COUNTERS.zeros();
  for (const [name, value] of Object.entries(values)) counters[COUNT[name]] = value;
  return COUNTERS.nest(counters);
}

function expectNear(value, wanted, share) {
  expect(Math.abs(value / wanted - 1), `${value} against ${wanted}`).toBeLessThan(share);
}

describe.each(Object.entries(readTables()))('%s', (name, table) => {
  test('every output is within 10% at the median, on rows left out of the fit', () => {
    for (const [output, errors] of Object.entries(leftOutErrors(table))) {
      expect(errors).toHaveLength(table.rows.length);
      expect(errors[errors.length >> 1], output).toBeLessThan(0.1);
    }
  });

  test('the shipped coefficients are the fit to the table', () => {
    const fitted = fit(table);
    for (const row of table.rows) {
      const wanted = evaluate(fitted, row);
      const found = evaluate(shipped[name], row);
      for (const output of table.outputs) expectNear(found[output], wanted[output], 0.002);
    }
  });
});

describe.each([
  ['parallel', 8 * KiB, 128 * KiB],
  ['serial', 128 * KiB, 8192 * KiB],
])('%s caches from 1 KiB to 64 MiB and 1 to 32 ways', (lookUp, least, most) => {
  const sizes = Array.from({ length: 17 }, (_, power) => KiB * 2 ** power)
    .flatMap((size) => [size, 1.5 * size])
    .slice(0, -1);

  test.each([22, 32])('are finite, grow with size and are flagged outside the table at %i nm', (nodeNm) => {
    for (const lineBytes of [32, 64, 128, 256]) {
      for (let ways = 1; ways <= 32; ways++) {
        const chip = { clockGHz: 1, lineBytes, power: { nodeNm } };
        const arrays = sizes.map((size) => cacheArray(lookUp, { size, ways }, chip));
        for (const figure of ['areaMm2', 'leakageMw', 'readNj', 'writeNj', 'accessNs']) {
          const values = arrays.map((array) => array[figure]);
          const grows = values.every((value, at) => value < Infinity && value > (values[at - 1] ?? 0));
          expect(grows, `${figure}, ${ways} ways of ${lineBytes} B: ${values}`).toBe(true);
        }
        expect(arrays.map((array) => array.extrapolated.length > 0)).toEqual(
          sizes.map((size) => size < least || size > most || ways < 2 || ways > 16),
        );
      }
    }
  });
});

describe('a chip', () => {
  const machine = machineWith({
    clockGHz: 1,
    l1: { size: '32KiB', ways: 4 },
    l2: { size: '256KiB', ways: 4 },
    noc: { flitBytes: 8, vcs: 3, bufferFlits: 4 },
  });

  test('has the area and leakage of its rows in the tables', () => {
    const { parts, areaMm2, extrapolated } = powerOf(machine, countsOf(), 1);
    expectNear(parts.l1.areaMm2, 16 * 0.0613666, 0.2);
    expectNear(parts.l1.watts, 16 * 0.0248133, 0.1);
    expectNear(parts.l2.areaMm2, 16 * 0.537323, 0.15);
    expectNear(parts.l2.watts, 16 * 0.17937, 0.1);
    expectNear(parts.directory.areaMm2, (parts.l2.areaMm2 * 18) / 512, 1e-6);
    expectNear(parts.links.watts, 48 * 0.02182e-3, 0.01);
    const sum = Object.values(parts).reduce((total, part) => total + part.areaMm2, 0);
    expectNear(areaMm2, sum, 1e-6);
    expect(areaOf(machine)).toBe(areaMm2);
    expect(extrapolated).toEqual([]);
  });

  test('spends the tables’ energy on each counted event', () => {
    const fourTiles = machineWith({ ...machine, cores: 4, noc: { ...machine.noc, rows: 2 } });
    const work = (part, counts) => powerOf(fourTiles, countsOf(counts), 0).parts[part].joules;
    expectNear(work('l1', { 'l1.accesses': 1e9 }), 0.0111569, 0.2);
    expectNear(work('l1', { 'l1.accesses': 1e9, 'l1.writes': 1e9 }), 0.0132081, 0.2);
    expectNear(work('l2', { 'l2.accesses': 1e9 }), 0.0805046, 0.2);
    expectNear(work('links', { 'noc.linkFlits': 1e12 }), 4.107, 0.01);
    const flitPj = 2.289 + 2.282 + 0.5914 + 0.302;
    expectNear(work('routers', { 'noc.flits': 1e12, 'noc.linkFlits': 2e12 }), 3 * flitPj, 0.05);
  });

  test('has energy equal to power times time, and only idle power in no time', () => {
    const power = powerOf(machine, countsOf({ 'l1.accesses': 1e8 }), 0.01);
    expectNear(power.joules, power.watts * 0.01, 1e-6);
    expect(power.watts).toBeGreaterThan(power.idleWatts);
    expect(powerOf(machine, countsOf(), 0)).toMatchObject({ joules: 0, watts: power.idleWatts });
  });

  test('is about half the size at 22 nm, and no other node is accepted', () => {
    expectNear(areaOf(machineWith({ 'power.nodeNm': '22' })) / areaOf(machineWith()), (22 / 32) ** 2, 0.1);
    expect(() => machineWith({ 'power.nodeNm': 28 })).toThrow('expected 32 or 22');
  });

  test('names what lies outside the tables', () => {
    expect(powerOf(machineWith({ 'l1.size': '1KiB', 'noc.vcs': 8 }), countsOf(), 1).extrapolated).toEqual([
      'l1: sizeBytes 1024 is outside the fitted 8192 to 131072',
      'routers: vcsPerVnet 8 is outside the fitted 1 to 5',
    ]);
  });

  test('takes an `auto` latency from the size of the cache and the clock', () => {
    const latencies = (l1, l2, clockGHz) => {
      const resolved = machineWith({
        clockGHz,
        l1: { size: l1, latency: 'auto' },
        l2: { size: l2, latency: 'auto' },
      });
      return [resolved.l1.latency, resolved.l2.latency];
    };
    // CACTI gives 0.25 and 0.8 ns for the small pair, and 0.63 and 5.0 ns for the large.
    expect(latencies('16KiB', '128KiB', 1)).toEqual([1, 1]);
    expect(latencies('128KiB', '8MiB', 0.9)).toEqual([1, 5]);
    expect(latencies('128KiB', '8MiB', 4)[0]).toBe(3);
  });
});
