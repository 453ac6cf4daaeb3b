import { describe, expect, test, vi } from 'vitest';
import { EventQueue } from '../../../engine/event-queue.js';
import { RunError } from '../../../support/errors.js';
import { AccessKind, EventKind, ObjectKind } from '../../../traces/format/records.js';
import { line, runAccess, workshop } from '../../traces/support.js';
import { finishCycles, replay, team } from '../support.js';

const { imported, written } = workshop();
const [MUTEX, OTHER, CONDITION, BARRIER, SEMAPHORE, FLAG] = [0x500, 0x540, 0x580, 0x5c0, 0x600, 0x1000];
const MILLION = 1_000_000;
const locked = (...lines: string[]) => [line.lock(MUTEX), ...lines, line.unlock(MUTEX)];
const millions = (result) => finishCycles(result).map((cycle) => Math.round(cycle / MILLION));

test('three waves of 40 threads with reused handles run on 4 cores, every event once', () => {
  const handles = Array.from({ length: 40 }, (_, at) => 0x7000 + at);
  const wave = [...handles.map(line.create), ...handles.map(line.join)];
  const workers = Array.from({ length: 120 }, (_, at) => [
    line.ops(50),
    ...locked(line.write(FLAG)),
    line.read(64 * at),
  ]);
  const pthread = workers.map((_, at) => `##${handles[at % 40]},${at + 2}`);
  const result = replay(imported([[...wave, ...wave, ...wave], ...workers], pthread), { cores: 4 });
  expect(result).toMatchObject({
    l1: { accesses: 240 },
    sync: { operations: 480, relaxed: 0 },
    warnings: [],
  });
  const firstWave = result.threads.slice(1, 41).map(({ finishCycle }) => finishCycle);
  expect(result.threads[41].startCycle).toBeGreaterThan(Math.max(...firstWave));
});

test('a worker that still waits on a condition when main ends is listed, and is no error', () => {
  const trace = written((writer) => {
    const mutex = writer.addObject(ObjectKind.Mutex, 0x500n);
    const condition = writer.addObject(ObjectKind.Condition, 0x580n);
    writer.thread(0).event({ kind: EventKind.Create, value: 1 });
    runAccess(writer, 0, AccessKind.Read, 0n, 5000);
    writer.thread(1).event({ kind: EventKind.Lock, object: mutex });
    writer.thread(1).event({ kind: EventKind.Wait, object: condition, value: mutex });
  });
  const { threads, warnings, sync, cycles } = replay(trace);
  expect(threads.map(({ blockedOn }) => blockedOn)).toEqual([undefined, 'condition 0x580']);
  expect(warnings).toEqual(['still blocked when the program ended: thread 2 waits for condition 0x580']);
  expect([sync.relaxed, threads[1].finishCycle]).toEqual([0, cycles]);
});

test('two threads that take two locks in opposite orders stop the run, which names them', () => {
  const nested = (outer: number, inner: number) => [
    line.lock(outer),
    line.ops(5000),
    line.lock(inner),
    line.unlock(inner),
    line.unlock(outer),
  ];
  const trace = imported(team(nested(MUTEX, OTHER), nested(OTHER, MUTEX)));
  expect(() => replay(trace)).toThrow(RunError);
  expect(() => replay(trace)).toThrow(
    /deadlock: thread 2 waits for mutex 0x540, held by thread 3; thread 3 waits for mutex 0x500, held by thread 2$/,
  );
});

test('of three waiters, one wakes at each of three signals', () => {
  const signal = [line.ops(MILLION), ...locked(line.signal(CONDITION))];
  const waiter = locked(line.wait(CONDITION, MUTEX));
  const result = replay(imported(team(waiter, waiter, waiter, [...signal, ...signal, ...signal])));
  expect(millions(result).slice(1, 4).toSorted()).toEqual([1, 2, 3]);
  expect(result.sync.relaxed).toBe(0);
});

test('nobody passes a barrier of a mutex and a condition before the slowest arrives', () => {
  const early = (lead: number, ...count: string[]) => [
    line.ops(lead),
    ...locked(...count, line.write(FLAG), line.wait(CONDITION, MUTEX)),
  ];
  // Thread 4 came last in the recording, and now comes first.
  const last = locked(line.from(3, 3, FLAG), line.write(FLAG), line.broadcast(CONDITION));
  const result = replay(
    imported(team(early(MILLION, line.read(FLAG)), early(10, line.from(2, 3, FLAG)), last)),
  );
  expect(Math.min(...finishCycles(result))).toBeGreaterThan(MILLION);
  expect(result.sync.relaxed).toBe(0);
});

