import { join } from 'node:path';
import { expect, test } from 'vitest';
import { EventKind, ObjectKind } from '../../../traces/format/records.js';
import { TraceWriter } from '../../../traces/format/writer.js';
import { temporaryFolder } from '../../support/cli.js';
import { line, workshop } from '../../traces/support.js';
import { finishCycles, replay } from '../support.js';

const { imported } = workshop();
const folder = temporaryFolder();

/** How much later each thread ends if waking takes 5,000 cycles. */
function delays(trace: string): number[] {
  const [before, after] = [0, 5000].map((cycles) =>
    finishCycles(replay(trace, { 'sync.wakeCycles': cycles })),
  );
  return after.map((cycle: number, thread: number) => cycle - before[thread]);
}

test('the first to reach a barrier must be woken, and the last goes straight on', () => {
  const threads = [[line.barrier(64)], [line.ops(1000), line.barrier(64)]];
  expect(delays(imported(threads, []))).toEqual([5000, 0]);
});

test('a lock is handed over without waking', () => {
  const critical = [line.lock(64), line.ops(1000), line.unlock(64)];
  expect(delays(imported([critical, critical], []))).toEqual([0, 0]);
});

test('a thread wakes from a condition while the signaller still holds the mutex', () => {
  const waiter = [line.lock(64), line.wait(128, 64), line.unlock(64)];
  const signaller = [line.ops(1000), line.lock(64), line.signal(128), line.ops(9000), line.unlock(64)];
  expect(delays(imported([waiter, signaller], []))).toEqual([0, 0]);
  const early = [line.ops(1000), line.signal(128)];
  expect(delays(imported([waiter, early], []))).toEqual([5000, 0]);
});

test('nobody sleeps at a barrier that the trace says is spun on', () => {
  const traces = [false, true].map((spinning) => {
    const path = join(folder, `${spinning}.rtrace`);
    const writer = new TraceWriter(path);
    const object = writer.addObject(ObjectKind.Barrier, 64n);
    if (spinning) writer.markSpinning(object);
    const work = writer.addBlock({
      address: 0n,
      instructions: 99,
      accesses: [],
      tail: { intOps: 99, floatOps: 0 },
    });
    writer.thread(1).block(work);
    for (const thread of [0, 1]) writer.thread(thread).event({ kind: EventKind.Barrier, object, value: 2 });
    writer.finish({});
    return path;
  });
  expect(traces.map(delays)).toEqual([
    [5000, 0],
    [0, 0],
  ]);
});
