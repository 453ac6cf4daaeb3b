import { expect, test } from 'vitest';
import { ACTIVITIES, Activity } from '../../../replay/measurement.js';
import { scaledTimings, timingOf, withLags } from '../../../replay/sampling/lags.js';
import { MarkKind } from '../../../replay/sampling/profile/records.js';

/** A region that ends at a loop mark, in which each thread works and waits for so many cycles. On the simple machine, it works for `simple`. */
function timingWith(threads: [work: number, wait: number, simple?: number][]) {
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
    grown: (_, thread: number) => threads[thread][2] ?? threads[thread][0],
  };
  const cycles = Math.max(...threads.map(([work, wait]) => work + wait));
  return timingOf(profile, { from: 0, to: 1 }, { cycles, threadCycles }, false);
}

test('threads with the same work count alike, however long it takes them', () => {
  expect(
    timingWith([
      [100, 0, 50],
      [120, 0, 50],
    ]),
  ).toEqual({ cycles: 110, lags: [-10, 10], waits: [0, 0] });
});

test('the thread that others wait for sets the pace', () => {
  const { cycles, waits } = timingWith([
    [100, 0, 50],
    [70, 70, 50],
  ]);
  expect(cycles).toBeCloseTo((64 * 100 + 140) / 65);
  expect(waits).toEqual([0, 0.5]);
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
    clusters.map((lags) => lags.map((lag) => ({ cycles: 100, lags: [lag, -lag], waits: [0, 0] }))),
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

/** What is paid at the barrier after some regions of 100 cycles, in each of which thread 0 of two falls 10 behind. */
function paidAfter(regions: { waits?: number[]; halted?: number }[], isTimed = false) {
  const marks = [{ barriers: 0 }, ...regions.map(() => ({ barriers: 0 })), { barriers: 1 }];
  const profile = {
    marks,
    threads: 2,
    place: (mark: number, thread: number) => Number(regions[mark - 1]?.halted === thread),
  };
  const timings = [
    ...regions.map(({ waits = [0, 0] }) => ({ cycles: 100, lags: [10, -10], waits })),
    { cycles: 100, lags: [0, 0], waits: [0, 0] },
  ];
  return (
    withLags(
      profile,
      timings.map((_, from) => ({ from, to: from + 1 })),
      timings,
      isTimed,
    ).at(-1) - 100
  );
}

test('lags are paid at the next barrier, unless waiting has worn them away or a timed lead-in has seen them', () => {
  expect(paidAfter([{}, {}, {}])).toBe(30);
  expect(paidAfter([{}, {}, { waits: [0.15, 0] }])).toBe(15);
  expect(paidAfter([{}, {}, { halted: 0 }])).toBe(0);
  expect(paidAfter([{}, {}, {}], true)).toBe(20);
});
