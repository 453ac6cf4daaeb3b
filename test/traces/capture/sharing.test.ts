import { expect, test } from 'vitest';
import { AccessKind, EventKind } from '../../../traces/format/records.js';
import { BlockCursor } from '../../../dist/traces/format/block-cursor.js';
import type { Trace } from '../../../dist/index.js';
import { temporaryFolder } from '../../support/cli.js';
import {
  compile,
  cyclesOn,
  describeCapture,
  eventsOf,
  LEAST_PER_STEP,
  record,
  replayFaults,
} from './support.js';

const folder = temporaryFolder();
const probe = (name: string) =>
  record(folder, [compile(folder, 'probes/sharing'), name], { region: 'threads' });

/** Accesses of a whole line that no instruction makes. */
function kernelLines(trace: Trace, thread: number, kind: AccessKind) {
  const { instructions, firstSite, kinds, sizes } = trace.blocks;
  let lines = 0;
  for (const cursor = new BlockCursor(trace, thread); cursor.next();) {
    const site = firstSite[cursor.block];
    if (instructions[cursor.block] === 0 && kinds[site] === kind && sizes[site] === 64) lines++;
  }
  return lines;
}

describeCapture('capture of what threads share', () => {
  test('a spin becomes one dependent read: plain, yielding, swapping or counting', async () => {
    const { trace, work } = await probe('spins');
    expect(work[0]).toBeGreaterThan(1_000_000 * LEAST_PER_STEP);
    for (const spinner of [1, 2, 3, 4]) {
      expect(work[spinner]).toBeLessThan(3000);
      expect(
        eventsOf(trace, spinner, EventKind.Dependency).filter(({ afterThread }) => afterThread === 0),
      ).toHaveLength(1);
    }
    // A spin on a try-lock is one lock.
    expect(work[5]).toBeLessThan(3000);
    expect(eventsOf(trace, 5, EventKind.Lock)).toHaveLength(1);
    expect(replayFaults(trace)).toEqual([]);
  });

  test('a loop that reads a flag and ends by itself keeps all its reads', async () => {
    const { trace } = await probe('no_spin');
    expect(trace.threads[1].reads).toBeGreaterThan(100_000);
    expect(trace.threads[1].reads).toBeLessThan(101_000);
  });

  test('work that runs straight into a spin is kept, and the spin is not', async () => {
    const { trace } = await probe('work_before_spin');
    expect(trace.threads[1].reads).toBeGreaterThan(100_000);
    expect(trace.threads[1].reads).toBeLessThan(101_000);
  });

  test('threads that yield while idle get equal shares of the work', async () => {
    const { work, info } = await probe('yielding_pool');
    for (const own of work) expect(Math.abs((4 * own) / info.instructions - 1)).toBeLessThan(0.15);
  });

  test('a writer waits for the reader of a full pipe', async () => {
    const { trace } = await probe('full_pipe');
    expect(cyclesOn(trace, 2) / cyclesOn(trace, 1)).toBeGreaterThan(0.9);
    expect(replayFaults(trace)).toEqual([]);
  });

  test('a futex wait is a wait for its waker', async () => {
    const { trace } = await probe('futex');
    const [notice] = eventsOf(trace, 0, EventKind.Notify);
    for (const sleeper of [1, 2]) {
      expect(eventsOf(trace, sleeper, EventKind.Await)[0]).toMatchObject({
        afterThread: 0,
        afterEvent: notice.number,
      });
    }
    expect(cyclesOn(trace, 3) / cyclesOn(trace, 1)).toBeCloseTo(2 / 3, 1);
  });

  test('an atomic counter does not chain the threads that take work from it', async () => {
    const { trace } = await probe('atomic_counter');
    expect(cyclesOn(trace, 1) / cyclesOn(trace, 8)).toBeGreaterThanOrEqual(6);
  });

  test('dependencies follow bytes, not words, and only a first read is one', async () => {
    const { trace } = await probe('bytes');
    expect(eventsOf(trace, 1, EventKind.Dependency)).toEqual([]);
    expect(eventsOf(trace, 2, EventKind.Dependency).map(({ afterThread }) => afterThread)).toEqual([0]);
  });

  test('what a barrier orders is no dependency', async () => {
    const { trace, exitStatus } = await probe('ordered_by_barrier');
    expect(exitStatus).toBe(0);
    expect([1, 2].flatMap((thread) => eventsOf(trace, thread, EventKind.Dependency))).toEqual([]);
  });

  test('the buffers of system calls are accesses, a line at a time, with their dependencies', async () => {
    const { trace } = await probe('system_calls');
    expect(kernelLines(trace, 0, AccessKind.Write)).toBe(1024);
    expect(kernelLines(trace, 1, AccessKind.Read)).toBe(1024);
    expect(eventsOf(trace, 1, EventKind.Dependency).at(-1)?.afterThread).toBe(0);
    expect(replayFaults(trace)).toEqual([]);
  });
});
