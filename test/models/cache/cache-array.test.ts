import { describe, expect, test } from 'vitest';
import { Chip, range } from '../chip.js';

describe('sizes that are no power of two', () => {
  test.each(['lru', 'plru', 'srrip', 'random'])(
    '48 KiB in 12 ways holds 768 lines under %s',
    (replacement) => {
      const chip = new Chip({ l1: { size: '48KiB', ways: 12, replacement } });
      for (const line of [...range(768), ...range(768)]) chip.read(0, 1000 + line);
      expect(chip.counts.l1.misses).toBe(768);
    },
  );

  test.each([3, 6, 12])('%i banks hold as many lines as they have room for', (cores) => {
    const chip = new Chip({
      cores,
      'memory.pages': 'recorded',
      l1: { size: 64, ways: 1 },
      l2: { size: 64 * 15, ways: 3 },
    });
    // They lie on both sides of 2^32, where the numbering of lines starts a new segment.
    const lines = range(15 * cores).map((line) => 2 ** 26 - 20 + line);
    for (const line of [...lines, ...lines]) chip.read(line % cores, line);
    expect(chip.counts.l2).toMatchObject({ misses: lines.length, evictions: 0 });
  });
});

test.each([{}, { 'socket.cores': 4 }, { 'l2.inclusion': 'non-inclusive' }])(
  'no bank mistakes an unused way for the line at address 0: %o',
  (changes) => {
    const { array, homes } = new Chip([{ cores: 8 }, changes]).hierarchy.banks;
    const slots = range(8).map((tile) => array.find(tile, homes.setOf(0, tile), 0));
    expect(slots).toEqual(Array(8).fill(array.absent));
  },
);
