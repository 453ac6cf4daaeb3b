import { expect, test } from 'vitest';
import { EventKind, ObjectKind } from '../../../../traces/format/records.js';
import { cyclesOn, eventsOf, record, replayFaults } from '../support.js';
import { temporaryFolder } from '../../../support/cli.js';
import { build, describeRuntime, PROBES, RUNTIMES, type Runtime } from './runtimes.js';

const folder = temporaryFolder();

async function probe(runtime: Runtime, name: string) {
  const recorded = await record(folder, [build(folder, runtime, PROBES), name], { region: 'threads' });
  expect(recorded).toMatchObject({ exitStatus: 0, warnings: [] });
  expect(replayFaults(recorded.trace)).toEqual([]);
  return recorded;
}

/**
 * All have the region's two barriers, those of three work-sharing constructs and an explicit one. libgomp adds two
 * for copyprivate. So does libomp, but GCC's code then adds its own, and clang's has one in each of three reductions.
 */
const BARRIERS = { libgomp: 8, libomp: 11, 'GCC’s code on libomp': 9 };

for (const runtime of RUNTIMES) {
  describeRuntime(runtime, 'capture of OpenMP', () => {
    test('every construct is its barriers and locks, and none of the runtime’s own work', async () => {
      const { trace, work, sync } = await probe(runtime, 'constructs');
      const barriers = eventsOf(trace, 3, EventKind.Barrier);
      expect(barriers.map(({ turn, value }) => [turn, value])).toEqual(
        Array.from({ length: BARRIERS[runtime] }, (_, turn) => [turn, 4]),
      );
      expect(barriers[0].instruction).toBe(0);
      expect(barriers.at(-1)?.instruction).toBe(work[3]);
      expect(work[3]).toBeLessThan(2000);
      // Six a thread, eight ordered parts, and the loader's lock at exit. clang's wide atomic needs no lock.
      const locks = 4 * (runtime === 'libomp' ? 5 : 6) + 8 + 1;
      expect(sync).toMatchObject({ lock: locks, unlock: locks });
      expect(trace.objects.filter(({ ordered }) => ordered)).toHaveLength(1);
      expect(trace.objects[barriers[0].object].spinning).toBe(true);
    });

    test('a dynamic loop of equal chunks gives each of 8 threads within 15% of an equal share', async () => {
      const { trace } = await probe(runtime, 'dynamic');
      const shares = trace.threads.map((_, thread) => {
        const [start, end] = eventsOf(trace, thread, EventKind.Barrier);
        return end.instruction - start.instruction;
      });
      const mean = shares.reduce((sum, share) => sum + share) / 8;
      for (const share of shares) expect(Math.abs(share / mean - 1)).toBeLessThan(0.15);
    });
  });
}

for (const runtime of ['libgomp', 'libomp'] as const) {
  describeRuntime(runtime, 'capture of nested work', () => {
    test('a nested team has barriers of its own', async () => {
      const { trace, info } = await probe(runtime, 'nested');
      expect(info.threads).toBe(6);
      expect(eventsOf(trace, 1, EventKind.Barrier).map(({ value }) => value)).toEqual([2, 3, 3, 2]);
    });

    test('task loops, groups, copies, undeferred and detached tasks keep their meaning and their types', async () => {
      const { trace, sync } = await probe(runtime, 'task_forms');
      expect(sync).toMatchObject({ taskCreate: 13, taskStart: 13, taskEnd: 13, taskWait: 3 });
      expect(trace.objects.filter(({ kind }) => kind === ObjectKind.TaskType)).toHaveLength(6);
      for (const start of trace.threads.flatMap((_, thread) =>
        eventsOf(trace, thread, EventKind.TaskStart),
      )) {
        expect(eventsOf(trace, start.afterThread)[start.afterEvent]).toMatchObject({
          kind: EventKind.TaskCreate,
          object: start.object,
        });
      }
    });
  });
}

describeRuntime('libgomp', 'a replay', () => {
  test('a task follows those that its depend clause names, though it reads nothing of theirs', async () => {
    const { trace, info } = await probe('libgomp', 'depend');
    // Three tasks side by side, and then the fourth.
    expect(cyclesOn(trace, 4)).toBeGreaterThan(info.instructions / 2);
    expect(cyclesOn(trace, 4)).toBeLessThan(0.8 * cyclesOn(trace, 1));
    expect(info.sync.order).toBeGreaterThan(0);
  });
});
