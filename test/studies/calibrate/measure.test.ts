import { expect, test } from 'vitest';
import { search } from '../../../studies/calibrate/candidate.js';
import { pointOf, type Experiment } from '../../../studies/calibrate/experiments.js';
import { measure } from '../../../studies/calibrate/measure.js';
import type { Timings } from '../../../studies/calibrate/probes.js';

/** Twenty timings of a step of `cycles`, at 4 GHz. Interruptions have stretched a third of them. */
function timings(cycles: number, changes: Partial<Timings> = {}): Timings {
  const stretched = (ns: number) => Array.from({ length: 20 }, (_, at) => (at % 3 ? ns : ns * (2 + at)));
  return { stepNs: stretched(cycles / 4), cycleNs: stretched(0.25), cpuShare: 1, ...changes };
}

/** Each visit takes a second. */
function measured(visit: (count: number) => Timings, nature: Experiment['nature'] = 'steady') {
  let visits = 0;
  const experiment = { nature, milliseconds: 1, points: [pointOf('chase')] };
  const { clockGHz, readings } = measure(
    [experiment],
    () => [visit(visits++)],
    undefined,
    () => visits,
  );
  return { clockGHz, cycles: readings[0].cycles, visits };
}

test('interruptions, and a burst of noise that lasts for several visits, leave no mark', () => {
  expect(measured((count) => timings(count < 3 ? 30 : 12))).toEqual({ clockGHz: 4, cycles: 12, visits: 7 });
});

test('a step is counted in cycles of the clock that ran beside it', () => {
  const slowed = (factor: number) => timings(12 * factor, { cycleNs: [0.25 * factor] });
  expect(measured((count) => slowed(1 + count / 100)).cycles).toBeCloseTo(12);
});

test('where chance works both ways, the median counts', () => {
  expect(measured((count) => timings(10 + count), 'typical').cycles).toBe(13);
});

test('visits that lost the CPU are made again, unless the probe sleeps by itself', () => {
  const busyAtFirst = (count: number) => (count < 20 ? timings(5, { cpuShare: 0.5 }) : timings(12));
  expect(measured(busyAtFirst)).toMatchObject({ cycles: 12, visits: 23 });
  expect(measured(busyAtFirst, 'sleeping')).toMatchObject({ cycles: 5, visits: 7 });
});

test.each([
  ['other work kept taking the CPU from the probe chase', () => timings(12, { cpuShare: 0.5 })],
  ['the best timings of the probe chase differed by', (count: number) => timings(1 + count)],
  ['its clock varied by 100%', (count: number) => timings(12, { cycleNs: [count % 2 ? 0.5 : 0.25] })],
])('refuses when %s', (reason, visit) => {
  expect(() => measured(visit)).toThrow(`this host is too noisy to measure: ${reason}`);
});

test.each([
  ['a rising line', (at: number) => 7 + 2 * at, 301, 147, 3],
  ['a falling curve', (at: number) => 600 / (at + 1), 20, 29, 14],
  ['a value below the range', (at: number) => 7 + at, 2, 0, 2],
  ['a value above the range', (at: number) => 7 + at, 9000, 999, 2],
])('the search follows %s in few steps', (_, curve, wanted, answer, mostSteps) => {
  let steps = 0;
  expect(search(1000, wanted, (at) => (steps++, curve(at))).at).toBe(answer);
  expect(steps).toBeLessThanOrEqual(mostSteps);
});
