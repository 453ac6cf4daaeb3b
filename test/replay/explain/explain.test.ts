/** What time and misses are charged to, worked out by hand. */
import { describe, expect, test } from 'vitest';
import { simulate } from '../../../dist/index.js';
import { MOST_SPANS, SpanLog } from '../../../replay/explain/span-log.js';
import { range } from '../../models/chip.js';
import { barrier, lock, namedTraces, near, read, unlock, variable, work } from './support.js';

const traceOf = namedTraces();
const FREE_SYNC = { 'sync.cycles': 0, 'sync.accessesMemory': false };
const run = (threads, set = {}) =>
  simulate(traceOf(...threads), { set: { ...FREE_SYNC, ...set }, explain: true });
const byName = (rows, column: string) => Object.fromEntries(rows.map((row) => [row.name, row[column]]));

test('a miss counts for its function, its line, and the variable that has its bytes at the time', () => {
  const { explain, l1 } = run([
    [
      [variable('first', 0, 72), variable('second', 72, 1000)],
      [read(0, 'load:5'), read(72, 'load:6'), work(100, 'think:9'), read(64, 'load:5')],
      [variable('third', 128, 64), read(128, 'again:12'), read(192, 'again:12'), read(4096, 'again:13')],
    ],
  ]);
  const miss = l1.missCycles / 5;
  expect(byName(explain.data, 'l1Misses')).toEqual({ first: 1, second: 2, third: 1, '(unnamed data)': 1 });
  expect(byName(explain.functions, 'cycles')).toEqual({
    load: 2 * miss + 3 * 2,
    think: 100,
    again: 3 * (miss + 2),
  });
  expect(explain.lines.find(({ line }) => line === 5)).toMatchObject({
    file: '/src/program.c',
    function: 'load',
    instructions: 2,
    l1Misses: 1,
    l2Misses: 1,
    stallCycles: miss,
  });
});

describe('four threads that meet at a barrier, the third after five times the work', () => {
  const steps = (id: number) =>
    range(50).map(() => [
      work(id === 2 ? 5000 : 1000, id === 2 ? 'heavy:1' : 'light:2'),
      work(1, 'step:7'),
      barrier(8),
    ]);
  const threads = range(4).map((id) => [id === 0 ? variable('meeting', 0, 64) : [], steps(id)]);

  test('lose what an even division would save', () => {
    const { causes, criticalPath, sync } = run(threads).explain;
    expect(causes).toMatchObject([
      { kind: 'barrier', name: 'meeting', line: 7, cycles: near(50 * 3000, 0.001) },
    ]);
    expect(causes[0].sentence).toBe(
      'Waiting for barrier meeting takes 60% of the run, in step (program.c:7). Thread 3 came last for 100% of the waiting.',
    );
    expect(sync).toMatchObject([
      { operations: 200, waits: 150, waitCycles: near(150 * 4000, 0.001), lastThread: 3 },
    ]);
    expect(criticalPath.functions[0]).toEqual({ name: 'heavy', cycles: near(50 * 5000, 0.01) });
  });

  test('lose nothing on one core, where the others’ waiting leaves no core idle', () => {
    expect(run(threads, { cores: 1 }).explain.causes.filter(({ kind }) => kind === 'barrier')).toEqual([]);
  });

  test('have the barrier named without explaining', () => {
    const result = simulate(traceOf(...threads));
    expect(result.sync.contention).toMatchObject([
      { name: 'meeting + 8', callSite: 'step (program.c:7)', lastThread: 3 },
    ]);
    expect(result).not.toHaveProperty('explain');
  });
});

test('the critical path goes through the critical sections of a hot lock, and not through the work beside them', () => {
  const steps = range(100).map(() => [work(200, 'outside:3'), lock(0), work(1000, 'inside:4'), unlock(0)]);
  const { explain, cycles } = run([[variable('hot', 0, 40), steps], steps, steps]);
  expect(cycles).toEqual(near(300 * 1000, 0.01));
  expect(explain.criticalPath.functions[0]).toEqual({ name: 'inside', cycles: near(300_000, 0.01) });
  expect(explain.criticalPath.locks).toEqual([{ name: 'hot', cycles: near(300_000, 0.01) }]);
  expect(explain.causes).toMatchObject([
    { kind: 'lock', name: 'hot', line: 3, cycles: near(300_000 - 120_000) },
  ]);
});

test('a lock keeps the name that its memory had when it was waited for', () => {
  const steps = [work(10), lock(0), work(1000), unlock(0), barrier(64), work(10)];
  const { sync } = run([[variable('early', 0, 40), steps, variable('late', 0, 40), work(1)], steps]);
  expect(sync.contention.find(({ kind }) => kind === 'mutex').name).toBe('early');
});

test('a timeline keeps the longest spans, however many there are', () => {
  const log = new SpanLog();
  const lengths = range(3 * MOST_SPANS).map((at) => 1 + ((at * 7919) % 1000));
  for (const cycles of lengths)
    if (log.takes(cycles)) log.add({ thread: 1, category: 'wait', name: '', startCycle: 0, cycles });
  const { spans, shortestCycles, leftOut } = log.finish();
  expect(spans.length).toBeLessThanOrEqual(MOST_SPANS);
  expect(spans.length).toBeGreaterThan(MOST_SPANS / 2);
  expect(spans).toHaveLength(lengths.filter((cycles) => cycles >= shortestCycles).length);
  expect(spans.length + leftOut).toBe(lengths.length);
});
