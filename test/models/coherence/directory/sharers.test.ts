import { expect, test } from 'vitest';
import { Random } from '../../../../engine/random.js';
import { createSharers, NOBODY } from '../../../../models/coherence/directory/sharers.js';

test('each slot keeps its own set of caches, over several words', () => {
  const sharers = createSharers(3, 70);
  function holdersOf(slot: number): number[] {
    const holders = [];
    for (let cache = sharers.from(slot, 0); cache !== NOBODY; cache = sharers.from(slot, cache + 1))
      holders.push(cache);
    return holders;
  }
  for (const cache of [0, 31, 32, 69]) sharers.add(1, cache);
  sharers.remove(1, 32);
  expect([0, 1, 2].map(holdersOf)).toEqual([[], [0, 31, 69], []]);
  expect([31, 32, 69].map((cache) => sharers.has(1, cache))).toEqual([true, false, true]);
  sharers.move(1, 2);
  expect([1, 2].map((slot) => sharers.count(slot))).toEqual([0, 3]);
});

test.each([8, 9, 16, 17, 31, 32, 33, 1024])(
  'with %i caches, random changes leave what plain sets hold',
  (caches) => {
    const slots = 200;
    const sharers = createSharers(slots, caches);
    const sets = Array.from({ length: slots }, () => new Set<number>());
    const random = new Random(caches);
    for (let step = 0; step < 2000; step++) {
      const [slot, other, kind] = [random.below(slots), random.below(slots), random.below(10)];
      const cache = [0, caches - 1, random.below(caches)][random.below(3)];
      expect(sharers.has(slot, cache)).toBe(sets[slot].has(cache));
      if (kind === 0) {
        sharers.clear(slot);
        sets[slot].clear();
      } else if (kind === 1 && other !== slot) {
        sharers.move(slot, other);
        [sets[other], sets[slot]] = [sets[slot], new Set()];
      } else if (kind === 2) {
        sharers.remove(slot, cache);
        sets[slot].delete(cache);
      } else {
        sharers.add(slot, cache);
        sets[slot].add(cache);
      }
      const holders = [];
      for (let at = sharers.from(slot, 0); at !== NOBODY; at = sharers.from(slot, at + 1)) holders.push(at);
      expect([holders, sharers.count(slot)]).toEqual([
        [...sets[slot]].sort((a, b) => a - b),
        sets[slot].size,
      ]);
    }
  },
);
