/** Traces of a few accesses, written a step at a time. */
import { AccessKind, EventKind, ObjectKind } from '../../traces/format/records.js';
import { workshop } from '../traces/support.js';

export const HIERARCHIES = {
  'two levels': {},
  'three levels': { 'privateL2.size': '64KiB' },
  bus: { interconnect: 'bus' },
};

/** A step adds itself to a thread of a trace. */
const access =
  (kind: AccessKind) =>
  (line: number, pc = 0x400000) =>
  (writer, thread) => {
    const accesses = [{ kind, size: 8, intOps: 0, floatOps: 0 }];
    thread.block(
      writer.addBlock({ address: BigInt(pc), instructions: 1, accesses, tail: { intOps: 0, floatOps: 0 } }),
    );
    thread.address(Math.floor(line / 2 ** 26), (64 * line) % 2 ** 32);
  };
export const read = access(AccessKind.Read);
export const write = access(AccessKind.Write);
export const prefetch = access(AccessKind.Prefetch);
export const prefetchForWrite = access(AccessKind.PrefetchForWrite);
export const atomic = access(AccessKind.Atomic);
export const work = (intOps: number) => (writer, thread) =>
  thread.block(
    writer.addBlock({ address: 1n, instructions: 1, accesses: [], tail: { intOps, floatOps: 0 } }),
  );
/** A synchronisation operation that never blocks. It writes its object, in line 100, before it takes effect. */
export const post = (writer, thread) =>
  thread.event({ kind: EventKind.SemaphorePost, object: writer.addObject(ObjectKind.Semaphore, 6400n) });

/** Returns a function that writes a trace from each thread's steps. Call it outside any test. */
export function tracesOfSteps() {
  const { written } = workshop();
  return (...threads) =>
    written((writer) =>
      threads.forEach((steps, id) => steps.forEach((step) => step(writer, writer.thread(id)))),
    );
}
