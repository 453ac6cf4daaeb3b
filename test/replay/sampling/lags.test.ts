import { expect, test } from 'vitest';
import { ACTIVITIES, Activity } from '../../../replay/measurement.js';
import { scaledTimings, timingOf } from '../../../replay/sampling/lags.js';
import { MarkKind } from '../../../replay/sampling/profile/records.js';

/** A region that ends at a loop mark, in which each thread works and waits for so many cycles. */
function timingWith(threads: [work: number, wait: number][]) {
  const threadCycles = new Float64Array(threads.length * ACTIVITIES.length);
  threads.forEach(([work, wait], thread) => {
    threadCycles[thread * ACTIVITIES.length + Activity.Compute] = work;
    threadCycles[thread * ACTIVITIES.length + Activity.Sync] = wait;
  });
  const profile = {
    trace: { threads },
    marks: [{ cycles: 0 }, { kind: MarkKind.Work }],
    index: { startCycles: threads.map(() => 0) },
    place: () => 0,
  };
  const cycles = Math.max(...threads.map(([work, wait]) => work + wait));
  return timingOf(profile, { from: 0, to: 1 }, { cycles, threadCycles });
}

test('threads that work alike count alike', () => {
  expect(
    timingWith([
      [100, 0],
      [100, 20],
    ]),
  ).toEqual({ cycles: 110, lags: [-10, 10] });
});

test('a thread that hardly worked does not shorten a serial stretch', () => {
  expect(
    timingWith([
      [990, 0],
      [10, 0],
    ]).cycles,
  ).toBeCloseTo(0.99 * 990 + 0.01 * 10);
});

/** How far thread 0 falls behind over 1,000 regions of 100 cycles, if two clusters' points have these lags for it. */
function lagAfterMany(...clusters: number[][]) {
  const [scaled] = scaledTimings(
    clusters.map((lags) => lags.map((lag) => ({ cycles: 100, lags: [lag, -lag] }))),
  );
  return Array.from({ length: 1000 }, (_, region) => scaled(region, 100).lags[0]).reduce(
    (sum, lag) => sum + lag,
  );
}

test('a lag adds up where points agree on it, and not where it is chance', () => {
  expect(lagAfterMany([10], [5, 5])).toBeCloseTo(10_000);
  // A random walk of 1,000 steps of 10 has a standard deviation of 316.
  expect(Math.abs(lagAfterMany([10], [5, -5]))).toBeLessThan(1000);
});
