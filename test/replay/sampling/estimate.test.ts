import { describe, expect, test } from 'vitest';
import { Random } from '../../../engine/random.js';
import { cluster } from '../../../replay/sampling/clusters.js';
import { Matrix, type Sample } from '../../../replay/sampling/cophase/matrix.js';
import { studentQuantile } from '../../../replay/sampling/estimate.js';
import { estimateRates } from '../../../replay/sampling/strata.js';

describe('clustering', () => {
  function groups(centres: number[], noise: number, least = 1) {
    const random = new Random(3);
    const points = Array.from({ length: 1500 }, (_, at) =>
      new Float64Array(15).map(
        (_, axis) => (axis === 0 ? centres[at % centres.length] : 0) + noise * random.fraction(),
      ),
    );
    return cluster(
      points,
      points.map(() => 1),
      { least, most: 20 },
      0.005,
      random,
    );
  }

  test('finds groups that are there, and no more', () => {
    const { count, clusters } = groups([0, 1, 2], 0.02);
    expect(count).toBe(3);
    expect(clusters.every((owner, at) => owner === at % 3)).toBe(true);
  });

  test('keeps to the least k, unless the points are all the same', () => {
    expect(groups([0, 1], 0.02, 4).count).toBe(4);
    expect(groups([1], 0, 4).count).toBe(1);
  });
});

describe('the interval', () => {
  test('uses Student’s t', () => {
    const table = { 1: 12.706, 4: 2.776, 5: 2.571, 10: 2.228, 30: 2.042, 1000: 1.962 };
    for (const [degrees, value] of Object.entries(table)) {
      expect(Math.abs(studentQuantile(Number(degrees)) / value - 1)).toBeLessThan(0.01);
    }
  });

  test('holds the true total about 95 times in 100', () => {
    const random = new Random(1);
    let held = 0;
    for (let trial = 0; trial < 1000; trial++) {
      const clusters = [1, 2, 3, 6, 12].map((points, at) =>
        Array.from({ length: 20 * points }, (_, region) => {
          const size = 90 + random.below(20);
          const truth = size * (1 + at) * (1 + 0.2 * (random.fraction() - random.fraction()));
          return { size, truth, cycles: region < points ? truth : undefined };
        }),
      );
      const { rates, margin } = estimateRates(clusters);
      const errors = clusters.flatMap((regions, at) =>
        regions.map(({ size, truth, cycles }) => (cycles ?? size * rates[at]) - truth),
      );
      held += Number(Math.abs(errors.reduce((sum, error) => sum + error)) <= margin);
    }
    expect(held).toBeGreaterThan(930);
    expect(held).toBeLessThan(980);
  });
});

test('a large point, which was the likelier to be drawn, counts no more than a small one', () => {
  const points = [
    { size: 10, cycles: 10 },
    { size: 90, cycles: 270 },
  ];
  expect(estimateRates([[...points, { size: 1000 }]]).rates).toEqual([2]);
});

describe('the co-phase matrix', () => {
  const sample = (combination: number[], cycles: number[]) =>
    ({ combination, cycles, work: cycles.map(() => 1) }) as unknown as Sample;

  function paces(distance: number, combination: number[]) {
    const matrix = new Matrix(distance);
    matrix.add(sample([0, 0, 0], [10, 20, 30]), true);
    matrix.add(sample([1, 1, 0], [40, 50, 70]), true);
    return matrix.entry(combination).map((pace) => pace?.cycles);
  }

  test('gives a known combination its own speeds', () => {
    expect(paces(3, [0, 0, 0])).toEqual([10, 20, 30]);
  });

  test('synthesises each thread from its own samples in its present phase', () => {
    expect(paces(1, [1, 0, 0])).toEqual([40, 20, 50]);
  });

  test('fills up a thread that hardly ran with the speed of its phase', () => {
    const matrix = new Matrix(0);
    matrix.add({ combination: [0, 0], cycles: [190, 110], work: [190, 10] } as unknown as Sample, true);
    const [whole, short] = matrix.entry([0, 0]);
    expect(whole.cycles).toBe(1);
    expect(short.cycles).toBeCloseTo(0.1 * 11 + 0.9 * 1.5);
  });

  test('has no speed for a thread without a sample within the distance', () => {
    expect(paces(0, [1, 0, 0])).toEqual([undefined, undefined, undefined]);
    expect(paces(1, [0, 0, 1])).toEqual([10, 20, undefined]);
  });
});
