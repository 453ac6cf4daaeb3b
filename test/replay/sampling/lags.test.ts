import { expect, test } from 'vitest';
import { ACTIVITIES, Activity } from '../../../replay/measurement.js';
import { timingOf } from '../../../replay/sampling/lags.js';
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
