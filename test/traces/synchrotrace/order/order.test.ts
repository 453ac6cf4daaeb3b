import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { NEVER } from '../../../../traces/format/records.js';
import { withTrace } from '../../../../traces/open.js';
import { randomProgram } from '../../random-program.js';
import { eventsOf, FINISHED, fuzzing, line, walk, workshop } from '../../support.js';

const { imported } = workshop();
const { ops, write, from, lock, unlock, create, join, barrier, wait, signal, broadcast, down, up } = line;
const [M, C, B, S] = [0x40, 0x80, 0xc0, 0x100];
const column = (trace: string, kind: string, field: string) =>
  eventsOf(trace, kind).map((events) => events.map((event) => event[field]));
const notesOf = (trace: string) => withTrace(trace, {}, ({ origin }) => origin.notes);

describe('threads', () => {
  test('a reused handle pairs in order', () => {
    const trace = imported([[create(7), join(7), create(7), join(7)], [], []], ['##7,2', '##7,3']);
    expect(eventsOf(trace)[0].map(({ value }) => value)).toEqual([1, 1, 2, 2]);
  });

  test('a worker’s child, which Prism does not list, goes to the creator whose write it reads', () => {
    const parent = (handle: number) => [write(0), create(handle), join(handle)];
    const threads = [[create(2), create(3)], parent(8), parent(9), [from(3, 0)], [from(2, 0)]];
    const trace = imported(threads, ['##2,2', '##3,3']);
    expect(column(trace, 'create', 'value')).toEqual([[1, 2], [4], [3], [], []]);
    expect(column(trace, 'join', 'value')).toEqual([[], [4], [3], [], []]);
  });

  test('a join of a handle that nobody created is left out, and noted', () => {
    const trace = imported([[create(2), join(99), join(2)], []]);
    expect(column(trace, 'join', 'value')[0]).toEqual([1]);
    expect(notesOf(trace)).toEqual(['joins that failed, left out: 1']);
  });
});

describe('locks', () => {
  test('turns follow the dependencies inside the critical sections', () => {
    const trace = imported([
      [create(2), lock(M), from(2, 2), unlock(M)],
      [ops(1), lock(M), write(0), unlock(M)],
    ]);
    expect(column(trace, 'lock', 'turn')).toEqual([[1], [0]]);
  });

  test('the owner’s second lock of a recursive mutex takes no turn', () => {
    const trace = imported([[lock(M), lock(M), unlock(M), unlock(M), lock(M), unlock(M)]]);
    expect(column(trace, 'lock', 'turn')[0].at(-1)).toBe(1);
    expect(walk(trace, 'recorded')).toMatchObject(FINISHED);
  });

  test('a thread that joins under a lock lets the joined one have it first', () => {
    const trace = imported([
      [create(2), lock(M), join(2), unlock(M)],
      [ops(1), ops(1), ops(1), lock(M), unlock(M)],
    ]);
    expect(walk(trace)).toMatchObject(FINISHED);
  });

  test('a write that is cited by the lock after it does not wait for that lock', () => {
    const trace = imported([
      [create(2), write(0), lock(M), from(2, 2), unlock(M)],
      [lock(M), from(1, 2), write(8), unlock(M)],
    ]);
    expect(column(trace, 'lock', 'turn')).toEqual([[1], [0]]);
    expect(walk(trace, 'recorded')).toMatchObject(FINISHED);
  });
});

describe('conditions', () => {
  const waiter = [lock(M), wait(C, M), unlock(M)];
  const signaller = [lock(M), signal(C), unlock(M)];

  test('three signals wake one waiter each', () => {
    const trace = imported([
      [create(2), create(3), create(4), ...signaller, ...signaller, ...signaller],
      waiter,
      waiter,
      waiter,
    ]);
    expect(column(trace, 'wake', 'afterEvent').flat().sort()).toEqual([10, 4, 7]);
    expect(walk(trace)).toMatchObject(FINISHED);
  });

  test('a broadcast wakes all', () => {
    const trace = imported([[create(2), create(3), broadcast(C)], waiter, waiter]);
    expect(column(trace, 'wake', 'afterEvent')).toEqual([[], [2], [2]]);
  });

  test('a waiter takes the signal whose predicate it reads', () => {
    const section = [lock(M), write(0), signal(C), unlock(M)];
    const trace = imported([
      [create(2), ...section, ...section],
      [lock(M), wait(C, M), from(1, 6), unlock(M)],
    ]);
    expect(column(trace, 'wake', 'afterEvent')[1]).toEqual([5]);
  });

  test('a worker that is never signalled is still waiting when the main thread ends', () => {
    const trace = imported([[create(2), create(3), ops(5)], waiter, waiter.slice(0, 2)]);
    expect(eventsOf(trace, 'wake').flat()).toMatchObject([{ afterThread: 1, afterEvent: NEVER }]);
    expect(walk(trace)).toMatchObject({ relaxed: 0, blocked: [1, 2] });
  });
});

test('a barrier that two waves use has an episode for each', () => {
  const worker = [barrier(B)];
  const trace = imported([
    [create(2), create(3), join(2), join(3), create(4), barrier(B)],
    worker,
    worker,
    worker,
  ]);
  expect(column(trace, 'barrier', 'turn')).toEqual([[1], [0], [0], [1]]);
  expect(column(trace, 'barrier', 'value').flat()).toEqual([2, 2, 2, 2]);
});

test.each([
  [0, [up(S)], [down(S)]],
  [1, [down(S), up(S)], [down(S), up(S)]],
  [2, [down(S), barrier(B), up(S)], [down(S), barrier(B), up(S)]],
])('a semaphore starts at the least count that lets the trace finish: %i', (least, main, worker) => {
  const trace = imported([[create(2), ...main], worker]);
  expect(withTrace(trace, {}, ({ objects }) => objects[0].initialValue)).toBe(least);
});

test('dependencies that a create, a barrier, a join or an earlier dependency implies are dropped', () => {
  const trace = imported([
    [write(0), create(2), write(8), barrier(B), write(16), write(24), join(2), from(2, 5)],
    [from(1, 0), barrier(B), from(1, 2), from(1, 5), from(1, 4), write(32)],
  ]);
  expect(column(trace, 'dependency', 'afterThread')).toEqual([[], [0]]);
});

test('dependencies in a circle are imported, and a replay relaxes one', () => {
  const trace = imported([
    [create(2), from(2, 1), write(0)],
    [from(1, 2), write(8)],
  ]);
  expect(walk(trace)).toMatchObject({ relaxed: 1, blocked: [] });
});

test('random programs finish with nothing relaxed', () => {
  fc.assert(
    fc.property(fc.noShrink(fc.nat()), (seed) => {
      const { threads, pthread } = randomProgram(seed);
      const trace = imported(threads, pthread);
      expect(walk(trace, 'recorded')).toMatchObject(FINISHED);
      expect(walk(trace, 'arrival', 1)).toMatchObject(FINISHED);
    }),
    fuzzing(80),
  );
});

test.each(['lu-condvar-p4', 'pigz-p2'])(
  '%s finishes with nothing relaxed, whichever thread is fastest',
  (sample) => {
    for (const first of [0, 1, 2, 3]) expect(walk(sample, 'arrival', first)).toMatchObject(FINISHED);
  },
);
