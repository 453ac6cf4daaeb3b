import { expect, test } from 'vitest';
import { line, workshop } from '../traces/support.js';
import { finishCycles, replay } from './support.js';

const { imported } = workshop();
/** Threads that all run from the start. */
const together = (...threads: string[][]) => imported(threads, []);
const free = { 'scheduler.switchCycles': 0, 'core.issueCycles': 0 };

test('threads on one core take turns by the slice, even within one long computation', () => {
  const trace = together([line.ops(10_000)], [line.ops(10_000)]);
  const result = replay(trace, {
    ...free,
    cores: 1,
    'scheduler.sliceCycles': 3000,
    'scheduler.switchCycles': 50,
  });
  expect(result.scheduler.switches).toBe(7);
  expect(finishCycles(result)).toEqual([19_000 + 6 * 50, 20_000 + 7 * 50]);
  expect(result.threads[0].cycles).toEqual({ compute: 10_000, memory: 0, sync: 0, ready: 9000 + 6 * 50 });
});

test('a thread that blocks gives up its core at once', () => {
  const trace = together([line.barrier(0x600)], [line.ops(500), line.barrier(0x600)]);
  expect(replay(trace, { ...free, cores: 1, 'sync.cycles': 0 }).cycles).toBeLessThan(505);
});

test('a pinned thread waits for its own core, and a free one takes any that is idle', () => {
  const trace = together([line.ops(1000)], [line.ops(10)], [line.ops(1000)]);
  expect(replay(trace, { ...free, cores: 2 }).cycles).toBe(2001);
  expect(replay(trace, { ...free, cores: 2, 'scheduler.placement': 'any' }).cycles).toBe(1011);
  expect(replay(trace, { ...free, cores: 2, 'scheduler.map': '0,0,1' }).cycles).toBe(1011);
});

test('a core that no thread is mapped to serves free threads only', () => {
  const trace = together([line.ops(1000)], [line.ops(1000)]);
  const set = { ...free, cores: 2, 'scheduler.map': '0,0' };
  expect(replay(trace, set).cycles).toBe(2001);
  expect(replay(trace, { ...set, 'scheduler.placement': 'any' }).cycles).toBe(1000);
});

test('a thread whose slice is over yields in the cycle after another is ready', () => {
  const trace = imported([[line.ops(5000), line.create(2), line.ops(1000), line.join(2)], [line.ops(10)]]);
  const { threads } = replay(trace, { ...free, cores: 1, 'sync.cycles': 0, 'scheduler.sliceCycles': 3000 });
  expect(threads[1]).toMatchObject({ startCycle: 5001, cycles: { ready: 1 } });
});

test('a thread that wakes goes back to its last core, though its own is idle too', () => {
  // The first thread holds the second one's own core at the start, and then ends.
  const sleeper = [line.read(0), line.barrier(0x600), line.read(0)];
  const trace = together([line.ops(10)], sleeper, [line.ops(1000), line.barrier(0x600)]);
  const set = { ...free, cores: 3, 'scheduler.placement': 'any', 'scheduler.map': '0,0,2' };
  expect(replay(trace, set)).toMatchObject({ scheduler: { migrations: 0 }, l1: { misses: 1 } });
});

test('a long miss gives the core to a waiting thread if asked', () => {
  const misses = (first: number) => Array.from({ length: 20 }, (_, at) => line.read(first + 64 * at));
  const trace = together(misses(0), misses(0x10000));
  const slowMemory = { ...free, cores: 1, 'memory.latency': 1000 };
  const plain = replay(trace, slowMemory);
  const switching = replay(trace, { ...slowMemory, 'scheduler.stallSwitchCycles': 50 });
  expect(plain.scheduler.switches).toBe(1);
  expect(switching.cycles / plain.cycles).toBeLessThan(0.6);
  expect(switching.l1).toMatchObject({ accesses: 40, misses: 40 });
});

test('a core runs another thread while one waits for a miss that outlasts the switch', () => {
  const trace = together([line.read(0)], [line.ops(900)]);
  const set = { ...free, cores: 1, 'memory.latency': 1000, 'scheduler.stallSwitchCycles': 50 };
  expect(finishCycles(replay(trace, set))).toEqual([1042 + 1, 4 + 50 + 1 + 900]);
});

test('no core is favoured when several ask for a lock in the same cycle', () => {
  const round = [
    line.barrier(0x600),
    line.lock(0x500),
    line.ops(50),
    line.unlock(0x500),
    line.barrier(0x640),
  ];
  const thread = Array(400).fill(round).flat();
  // The last to reach a barrier leaves it a cycle early, so a fourth thread does that, and keeps off the lock.
  const pacer = Array(400)
    .fill([line.ops(99), line.barrier(0x600), line.barrier(0x640)])
    .flat();
  const marked = (id: number) =>
    thread.map((text) => (text === line.ops(50) ? line.ops(50 + 1000 * id) : text));
  const { sync } = replay(together(marked(0), marked(1), pacer));
  // Each round, one of the two waits for the other's section: about 250 cycles, or about 1,250.
  const { waits, waitCycles } = sync.contention.find(({ kind }) => kind === 'mutex');
  expect(waits).toBe(400);
  expect(waitCycles / waits).toBeGreaterThan(550);
  expect(waitCycles / waits).toBeLessThan(750);
});
