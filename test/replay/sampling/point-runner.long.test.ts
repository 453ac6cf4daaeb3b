/** What a point of an out-of-order core finds, against the same region of an unbroken run. */
import { expect, test } from 'vitest';
import { COUNT } from '../../../dist/models/counters.js';
import { ACTIVITIES, Activity } from '../../../dist/replay/measurement.js';
import { profileOptions } from '../../../dist/replay/sampling/methods.js';
import { PointRunner } from '../../../dist/replay/sampling/point-runner.js';
import { Profile } from '../../../dist/replay/sampling/profile/profile.js';
import { machineFor } from '../../../dist/replay/simulate.js';
import { openTrace } from '../../../dist/traces/open.js';

const trace = openTrace('stencil-p4');
const set = {
  'noc.model': 'packet',
  'l2.size': '120KiB',
  'privateL2.size': '64KiB',
  'sampling.sliceInstructions': 60_000,
};
const machine = machineFor(trace, { machine: 'server', set });
const profile = Profile.of(trace, profileOptions(trace, machine));
const runner = new PointRunner(profile, machine);
const from = profile.marks.length >> 1;

function countsAfter(leadIn: { chip: number; branches: number }) {
  runner.forget();
  const [{ measurement }] = runner.run([{ from, to: from + 4 }], { ...leadIn, timed: 0 });
  const { counters } = measurement;
  return { wrong: counters[COUNT['branch.mispredictions']], walks: counters[COUNT['tlb.walks']] };
}

test('branches alone train the predictor, and recent lines fill the TLB, as the whole trace does', () => {
  const exact = countsAfter({ chip: Infinity, branches: 0 });
  const trained = countsAfter({ chip: 1, branches: Infinity });
  expect(Math.abs(trained.wrong - exact.wrong)).toBeLessThanOrEqual(0.1 * exact.wrong);
  expect(countsAfter({ chip: 0, branches: 0 }).wrong).toBeGreaterThan(1.5 * exact.wrong);
  // The recent lines are of data alone, so each core may still miss a page of code.
  expect(countsAfter({ chip: 0, branches: 0 }).walks).toBeLessThanOrEqual(exact.walks + 2 * machine.cores);
});

test('a timed lead-in takes off most of what draining the pipeline at each cut costs', () => {
  // Untimed prefetches are never late, which would hide that cost.
  const plain = { ...set, 'prefetch.degree': 0, 'privateL2.prefetch.degree': 0 };
  const runner = new PointRunner(profile, machineFor(trace, { machine: 'server', set: plain }));
  const busyCycles = (regions: { from: number; to: number }[], timed: number) => {
    let cycles = 0;
    for (const region of regions) {
      runner.forget();
      const [{ measurement }] = runner.run([region], { chip: Infinity, branches: 0, timed });
      measurement.threadCycles.forEach(
        (part, at) => (cycles += at % ACTIVITIES.length < Activity.Sync ? part : 0),
      );
    }
    return cycles;
  };
  const whole = busyCycles([{ from, to: from + 10 }], 1);
  const parts = Array.from({ length: 10 }, (_, at) => ({ from: from + at, to: from + at + 1 }));
  expect(Math.abs(busyCycles(parts, 1) - whole)).toBeLessThan((busyCycles(parts, 0) - whole) / 2);
});
