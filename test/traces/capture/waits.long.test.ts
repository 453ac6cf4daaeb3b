import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { temporaryFolder } from '../../support/cli.js';
import { fuzzing } from '../support.js';
import { describeCapture, ON_ARM64, replayFaults } from './support.js';
import { criticalPath, cyclesWithSlowFloats, WaitsProbe, type Step } from './waits.js';

const folder = temporaryFolder();

/** On arm64, GCC's atomics are calls of small functions unless a flag chooses exclusives or LSE. */
const BUILDS = ON_ARM64 ? ['-O2', '-mno-outline-atomics', '-march=armv8.1-a'] : ['-O2', '-O0'];

/** What starting the threads and the waits themselves may add to a path, in cycles for each step. */
const START_CYCLES = 60_000;
const STEP_CYCLES = 4000;

/** Each round lets every thread work, and then makes some wait for others. One thread's work is slow. */
function programs(probe: WaitsProbe) {
  const ways = fc.constantFrom(...probe.names('memory'), ...probe.names('kernel'));
  return fc.integer({ min: 2, max: 5 }).chain((threads) => {
    const thread = fc.nat(threads - 1);
    const edge = fc
      .tuple(thread, fc.integer({ min: 1, max: threads - 1 }), ways)
      .map(([from, apart, way]): Step => ['edge', from, (from + apart) % threads, way]);
    const meeting = fc.constantFrom(...probe.names('barrier')).map((kind): Step => ['meet', kind]);
    const round = fc.record({
      work: fc.array(
        fc.nat(30).map((size) => 2000 * size),
        { minLength: threads, maxLength: threads },
      ),
      waits: fc.array(fc.oneof({ arbitrary: edge, weight: 4 }, meeting), { maxLength: 3 }),
    });
    return fc.tuple(thread, fc.array(round, { minLength: 4, maxLength: 8 })).map(([slow, rounds]) => ({
      threads,
      steps: rounds.flatMap(({ work, waits }): Step[] => [
        ...work.map((count, one): Step => (one === slow ? ['float', one, count / 4] : ['work', one, count])),
        ...waits,
      ]),
    }));
  });
}

describeCapture('the order of threads in a replay', () => {
  describe.each(ON_ARM64 ? BUILDS : [...BUILDS, '-static'])('built with %s', (flag) => {
    test('with one thread slowed, a generated program takes its critical path: no less, and hardly more', async () => {
      const probe = new WaitsProbe(folder, [flag]);
      const costs = await probe.costs();
      const property = fc.asyncProperty(programs(probe), async ({ threads, steps }) => {
        const { trace, exitStatus } = await probe.record(threads, steps);
        const { cycles, relaxed } = cyclesWithSlowFloats(trace, threads);
        const path = criticalPath(threads, steps, costs);
        expect({ exitStatus, relaxed }).toEqual({ exitStatus: 0, relaxed: 0 });
        expect(cycles).toBeGreaterThanOrEqual(path);
        // Without the wrappers, polling under a lock is atomic updates like any others, and is recorded as work.
        if (flag === '-static' && steps.some((step) => step[0] === 'edge' && step[3].includes('-under-')))
          return;
        expect(cycles).toBeLessThan(1.02 * path + START_CYCLES + STEP_CYCLES * steps.length);
      });
      await fc.assert(property, { ...fuzzing(ON_ARM64 ? 2 : 6), endOnFailure: true });
    });

    // The two threads take turns. In the capture the receiver either waits, or is still busy when the news comes.
    test.each([0, 30_000])(
      'every way of waiting is kept, if the receiver first works %i steps',
      async (lead) => {
        const probe = new WaitsProbe(folder, [flag]);
        const waits = [
          ...[...probe.names('memory'), ...probe.names('kernel')].map((way) => (from: number): Step => [
            'edge',
            from,
            1 - from,
            way,
          ]),
          ...probe.names('barrier').map((kind) => (): Step => ['meet', kind]),
        ];
        const steps = waits.flatMap((wait, turn): Step[] => [
          ['float', turn % 2, 20_000],
          ['work', 1 - (turn % 2), lead],
          wait(turn % 2),
        ]);
        const { trace, warnings } = await probe.record(2, steps);
        const path = criticalPath(2, steps, await probe.costs());
        // One lost wait would take off more than the waits add.
        expect(cyclesWithSlowFloats(trace, 2).cycles / path).toSatisfy((ratio) => ratio >= 1 && ratio < 1.01);
        expect(warnings.filter((warning) => !warning.includes('statically'))).toEqual([]);
        expect(replayFaults(trace)).toEqual([]);
      },
    );
  });

  test.each(BUILDS)(
    'counters, tickets and a histogram under locks chain no thread to a slow one: %s',
    async (flag) => {
      const probe = new WaitsProbe(folder, [flag]);
      // In the capture thread 0 makes its updates first. In the replay it is still at work, and the others go ahead.
      const steps: Step[] = [
        ['float', 0, 50_000],
        ['share', 0, 50],
        ...[1, 2].flatMap((thread): Step[] => [
          ['work', thread, 60_000],
          ['share', thread, 50],
          ['float', thread, 30_000],
        ]),
      ];
      const { trace } = await probe.record(3, steps);
      const path = criticalPath(3, steps, await probe.costs());
      expect(cyclesWithSlowFloats(trace, 3).cycles / path).toSatisfy((ratio) => ratio >= 1 && ratio < 1.05);
    },
  );

  test.each(BUILDS)(
    'waiting is not recorded as work, however the thread passes the time: %s',
    async (flag) => {
      const probe = new WaitsProbe(folder, [flag]);
      const ways = probe.names('memory');
      const steps = ways.map((way, index): Step => ['edge', 0, index + 1, way]);
      const { work, warnings } = await probe.record(ways.length + 1, [['work', 0, 300_000], ...steps]);
      expect(work[0]).toBeGreaterThan(ON_ARM64 ? 1_200_000 : 2_000_000);
      expect(ways.filter((_, index) => work[index + 1] > 15_000)).toEqual([]);
      expect(warnings).toEqual([]);
    },
  );
});
