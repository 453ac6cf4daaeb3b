import { expect, test } from 'vitest';
import { findTrace, machineOf, readReference } from '../../bench/reference.js';
import { kendallTau, median, quantile } from '../../bench/statistics.js';
import { simulate } from '../../dist/index.js';

const rows = readReference('replay').filter((row) => row.stable && findTrace(row.trace));
const results = new Map();
const resultOf = (row) =>
  results.get(row) ?? results.set(row, simulate(findTrace(row.trace), machineOf(row))).get(row);
const error = (ours: number, theirs: number) => Math.abs(ours / theirs - 1);

test.each(rows)('$trace on $machine has gem5’s accesses, and its cycles within 10%', (row) => {
  const { l1, cycles, sync } = resultOf(row);
  expect(l1.accesses).toBe(row.l1_accesses);
  expect(error(cycles, row.cycles)).toBeLessThan(0.1);
  expect(sync.relaxed).toBe(0);
});

test(
  'over all those rows, the errors are small and the designs rank as in gem5',
  { timeout: 600_000 },
  () => {
    const cycleErrors = rows.map((row) => error(resultOf(row).cycles, row.cycles));
    expect(median(cycleErrors)).toBeLessThan(0.02);
    expect(quantile(cycleErrors, 0.9)).toBeLessThan(0.05);
    expect(median(rows.map((row) => error(resultOf(row).l1.misses, row.l1_misses)))).toBeLessThan(0.02);
    expect(median(rows.map((row) => error(resultOf(row).noc.flits, row.flits)))).toBeLessThan(0.03);

    const designs = rows.filter(({ machine }) => machine.startsWith('design'));
    const ours = designs.map((row) => resultOf(row).cycles);
    expect(
      kendallTau(
        ours,
        designs.map(({ cycles }) => cycles),
      ),
    ).toBeGreaterThanOrEqual(0.9);
  },
);
