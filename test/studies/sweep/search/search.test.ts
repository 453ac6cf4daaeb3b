import { describe, expect, test } from 'vitest';
import { Random } from '../../../../engine/random.js';
import { chooseCourse, pairedMargin, raceFigures, regionsOf } from '../../../../studies/sweep/search/race.js';
import { reasonFor } from '../../../../studies/sweep/search/reasons.js';
import { DesignSpace } from '../../../../studies/sweep/search/space.js';
import { bestWithin, madeUpDesigns, searchAmong } from './made-up.js';

describe('the race', () => {
  const runOf = (seconds: (region: number) => number, count = 64) => ({
    regions: Array.from({ length: count }, (_, region) => ({
      region,
      multiplier: 10,
      seconds: seconds(region),
      joules: 3,
    })),
  });
  const [plain, slowed] = [runOf(() => 1), runOf((region) => (region % 4 === 0 ? 2 : 1))];

  test('draws an eighth of the regions, with those on which the pilots differ in their due share', () => {
    for (const seed of [1, 2, 3, 4]) {
      const drawn = regionsOf(chooseCourse([plain, slowed], new Random(seed)));
      expect(drawn).toHaveLength(8);
      // They take 25% of the time on one pilot and 40% on the other, which is 2.6 of 8 draws.
      expect([2, 3]).toContain(drawn.filter((region) => region % 4 === 0).length);
    }
  });

  test('finds a ratio exactly if every region has it, however much the regions differ', () => {
    const [one, other] = [1, 1.25].map((factor) => runOf((region) => factor * (1 + region)));
    const course = chooseCourse([plain, slowed], new Random(1));
    const [fast, slow] = [one, other].map((run) => raceFigures([course], [run]));
    expect(Math.exp(slow.seconds.log - fast.seconds.log)).toBeCloseTo(1.25, 12);
    expect(Math.exp(slow.watts.log - fast.watts.log)).toBeCloseTo(0.8, 12);
    expect(pairedMargin(slow.seconds, fast.seconds)).toBeCloseTo(0, 12);
  });

  test('has a margin that can be worked out', () => {
    // Seven steps of 0.02 give a variance of 8 × 0.02² / 2, and t for 7 degrees is 2.365.
    const pulls = [0.01, -0.01, 0.01, -0.01, 0.01, -0.01, 0.01, -0.01];
    const margin = pairedMargin({ pulls: [pulls] }, { pulls: [Array(8).fill(0)] });
    expect(margin).toBeCloseTo(2.365 * 0.04, 3);
  });

  test('runs all regions of a short trace, and combines traces as a sweep does', () => {
    const runs = [runOf(() => 1, 5), runOf(() => 4, 5)];
    const courses = runs.map((run) => chooseCourse([run], new Random(1)));
    const { seconds, watts } = raceFigures(courses, runs);
    expect(Math.exp(seconds.log)).toBeCloseTo(Math.sqrt(50 * 200));
    expect(Math.exp(watts.log)).toBeCloseTo(3);
  });
});

test('a neighbour has the next number that there is, or any other word', () => {
  const designs = [
    [8, 'a'],
    [2, 'a'],
    [64, 'a'],
    [4, 'a'],
    [8, 'c'],
    [16, 'b'],
    [8, 'b'],
    [128, 'a'],
  ];
  const space = new DesignSpace(designs.map(([size, word]) => ({ size, word })));
  expect(space.neighbours(0).toSorted()).toEqual([2, 3, 4, 6]);
});

