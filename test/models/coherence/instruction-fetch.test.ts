import { describe, expect, test } from 'vitest';
import { accessTo } from '../../../models/cache/access.js';
import { Slot } from '../../../models/cache/cache-array.js';
import { Chip, range, SHAPES } from '../chip.js';

test('a chip without instruction caches has nothing to fetch from', () => {
  expect(new Chip({}).hierarchy.fetch).toBeUndefined();
});

describe.each(Object.entries(SHAPES))('%s', (_, shape) => {
  const fresh = (set = {}) => new Chip([{ cores: 8, l1i: { size: 128, ways: 2 } }, shape, set]);

  test('a fetch from memory takes as long as a load, is counted below, and then hits', () => {
    const chip = fresh();
    expect([chip.fetch(1, 77), chip.fetch(1, 77)]).toEqual([fresh().read(1, 77), 0]);
    const { l1, l1i, l2, memory } = chip.counts;
    expect([l1.misses, l1i.misses, l2.accesses, l2.misses, memory.reads]).toEqual([0, 1, 1, 1, 1]);
  });

  test('code that the instruction cache has lost comes from the next level, as data would', () => {
    // Under MSI, data that is only read leaves without a message, as code does.
    const [code, data] = [fresh(), fresh({ l1: { size: 128, ways: 2 }, 'directory.protocol': 'msi' })];
    for (const line of range(3)) code.fetch(0, line);
    for (const line of range(3)) data.read(0, line);
    expect(code.fetch(0, 0)).toBe(data.read(0, 0));
    expect([code.counts.l1i.misses, code.counts.memory.reads]).toEqual([4, 3]);
  });

  test('code takes room from data', () => {
    const chip = fresh({ cores: 1, 'socket.cores': 'all', l2: { size: 64, ways: 1 } });
    chip.read(0, 0);
    chip.fetch(0, 1);
    expect(chip.holds(0, 0)).toBe(false);
  });

  test('a fetch and a store to one address leave each other alone', () => {
    const chip = fresh();
    chip.write(0, 5);
    for (const core of [0, 1, 7]) chip.fetch(core, 5);
    expect([chip.write(0, 5), chip.fetch(0, 5), chip.fetch(7, 5)]).toEqual([0, 0, 0]);
  });

  test('l1i.mshrs limits the misses under way', () => {
    const { hierarchy, context } = fresh({ 'l1i.size': '4KiB', 'l1i.mshrs': 3 });
    const started = range(4).map((line) => hierarchy.fetch.request(0, context.addresses.codeLineOf(line), 1));
    expect(started).toEqual([true, true, true, false]);
  });

  test('a warm fetch is over at once, behind a prefetcher too', () => {
    const { hierarchy, context } = fresh({ 'prefetch.degree': 1 });
    const line = context.addresses.codeLineOf(9);
    hierarchy.fetch.warm(2, line, 1);
    expect(hierarchy.fetch.l1i.hitEntry(2, accessTo(line, 0))).not.toBe(Slot.None);
  });
});

test('no core owns code, so the second to fetch it is served by the bank', () => {
  const chip = new Chip({ cores: 4, 'l1i.size': '4KiB' });
  for (const core of range(4)) chip.fetch(core, 0);
  expect(chip.counts.coherence.forwards).toBe(0);
});
