import { describe, expect, test } from 'vitest';
import { Random } from '../../../../engine/random.js';
import { createLru } from '../../../../models/cache/replacement/lru.js';
import { Chip, range } from '../../chip.js';

describe('replacement', () => {
  /** The letters that one set of the L1 holds after reading them in turn. */
  function kept(replacement: string, letters: string, ways = 4, seed = 1): string {
    const chip = new Chip({ seed, l1: { size: 64 * ways, ways, replacement } });
    for (const letter of letters) chip.read(0, letter.charCodeAt(0));
    return [...new Set(letters)].filter((letter) => chip.holds(0, letter.charCodeAt(0))).join('');
  }

  test('of A B A C D E in four ways, B is the victim', () => {
    expect(kept('lru', 'ABACDE')).toBe('ACDE');
  });

  test.each([
    ['the private L2', 'privateL2', {}],
    ['a bank', 'l2', {}],
    ['a cluster’s L2', 'l2', { interconnect: 'bus' }],
  ] as const)('so it is in %s', (_, level, shape) => {
    for (const replacement of ['lru', 'plru', 'srrip']) {
      const chip = new Chip({
        ...shape,
        l1: { size: 64, ways: 1 },
        [level]: { size: 256, ways: 4, replacement },
      });
      for (const line of [0, 1, 0, 2, 3, 4, 0, 2, 3, 4]) chip.read(0, line);
      expect(chip.counts[level].misses).toBe(5);
    }
  });

  test.each([1, 2, 3, 8, 9, 12, 16, 17, 20])('LRU over %i ways keeps the order of a plain list', (ways) => {
    const lru = createLru(3, ways);
    const lists = range(3).map((set) => range(ways).map((way) => set * ways + way));
    const random = new Random(ways);
    for (let step = 0; step < 2000; step++) {
      const set = random.below(3);
      const [slot] = lists[set].splice(random.below(ways), 1);
      const forgets = random.below(4) === 0;
      lru[forgets ? 'forget' : 'touch'](slot);
      lists[set][forgets ? 'unshift' : 'push'](slot);
      expect(lru.victim(set)).toBe(lists[set][0]);
    }
  });

  test('tree pseudo-LRU leaves the half that was used last, though the oldest line is there', () => {
    expect(kept('lru', 'ABCDAE')).toBe('ACDE');
    expect(kept('plru', 'ABCDAE')).toBe('ABDE');
  });

  test('tree pseudo-LRU reaches every one of 12 ways', () => {
    expect(kept('plru', 'abcdefghijklABCDEFGHIJKLMNOP', 12)).toMatch(/^[A-P]{12}$/);
  });

  test('SRRIP keeps lines that were used twice through a scan', () => {
    expect(kept('lru', 'ABABwxyz')).toBe('wxyz');
    expect(kept('srrip', 'ABABwxyz')).toBe('AByz');
  });

  test('random replacement follows the seed, and can pick any way', () => {
    const outcomes = range(24).map((seed) => kept('random', 'ABCDE', 4, seed));
    expect(new Set(outcomes)).toEqual(new Set(['BCDE', 'ACDE', 'ABDE', 'ABCE']));
    expect(kept('random', 'ABCDE', 4, 5)).toBe(outcomes[5]);
  });

  test('a policy of one’s own serves one bank, and is told its own sets', () => {
    const calls: string[] = [];
    let banks = 0;
    const policy = () => {
      const bank = banks++;
      const log = (what: string) => (set: number, way: number) =>
        void calls.push(`${bank} ${what} ${set} ${way}`);
      return { insert: log('insert'), hit: log('hit'), victim: () => 1 };
    };
    const chip = new Chip(
      {
        cores: 4,
        'socket.cores': 2,
        'memory.pages': 'recorded',
        l2: { size: 256, ways: 2, replacement: 'custom' },
      },
      { policies: { l2: policy } },
    );
    for (const [core, line] of [
      [2, 3],
      [3, 3],
      [2, 7],
      [2, 11],
      [0, 0],
    ])
      chip.read(core, line);
    expect(calls).toEqual(['3 insert 1 0', '3 hit 1 0', '3 insert 1 1', '3 insert 1 1', '0 insert 0 0']);
  });
});