describe('a search among 200 made-up designs', () => {
  const middle = (designs, name) =>
    designs.map((design) => design[name]).sort((one, other) => one - other)[80];

  test.each([1, 2])('finds the best within each budget, with few results: program %i', async (seed) => {
    const designs = madeUpDesigns(seed);
    const goals = [{}, { areaMm2: middle(designs, 'areaMm2') }, { watts: middle(designs, 'watts') }];
    const { finished, raced, drops } = await searchAmong(designs, goals, { seed });
    for (const goal of goals)
      expect(bestWithin(finished, goal).seconds / bestWithin(designs, goal).seconds).toBeLessThan(1.01);
    expect(finished.length).toBeLessThan(40);
    expect(raced.length).toBeLessThan(100);
    // Only the three pilots run twice.
    expect(new Set(raced).size).toBe(raced.length - 3);

    expect([...drops.keys(), ...finished.map(({ point }) => point)].sort()).toEqual(
      designs.map(({ point }) => point).sort(),
    );
    for (const [point, { by }] of drops) expect(by).toBe(raced.includes(point) ? 'race' : 'prediction');
    const held = [...drops].filter(([point, { rival, leastExcess }]) => {
      const { seconds, watts } = designs[point - 1];
      return (rival ? seconds / designs[rival - 1].seconds : watts / goals[2].watts) - 1 >= leastExcess;
    });
    expect(held.length / drops.size).toBeGreaterThan(0.9);
  });

  test('never runs a design whose idle power is over the budget', async () => {
    const designs = madeUpDesigns(1).map((design) => ({ ...design, watts: design.idleWatts + 0.01 }));
    const { drops, raced } = await searchAmong(designs, [{ name: '0.5 W', watts: 0.5 }]);
    const hot = designs.filter(({ idleWatts }) => idleWatts > 0.5).map(({ point }) => point);
    expect([...drops].filter(([, { by }]) => by === 'idlePower').map(([point]) => point)).toEqual(hot);
    expect(raced.filter((point) => hot.includes(point))).toEqual([]);
    // The last design has 4 + 8 + 4 mm², and so 1.6 W.
    expect(reasonFor(drops.get(200))).toBe('never run: its idle power alone is 220.0% over 0.5 W');
  });

  test('has no winner, and still ends, if nothing is within the budget', async () => {
    const designs = madeUpDesigns(2);
    const goal = { watts: 0.9 * Math.min(...designs.map(({ watts }) => watts)) };
    const { drops, finished } = await searchAmong(designs, [goal]);
    expect(new Set([...drops.values()].map(({ objective }) => objective))).toEqual(new Set(['watts']));
    expect(finished.length).toBeLessThan(10);
  });

  test('finds a winner that no trend foretells, if it is a neighbour of the leader', async () => {
    const designs = madeUpDesigns(3);
    const leader = bestWithin(designs, {});
    const space = new DesignSpace(designs.map(({ values }) => values));
    for (const at of space.neighbours(leader.point - 1).slice(0, 2)) {
      const figures = leader.figures.map((own) => ({ ...own, seconds: 0.9 * own.seconds }));
      const changed = designs.with(at, { ...designs[at], figures, seconds: 0.9 * leader.seconds });
      expect(bestWithin((await searchAmong(changed, [{}])).finished, {}).point).toBe(at + 1);
    }
  });

  test('gives a result to the winner with each other policy, whose gain the race may not see', async () => {
    const plain = madeUpDesigns(3).slice(0, 40);
    const { policy } = bestWithin(plain, {}).values;
    const designs = plain.map((design) =>
      design.values.policy === policy ? design : { ...design, seconds: design.seconds / 2 },
    );
    expect(bestWithin((await searchAmong(designs, [{}])).finished, {}).values.policy).not.toBe(policy);
  });

  test('goes on without a race, and past designs that fail', async () => {
    const designs = madeUpDesigns(4);
    const fails = ({ values }) => values.l2 === bestWithin(designs, {}).values.l2;
    const best = bestWithin(
      designs.filter((design) => !fails(design)),
      {},
    );
    for (const races of [true, false]) {
      const { finished, raced } = await searchAmong(designs, [{}], { races, fails });
      expect(finished).toContain(best);
      expect(raced.length > 0).toBe(races);
    }
  });

  test('with `front`, leaves no design that is more than 1% better than all the finalists', async () => {
    const designs = madeUpDesigns(5)
      .filter(({ values }) => values.policy === 'lru' && values.link > 2)
      .map((design, at) => ({ ...design, point: at + 1 }));
    const { finished } = await searchAmong(designs, [{}], { front: true });
    for (const { areaMm2, watts, seconds } of designs)
      expect(bestWithin(finished, { areaMm2, watts: 1.01 * watts }).seconds / seconds).toBeLessThan(1.01);
    expect(finished.length).toBeLessThan(designs.length);
  });
});

test('a reason gives ratios, and says whether the design ran', () => {
  const slow = { objective: 'seconds', rival: 7, excess: 0.12, leastExcess: -0.004 };
  expect(reasonFor({ ...slow, by: 'race', budget: '8 mm²' })).toBe(
    'lost the race: about 12.0% slower than point 7 (the fastest within 8 mm²), and probably at most 0.4% faster',
  );
  expect(reasonFor({ ...slow, by: 'prediction' })).toMatch(
    /^never run: predicted 12.0% slower than point 7,/,
  );
});
