import { expect, test } from 'vitest';
import type { Random } from '../../../../../engine/random.js';
import { pick, sockets, TWO_LEVELS, unreachedCells } from '../../random-machines.js';

function snoopFilter(random: Random) {
  const entries = pick(random, 1, 2, 4, 8);
  return {
    'l2.inclusion': pick(random, 'non-inclusive', 'victim'),
    directory: { entries, ways: pick(random, 1, entries) },
    ...pick(random, {}, TWO_LEVELS),
    ...(random.below(4) > 0 ? sockets(random) : {}),
  };
}

test('random traffic under a snoop filter stays coherent, and reaches every cell', () => {
  expect(unreachedCells(snoopFilter, 0)).toEqual([]);
});
