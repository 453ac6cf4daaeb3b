import { describe, expect, test } from 'vitest';
import { accessTo } from '../../../models/cache/access.js';
import { Chip, SHAPES } from '../chip.js';

const ONE_LINE = { size: 64, ways: 1 };

describe.each(Object.entries(SHAPES))('%s', (_, shape) => {
  test('an L1 writes back the lines that it wrote, whether the store missed or hit', () => {
    const chip = new Chip([{ cores: 8, l1: ONE_LINE }, shape]);
    chip.write(0, 0);
    chip.read(0, 1);
    chip.write(0, 1);
    chip.read(0, 2);
    chip.read(0, 3);
    expect(chip.counts.l1).toMatchObject({ misses: 4, writebacks: 2 });
  });

  test('a write to a shared line is an upgrade, and losing a modified line to a reader is no write-back', () => {
    const chip = new Chip([{ cores: 8 }, shape]);
    const cycles = chip.write(0, 0) + chip.read(1, 0) + chip.write(1, 0);
    expect(chip.counts.l1).toMatchObject({ misses: 3, upgrades: 1, writebacks: 0, missCycles: cycles });
  });
});

test('a private L2 counts its own misses and write-backs', () => {
  const chip = new Chip({ l1: ONE_LINE, privateL2: { size: 128, ways: 2 } });
  for (const line of [0, 1, 0, 1, 2]) chip.write(0, line);
  expect(chip.counts).toMatchObject({
    l1: { misses: 5, writebacks: 4 },
    privateL2: { accesses: 5, misses: 3, writebacks: 1 },
  });
});

test('a store that joins a prefetch is a use of its line', () => {
  const chip = new Chip({ l1: { size: 128, ways: 2 } });
  const { hierarchy } = chip;
  chip.read(0, 0);
  const { now } = chip.context.queue;
  hierarchy.prefetch(0, accessTo(1, 0), now);
  hierarchy.l1.use(hierarchy.l1.hitEntry(0, accessTo(0, 0)), now + 1);
  expect(hierarchy.request(0, accessTo(1, 1), now + 2)).toBe(true);
  chip.drain();
  chip.read(0, 2);
  expect([chip.holds(0, 0), chip.holds(0, 1)]).toEqual([false, true]);
});
