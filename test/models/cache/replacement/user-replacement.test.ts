import { describe, expect, test } from 'vitest';
import { simulate } from '../../../../dist/index.js';
import { Random } from '../../../../engine/random.js';
import { packagePath } from '../../../../support/paths.js';
import {
  atomic,
  HIERARCHIES,
  post,
  prefetch,
  read,
  tracesOfSteps,
  work,
  write,
} from '../../../replay/steps.js';
import { withoutHost } from '../../../replay/support.js';
import { range } from '../../chip.js';

const traceOf = tracesOfSteps();
const SHIP = packagePath('examples', 'ship.mjs');

/** For each cache of the level, the calls that its policy got. The victim is always way 0. */
function callsOf(level: string, trace: string, options) {
  const caches: string[][] = [];
  const maker = () => {
    const calls = (caches[caches.length] = []);
    const note = (method, { kind, address, pc, core }) =>
      calls.push(`${method} ${kind} line ${address / 64} pc ${pc} core ${core}`);
    return {
      insert: (_set, _way, _line, access) => note('insert', access),
      hit: (_set, _way, _line, access) => note('hit', access),
      victim: (_set, access) => (note('victim', access), 0),
    };
  };
  simulate(trace, { ...options, policies: { [level]: maker } });
  return caches;
}

const HIGH = 2 ** 40 + 3;

describe.each(Object.entries(HIERARCHIES))('%s', (name, machine) => {
  const lowerLevels = name === 'three levels' ? ['privateL2', 'l2'] : ['l2'];

  test('the policy of an L1 sees the address, instruction and kind of every access', () => {
    const steps = [
      read(1, 10),
      write(1, 11),
      atomic(1, 12),
      prefetch(HIGH, 13),
      work(999),
      read(HIGH, 14),
      post,
    ];
    expect(callsOf('l1', traceOf(steps), { machine, set: { l1: { size: 128, ways: 2 } } })).toEqual([
      [
        'insert load line 1 pc 10 core 0',
        'hit store line 1 pc 11 core 0',
        'hit atomic line 1 pc 12 core 0',
        `insert prefetch line ${HIGH} pc 13 core 0`,
        `hit load line ${HIGH} pc 14 core 0`,
        'victim store line 100 pc 0 core 0',
        'insert store line 100 pc 0 core 0',
      ],
    ]);
  });

  test.each(lowerLevels)('that of %s sees those of the misses above it', (level) => {
    const steps = [read(0, 10), write(2, 11), work(999), atomic(0, 12), prefetch(4, 13)];
    const set = { 'memory.pages': 'recorded', l1: { size: 64, ways: 1 }, [level]: { size: 128, ways: 2 } };
    expect(callsOf(level, traceOf([], steps), { machine, set }).flat()).toEqual([
      'insert load line 0 pc 10 core 1',
      'insert store line 2 pc 11 core 1',
      // A private L2 that holds the line keeps this from the bank.
      ...(level === 'l2' && name === 'three levels' ? [] : ['hit atomic line 0 pc 12 core 1']),
      'victim prefetch line 4 pc 13 core 1',
      'insert prefetch line 4 pc 13 core 1',
    ]);
  });

  test('a prefetch has the instruction that triggered it, and an upgrade that of its store', () => {
    const stream = traceOf(range(3).map((line) => read(line, 10 + line)));
    expect(callsOf('l2', stream, { machine, set: { 'prefetch.degree': 1 } })[0].at(-1)).toBe(
      'insert prefetch line 3 pc 12 core 0',
    );
    const joined = traceOf([read(0, 10)], [work(999), prefetch(0, 11), write(0, 12), read(1, 13)]);
    expect(callsOf('l2', joined, { machine }).flat()).toContain('hit store line 0 pc 12 core 1');
  });

  test('compiling and running ahead change no call', () => {
    const random = new Random(1);
    const step = (thread: number, at: number) =>
      [read, read, write, prefetch, atomic][random.below(5)](
        random.below(10) + (random.below(10) === 0 ? 0 : 64 * (thread + 1)),
        1 + at,
      );
    const trace = traceOf(...range(4).map((thread) => range(700).map((at) => step(thread, at))));
    const set = { cores: 3, 'l1.size': 512, 'l2.size': 1024, 'scheduler.sliceCycles': 500 };
    for (const level of ['l1', 'l2']) {
      const [fast, plain] = [true, false].map((fastPaths) =>
        callsOf(level, trace, { machine, set, fastPaths, compiled: fastPaths }),
      );
      expect(fast).toEqual(plain);
    }
  });
});

test('SHiP keeps a working set through the scans that flush it under LRU and SRRIP', () => {
  // One instruction goes twice round 4 lines, and another then reads 32 lines that are never used again.
  const round = (turn: number) => [
    ...range(8).map((at) => read(at % 4, 0x400010)),
    ...range(32).map((at) => read(100 + 32 * turn + at, 0x400020)),
  ];
  const trace = traceOf(range(20).flatMap(round));
  const missesWith = (replacement: string) =>
    simulate(trace, { set: { l1: { size: 512, ways: 8, replacement } } }).l1.misses;
  expect([missesWith('lru'), missesWith('srrip')]).toEqual([20 * (4 + 32), 20 * (4 + 32)]);
  expect(missesWith(SHIP)).toBe(4 + 20 * 32);
});

test('a module gives what its maker gives as one of `policies`', async () => {
  const { default: maker } = await import(SHIP);
  const set = { 'l1.size': '1KiB' };
  const [named, passed] = [{ set: { ...set, 'l1.replacement': SHIP } }, { set, policies: { l1: maker } }].map(
    (options) => ({ ...withoutHost(simulate('queue-p8', options)), machine: undefined }),
  );
  expect(named).toEqual(passed);
});

test('a copy of an access has its fields and no others', () => {
  const copies = [];
  simulate(traceOf([write(2, 7)]), {
    policies: { l1: () => ({ insert: (...inputs) => copies.push({ ...inputs[3] }) }) },
  });
  expect(copies).toEqual([{ address: 128, pc: 7, kind: 'store', core: 0 }]);
});

test('a policy that reads pc in a trace without any is warned of', () => {
  const warningsWith = (pc: number, policy) =>
    simulate(traceOf([read(0, pc)]), { policies: { l1: () => policy } }).warnings;
  const reader = { insert: (...inputs) => inputs[3].pc };
  expect(warningsWith(0, reader)).toEqual([expect.stringContaining('no instruction addresses')]);
  expect(warningsWith(1, reader)).toEqual([]);
  expect(warningsWith(0, { insert() {} })).toEqual([]);
});
