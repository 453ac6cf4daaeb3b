import { expect, test } from 'vitest';
import { compareWithDramSim } from '../../../../bench/dramsim3.js';

test('every row of the reference is within the errors of docs/accuracy.md', () => {
  const rows = compareWithDramSim();
  const worst = (figure: string) => Math.max(...rows.map((row) => Math.abs(row[figure])));
  expect(rows).toHaveLength(108);
  expect(worst('bandwidth')).toBeLessThan(0.002);
  expect(worst('latency')).toBeLessThan(0.02);
  expect(worst('energy')).toBeLessThan(0.002);
  expect(worst('rowHits')).toBeLessThan(0.003);
}, 120_000);
