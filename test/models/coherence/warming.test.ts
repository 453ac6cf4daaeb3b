/** The ways into a hierarchy that take no time: `warm`, `preload` and `promote`. */
import { describe, expect, test } from 'vitest';
import { accessTo } from '../../../models/cache/access.js';
import { Chip, SHAPES } from '../chip.js';

const ONE_LINE = { size: 64, ways: 1 };
const [READ, WRITE] = [0, 1];

describe.each(Object.entries(SHAPES))('%s', (_, shape) => {
  const fresh = (set = {}) => new Chip([{ cores: 8 }, shape, set]);

  test('a warm access is over at once, and later misses take their usual time', () => {
    const chip = fresh();
    chip.hierarchy.warm(0, accessTo(0, READ), 0);
    expect(chip.holds(0, 0)).toBe(true);
    chip.hierarchy.warm(1, accessTo(0, WRITE), 0);
    chip.hierarchy.warm(5, accessTo(0, WRITE), 0);
    expect([0, 1, 5].map((core) => chip.holds(core, 0))).toEqual([false, false, true]);
    expect(chip.context.queue.now).toBe(0);
    chip.context.queue.idle(10_000);
    expect(chip.read(2, 1)).toBe(fresh().read(2, 1));
  });

  test('a warm access trains the prefetcher, whose lines come at once too', () => {
    const chip = fresh({ 'prefetch.degree': 1 });
    for (const line of [0, 1, 2]) chip.hierarchy.warm(0, accessTo(line, READ), line);
    const { l1 } = chip.hierarchy;
    expect(l1.locate(0, 4)).toBe(l1.absent);
    expect(chip.read(0, 3)).toBe(0);
    expect(chip.counts.prefetch.useful).toBe(1);
  });

  test('a preloaded line is in the last level alone', () => {
    const chip = fresh();
    expect(chip.hierarchy.preload(0, accessTo(0, READ))).toBe(true);
    expect(chip.holds(0, 0)).toBe(false);
    chip.read(0, 0);
    expect(chip.counts.memory.reads).toBe(0);
  });

  test('a line that was preloaded for a write is fetched from that core’s side of the chip', () => {
    const chip = fresh();
    chip.hierarchy.preload(5, accessTo(0, WRITE));
    chip.read(0, 0);
    expect([chip.holds(0, 0), chip.counts.memory.reads]).toEqual([true, 0]);
  });

  test('a line that an L1 has written cannot be preloaded', () => {
    const chip = fresh();
    chip.write(0, 0);
    expect(chip.hierarchy.preload(1, accessTo(0, WRITE))).toBe(false);
  });
});

test('preloading a line again takes no second way', () => {
  const chip = new Chip({ l1: ONE_LINE, l2: { size: 128, ways: 2 } });
  for (const line of [0, 1, 1]) chip.hierarchy.preload(0, accessTo(line, READ));
  for (const line of [0, 1]) chip.read(0, line);
  expect(chip.counts.memory.reads).toBe(0);
});

test('only a private L2 takes a promoted line, and not in place of one that its L1 holds', () => {
  const promote = (chip: Chip, line: number) =>
    chip.hierarchy.preload(0, accessTo(line, READ)) && chip.hierarchy.promote(0, accessTo(line, READ), 1);
  expect(promote(new Chip({}), 0)).toBe(false);
  const chip = new Chip({ l1: ONE_LINE, privateL2: ONE_LINE });
  expect(promote(chip, 0)).toBe(true);
  chip.read(0, 0);
  expect(chip.counts.privateL2).toMatchObject({ accesses: 1, misses: 0 });
  expect(promote(chip, 1)).toBe(false);
});
