import { expect, test } from 'vitest';
import { EventKind, ObjectKind } from '../../traces/format/records.js';
import { temporaryFolder } from '../support/cli.js';
import {
  compile,
  cyclesOn,
  describeCapture,
  eventsOf,
  record,
  replayFaults,
} from '../traces/capture/support.js';

const folder = temporaryFolder();

async function probe(name: string) {
  const recorded = await record(folder, [compile(folder, 'probes/openmp'), name], { region: 'threads' });
  expect(recorded.exitStatus).toBe(0);
  expect(replayFaults(recorded.trace)).toEqual([]);
  return recorded;
}

describeCapture('capture of OpenMP', () => {
  test('every construct is its barriers and locks, and none of libgomp’s own work', async () => {
    const { trace, work, sync } = await probe('constructs');
    // The region's two, three work-sharing constructs, two for copyprivate and one explicit.
    const barriers = eventsOf(trace, 3, EventKind.Barrier);
    expect(barriers.map(({ turn, value }) => [turn, value])).toEqual(
      [0, 1, 2, 3, 4, 5, 6, 7].map((turn) => [turn, 4]),
    );
    expect(barriers[0].instruction).toBe(0);
    expect(barriers[7].instruction).toBe(work[3]);
    expect(work[3]).toBeLessThan(2000);
    // Six a thread, eight ordered parts, and the loader's lock at exit.
    expect(sync).toMatchObject({ lock: 4 * 6 + 8 + 1, unlock: 4 * 6 + 8 + 1 });
    expect(trace.objects.filter(({ ordered }) => ordered)).toHaveLength(1);
  });

  test('a nested team has barriers of its own', async () => {
    const { trace, info } = await probe('nested');
    expect(info.threads).toBe(6);
    expect(eventsOf(trace, 1, EventKind.Barrier).map(({ value }) => value)).toEqual([2, 3, 3, 2]);
  });

  test('a dynamic loop of equal chunks gives each of 8 threads within 15% of an equal share', async () => {
    const { trace } = await probe('dynamic');
    const shares = trace.threads.map((_, thread) => {
      const [start, end] = eventsOf(trace, thread, EventKind.Barrier);
      return end.instruction - start.instruction;
    });
    const mean = shares.reduce((sum, share) => sum + share) / 8;
    for (const share of shares) expect(Math.abs(share / mean - 1)).toBeLessThan(0.15);
  });

  test('a task follows those that its depend clause names, though it reads nothing of theirs', async () => {
    const { trace, info } = await probe('depend');
    // Three tasks side by side, and then the fourth.
    expect(cyclesOn(trace, 4)).toBeGreaterThan(info.instructions / 2);
    expect(cyclesOn(trace, 4)).toBeLessThan(0.8 * cyclesOn(trace, 1));
    expect(info.sync.order).toBeGreaterThan(0);
  });

  test('task loops, groups, copies, undeferred and detached tasks keep their meaning and their types', async () => {
    const { trace, sync } = await probe('task_forms');
    expect(sync).toMatchObject({ taskCreate: 13, taskStart: 13, taskEnd: 13, taskWait: 3 });
    expect(trace.objects.filter(({ kind }) => kind === ObjectKind.TaskType)).toHaveLength(6);
    for (const start of trace.threads.flatMap((_, thread) => eventsOf(trace, thread, EventKind.TaskStart))) {
      expect(eventsOf(trace, start.afterThread)[start.afterEvent]).toMatchObject({
        kind: EventKind.TaskCreate,
        object: start.object,
      });
    }
  });
});
