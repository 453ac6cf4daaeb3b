import { describe, expect, test } from 'vitest';
import { accessTo } from '../../../../models/cache/access.js';
import { Chip, range, SHAPES } from '../../chip.js';

describe.each(Object.entries(SHAPES))('the stride prefetcher: %s', (_, shape) => {
  function countsAfter(lines: number[]) {
    const chip = new Chip([{ cores: 8, 'prefetch.degree': 3 }, shape]);
    const cycles = lines.reduce((sum, line) => sum + chip.read(0, line), 0);
    expect(chip.counts.l1.missCycles).toBe(cycles);
    return [chip.counts.l1.misses, chip.counts.prefetch.requests];
  }

  test('learns from three misses, and then leaves one in four', () => {
    // Lines 0, 1, 2, 6, 10 … 62 miss, and nothing is fetched beyond the page.
    expect(countsAfter(range(64))).toEqual([18, 46]);
  });

  test('follows two pages at once, upwards and downwards', () => {
    expect(countsAfter(range(6).flatMap((step) => [5 * step, 127 - 2 * step]))).toEqual([6, 6]);
  });

  test('passes on the refusal of a miss that finds no MSHR', () => {
    const { hierarchy } = new Chip([{ cores: 8, 'prefetch.degree': 1, 'core.maxMisses': 2 }, shape]);
    expect(range(3).map((line) => hierarchy.request(0, accessTo(line, 0), 0))).toEqual([true, true, false]);
  });

  test('leaves misses without a stride alone', () => {
    expect(countsAfter([0, 1, 3, 6, 10, 15, 21])).toEqual([7, 0]);
  });
});