test('while one thread computes for 10^10 cycles and 31 wait, the host does no more than for 10^3', () => {
  const run = (operations: number) => {
    const workers = Array.from({ length: 32 }, (_, at) => [
      line.ops(at === 31 ? operations : 1),
      line.barrier(BARRIER),
      line.read(0),
    ]);
    const trace = imported(team(...workers));
    const advance = vi.spyOn(EventQueue.prototype, 'advance');
    const result = replay(trace);
    const visits = advance.mock.calls.length;
    advance.mockRestore();
    return { ...result, visits };
  };
  const [short, long] = [run(10 ** 3), run(10 ** 10)];
  expect(long.cycles - short.cycles).toBeCloseTo(10 ** 10 - 10 ** 3, -3);
  expect(long.visits).toBeLessThan(1.2 * short.visits);
  expect(long.warnings).toEqual([]);
});

test('the recorded winner of a lock, made slower, loses under arrival and wins under recorded', () => {
  const winner = ['@ 0,200000,0,0', ...locked(line.write(FLAG), line.ops(MILLION))];
  const second = [line.ops(MILLION), ...locked(line.from(2, 2, FLAG), line.ops(MILLION))];
  const trace = imported(team(winner, second));
  const slowed = { 'core.cpiFloat': 10 };
  expect(millions(replay(trace)).slice(1)).toEqual([1, 2]);
  expect(millions(replay(trace, slowed)).slice(1)).toEqual([3, 2]);
  expect(millions(replay(trace, { ...slowed, 'sync.order': 'recorded' })).slice(1)).toEqual([3, 4]);
});

test('a read waits for the write that it depends on, and no longer', () => {
  const writer = [
    line.ops(MILLION),
    line.write(FLAG),
    ...Array(500).fill(line.read(FLAG)),
    line.ops(MILLION),
  ];
  const result = replay(imported(team(writer, [line.from(2, 1, FLAG)])));
  expect(result.threads[2].finishCycle).toBeGreaterThan(MILLION + 102);
  expect(result.threads[2].finishCycle).toBeLessThan(MILLION + 200);
});

test('a semaphore lets one thread through for each post', () => {
  const post = [line.ops(MILLION), line.up(SEMAPHORE)];
  const result = replay(imported(team([line.down(SEMAPHORE)], [line.down(SEMAPHORE)], [...post, ...post])));
  expect(millions(result).slice(1, 3)).toEqual([1, 2]);
  expect(result.sync.contention[0]).toMatchObject({
    kind: 'semaphore',
    address: '0x600',
    operations: 4,
    waits: 2,
  });
});

test('readers share a read-write lock, and a writer waits for them', () => {
  const trace = written((writer) => {
    const object = writer.addObject(ObjectKind.ReadWriteLock, 0x500n);
    [EventKind.ReadLock, EventKind.ReadLock, EventKind.Lock].forEach((kind, thread) => {
      runAccess(writer, thread, AccessKind.Read, 0n, 1000 * thread);
      writer.thread(thread).event({ kind, object, turn: thread });
      runAccess(writer, thread, AccessKind.Read, 0n, MILLION);
      writer.thread(thread).event({ kind: EventKind.Unlock, object });
    });
  });
  expect(millions(replay(trace))).toEqual([1, 1, 2]);
});

test('a circle of dependencies is relaxed, counted and warned of', () => {
  const trace = written((writer) => {
    for (const thread of [0, 1]) {
      writer.thread(thread).event({ kind: EventKind.Dependency, afterThread: 1 - thread, value: 1 });
      runAccess(writer, thread, AccessKind.Write, 0n);
    }
  });
  expect(replay(trace)).toMatchObject({
    l1: { accesses: 2 },
    sync: { relaxed: 1 },
    warnings: [expect.stringMatching(/relaxed/)],
  });
});

describe.each(['lu-condvar-p4', 'pigz-p2'])('%s', (sample) => {
  test.each([1, 2, 4])('replays on %i cores with nothing relaxed', (cores) => {
    const { sync, warnings } = replay(sample, { cores });
    expect([sync.relaxed, warnings]).toEqual([0, []]);
  });
});
