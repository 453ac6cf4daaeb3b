import { describe, expect, test } from 'vitest';
import { Random } from '../../../engine/random.js';
import { cluster } from '../../../replay/sampling/clusters.js';
import { Matrix, type Sample } from '../../../replay/sampling/cophase/matrix.js';
import { studentQuantile } from '../../../replay/sampling/student.js';
import { calibrate } from '../../../replay/sampling/calibration.js';
import { estimateTotal } from '../../../replay/sampling/stratified-total.js';
import { COUNTERS } from '../../../models/counters.js';
import { figuresOf } from '../../../replay/sampling/figures.js';
import { countIntervals } from '../../../replay/sampling/intervals.js';
import { NO_WARMING_ERROR } from '../../../replay/sampling/shifts.js';
import { machineFor } from '../../../replay/simulate.js';
import { openTrace } from '../../../traces/open.js';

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

  // In the second case a fifth of the regions have misses, which cost far more than the rest of any region.
  test.each([0, 2000])('holds the true total about 95 times in 100, with %i for misses', (cost) => {
    const random = new Random(1);
    let held = 0;
    for (let trial = 0; trial < 1000; trial++) {
      const [sizes, misses, truths, measured] = [[], [], [], new Map()];
      const clusters = [1, 2, 3, 6, 12].map((points, at) =>
        Array.from({ length: 20 * points }, (_, place) => {
          const region = sizes.push(90 + random.below(20)) - 1;
          misses.push(random.below(5) === 0 ? cost : 0);
          const noise = 1 + 0.2 * (random.fraction() - random.fraction());
          truths.push(sizes[region] * (1 + at) * noise + misses[region]);
          if (place < points) measured.set(region, truths[region]);
          return region;
        }),
      );
      const { total, margin } = estimateTotal({
        clusters,
        sizes,
        measured,
        guides: [misses, sizes],
        expected: 1,
      });
      held += Number(Math.abs(total - truths.reduce((sum, truth) => sum + truth)) <= margin);
    }
    expect(held).toBeGreaterThan(930);
    expect(held).toBeLessThan(980);
  });
});

describe('a total', () => {
  const survey = (sizes: number[], values: number[], guides = [sizes], expected = 0) => {
    const measured = new Map(values.entries());
    return estimateTotal({ clusters: [[...sizes.keys()]], sizes, measured, guides, expected });
  };

  test('counts a large point, which was the likelier to be drawn, no more than a small one', () => {
    expect(survey([10, 90, 1000], [10, 270]).values[2]).toBeCloseTo(2000, 9);
  });

  test('has the expected misses of a region even if no point showed any', () => {
    const sizes = [100, 100, 100, 100];
    expect(survey(sizes, [0, 0], [[0, 0, 500, 0], sizes], 1).total).toBeCloseTo(500, 9);
  });

  test('is not blown up by a guide that the points hardly show', () => {
    const sizes = [100, 100, 100, 100];
    // A plain fit would give each unit of the guide 10, and the last region 10,100.
    expect(survey(sizes, [100, 100, 110], [sizes, [0, 0, 1, 1000]]).values[3]).toBeLessThan(110);
  });
});

describe('calibration', () => {
  const instructions = { values: [1, 1, 1], total: 33, slack: 1e-9 };

  test('leaves weights that meet the totals alone', () => {
    expect(calibrate([10, 10, 10], [instructions])).toEqual(
      [11, 11, 11].map((one) => expect.closeTo(one, 6)),
    );
  });

  test('moves weight to the points with the events that are lacking', () => {
    const misses = { values: [0, 0, 2], total: 42, slack: 1e-9 };
    expect(calibrate([10, 10, 10], [misses, instructions])).toEqual(
      [6, 6, 21].map((one) => expect.closeTo(one, 4)),
    );
  });

  test('keeps the instructions, and every point’s own share, where a total is out of reach', () => {
    const multipliers = calibrate(
      [10, 10, 10],
      [{ values: [0, 0, 2], total: 500, slack: 0.002 }, instructions],
    );
    expect(Math.min(...multipliers)).toBeGreaterThanOrEqual(1);
    expect(multipliers.reduce((sum, one) => sum + one)).toBeCloseTo(33, 4);
  });
});

describe('the co-phase matrix', () => {
  const sample = (combination: number[], cycles: number[]) =>
    ({ combination, cycles, loads: cycles.map(() => [1]) }) as unknown as Sample;

  function paces(distance: number, combination: number[]) {
    const matrix = new Matrix(distance, Float64Array.of(1));
    matrix.add(sample([0, 0, 0], [10, 20, 30]));
    matrix.add(sample([1, 1, 0], [40, 50, 70]));
    return matrix.entry(combination).map((pace) => pace?.cycles);
  }

  test('gives a known combination its own speeds', () => {
    expect(paces(3, [0, 0, 0])).toEqual([10, 20, 30]);
  });

  test('synthesises each thread from its own samples in its present phase', () => {
    expect(paces(1, [1, 0, 0])).toEqual([40, 20, 50]);
  });

  test('fills up a thread that hardly ran with the speed of its phase', () => {
    const matrix = new Matrix(0, Float64Array.of(1));
    matrix.add({ combination: [0, 0], cycles: [190, 110], loads: [[190], [10]] } as unknown as Sample);
    const [whole, short] = matrix.entry([0, 0]);
    expect(whole.cycles).toBe(1);
    expect(short.cycles).toBeCloseTo(0.1 * 11 + 0.9 * 1.5);
  });

  test('has no speed for a thread without a sample within the distance', () => {
    expect(paces(0, [1, 0, 0])).toEqual([undefined, undefined, undefined]);
    expect(paces(1, [0, 0, 1])).toEqual([10, 20, undefined]);
  });
});

test('one region with many times the usual rate does not spoil the fit for the others', () => {
  // Regions 1 to 40 take 10 whatever the guide says. Region 0 takes 1,000, and is alone in its cluster.
  const guide = Array.from({ length: 41 }, (_, region) => (region === 0 ? 4 : region <= 4 ? 2 : 1));
  const sizes = guide.map(() => 1);
  const { total } = estimateTotal({
    clusters: [[0], [...guide.keys()].slice(1)],
    sizes,
    measured: new Map([
      [0, 1000],
      [1, 10],
      [2, 10],
      [3, 10],
      [20, 10],
    ]),
    guides: [guide, sizes],
    expected: 0,
  });
  expect(total / 1400).toBeGreaterThan(0.8);
  expect(total / 1400).toBeLessThanOrEqual(1);
});

test('the interval of mispredictions starts at 0 unless the predictor has seen every branch', () => {
  const machine = machineFor(openTrace('fft'), { machine: 'server' });
  const figure = figuresOf(machine).find(({ name }) => name === 'mispredictions');
  const counters = new Float64Array(COUNTERS.names.length).fill(1000);
  const intervalAfter = (branches: number) =>
    countIntervals(
      {
        counts: new Map([[figure, { total: 1000, margin: 0 }]]),
        warming: { leadIn: { chip: 1, timed: 1, branches }, error: NO_WARMING_ERROR },
        points: Array.from({ length: 10 }, () => [{}, 1]),
      },
      { counters },
      machine.sampling,
    ).mispredictions;
  expect([intervalAfter(8), intervalAfter(Infinity)]).toEqual([
    [0, 1100],
    [900, 1100],
  ]);
});
