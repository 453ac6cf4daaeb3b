import { expect, test } from 'vitest';
import { findTrace, machineOf, readReference } from '../../bench/reference.js';
import { kendallTau, median, quantile } from '../../bench/statistics.js';
import { simulate } from '../../dist/index.js';

const rows = readReference('replay').filter((row) => row.stable && findTrace(row.trace));
const results = new Map();
const resultOf = (row) =>
  results.get(row) ?? results.set(row, simulate(findTrace(row.trace), machineOf(row))).get(row);
const error = (ours: number, theirs: number) => Math.abs(ours / theirs - 1);

/** The bounds lie just above the errors in docs/accuracy.md, so that a change that makes them worse is seen. */
const BOUNDS = {
  cycles: { median: 0.0006, ninetieth: 0.006, worst: 0.032, of: (result) => result.cycles },
  l1_misses: { median: 0.0003, ninetieth: 0.0035, worst: 0.025, of: (result) => result.l1.misses },
  flits: { median: 0.0004, ninetieth: 0.0035, worst: 0.025, of: (result) => result.noc.flits },
};

test.each(rows)('$trace on $machine has gem5’s accesses, and is near its other figures', (row) => {
  const result = resultOf(row);
  expect(result.l1.accesses).toBe(row.l1_accesses);
  expect(result.sync.relaxed).toBe(0);
  for (const [column, { worst, of }] of Object.entries(BOUNDS))
    expect(error(of(result), row[column]), column).toBeLessThan(worst);
});

test(
  'over all those rows, the errors are small and the designs rank as in gem5',
  { timeout: 600_000 },
  () => {
    for (const [column, bounds] of Object.entries(BOUNDS)) {
      const errors = rows.map((row) => error(bounds.of(resultOf(row)), row[column]));
      expect(median(errors), column).toBeLessThan(bounds.median);
      expect(quantile(errors, 0.9), column).toBeLessThan(bounds.ninetieth);
    }

    const designs = rows.filter(({ machine }) => machine.startsWith('design'));
    const ours = designs.map((row) => resultOf(row).cycles);
    expect(
      kendallTau(
        ours,
        designs.map(({ cycles }) => cycles),
      ),
    ).toBeGreaterThanOrEqual(0.98);
  },
);
