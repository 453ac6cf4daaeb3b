import { expect, test } from 'vitest';
import { NOBODY, Sharers } from '../../../../models/coherence/directory/sharers.js';

test('each slot keeps its own set of caches, over several words', () => {
  const sharers = new Sharers(3, 70);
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
