import { describe, expect, test } from 'vitest';
import { accessTo } from '../../../../models/cache/access.js';
import { originOf, Purpose } from '../../../../models/cache/origin.js';
import { Lane } from '../../../../models/lanes.js';
import { packagePath } from '../../../../support/paths.js';
import { Chip, range, SHAPES } from '../../chip.js';

const LEVELS = [
  ...Object.entries(SHAPES).map(([name, shape]) => [`the L1s, ${name}`, 'l1', shape]),
  ['private L2s', 'privateL2', SHAPES['three levels']],
  [
    'non-inclusive private L2s',
    'privateL2',
    { ...SHAPES['three levels'], 'privateL2.inclusion': 'non-inclusive' },
  ],
  ...Object.entries(SHAPES).map(([name, shape]) => [`the shared cache, ${name}`, 'l2', shape]),
  ...['non-inclusive', 'victim'].map((inclusion) => [
    `a ${inclusion} cache`,
    'l2',
    { 'l2.inclusion': inclusion },
  ]),
] as [string, string, object][];

const at = (level: string, prefetch: object) => (level === 'l1' ? { prefetch } : { [level]: { prefetch } });

describe.each(LEVELS)('a prefetcher in %s', (_, level, shape) => {
  const chipWith = (prefetch, more = {}) =>
    new Chip([{ cores: 8, 'memory.pages': 'recorded' }, shape, at(level, prefetch), more]);

  function outcomes({ counts }: Chip): number[] {
    const { requests, useful, late, useless } = counts.prefetch;
    expect(counts[level]).toMatchObject({
      prefetches: requests,
      usefulPrefetches: useful,
      latePrefetches: late,
      uselessPrefetches: useless,
    });
    return [requests, useful, late, useless];
  }

  test.each(['read', 'write'])(
    'learns from hits, so that a stream of %ss misses only three times',
    (access) => {
      const chip = chipWith({ model: 'stream', degree: 2, distance: 4 });
      const cycles = range(64).map((line) => chip[access](0, line));
      expect(outcomes(chip)).toEqual([61, 61, 0, 0]);
      expect([chip.counts[level].misses, chip.counts.memory.reads]).toEqual([3, 64]);
      expect(Math.max(...cycles.slice(3))).toBeLessThan(120);
    },
  );

  test('counts a line once, however often it is used', () => {
    const chip = chipWith({ model: 'next-line', degree: 1 });
    for (const line of [62, 63, 63, 63]) chip.read(0, line);
    expect(outcomes(chip)).toEqual([1, 1, 0, 0]);
  });

  test('counts a line that is wanted on its way as late', () => {
    const chip = chipWith({ model: 'next-line', degree: 1 }, { 'memory.latency': 1000 });
    const { hierarchy, context } = chip;
    const { queue } = context;
    hierarchy.request(0, accessTo(62, 0), 0);
    for (; queue.now < 300; queue.step()) {
      hierarchy.deliver();
      // An event in each cycle keeps the network from running on.
      queue.take(Lane.Core);
      queue.schedule(1, Lane.Core, 0);
      hierarchy.transport();
    }
    queue.take(Lane.Core);
    if (!hierarchy.usePrefetched?.(0, accessTo(63, 0), queue.now))
      hierarchy.request(0, accessTo(63, 0), queue.now);
    chip.drain();
    expect(outcomes(chip)).toEqual([1, 0, 1, 0]);
    expect(chip.counts.memory.reads).toBe(2);
  });

  test('counts a line that is replaced unused as useless', () => {
    const chip = chipWith({ model: 'next-line', degree: 1 }, { [level]: { size: 256, ways: 2 } });
    // Only the prefetches go to the odd sets, and these all to one.
    for (const page of range(10)) chip.read(0, 64 * page);
    expect(outcomes(chip)).toEqual([10, 0, 0, 8]);
  });

  test('can be a user’s module', () => {
    const chip = chipWith({ model: packagePath('test', 'models', 'next-line.mjs') });
    for (const line of range(10)) {
      chip.context.tracker.begin(0, line, originOf(0, Purpose.Load));
      chip.read(0, line);
    }
    expect(outcomes(chip)).toEqual([5, 5, 0, 0]);
  });
});
