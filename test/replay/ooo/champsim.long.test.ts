import { join } from 'node:path';
import { expect, test } from 'vitest';
import { compareWithChampSim, summariseChampSim } from '../../../dist/bench/champsim-errors.js';

/** The bounds lie just above the errors in docs/accuracy.md, so that a change that makes them worse is seen. */
test('the four presets are near ChampSim on five traces', () => {
  const results = compareWithChampSim(join(import.meta.dirname, 'fixtures'));
  const { median, worst, tau } = summariseChampSim(results);
  expect(results).toHaveLength(20);
  expect(median.cycles).toBeLessThan(0.03);
  expect(worst.cycles).toBeLessThan(0.11);
  expect(tau).toBeGreaterThan(0.97);
  expect(worst.mispredictions).toBeLessThan(0.002);
  expect(worst['L1D misses']).toBeLessThan(0.01);
  expect(worst['LLC misses']).toBeLessThan(0.01);
});
