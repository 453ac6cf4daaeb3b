import { describe, expect, test } from 'vitest';
import { Random } from '../../../engine/random.js';
import { accessTo } from '../../../models/cache/access.js';
import { Slot } from '../../../models/cache/cache-array.js';
import { Lru } from '../../../models/cache/replacement/lru.js';
import type { DirectoryHierarchy } from '../../../models/coherence/directory/directory-hierarchy.js';
import { controllerTiles } from '../../../models/memory/controller-tiles.js';
import { Chip, machineOf } from '../chip.js';

const range = (length: number): number[] => Array.from({ length }, (_, at) => at);

const SHAPES = {
  'two levels': {},
  'three levels': { 'privateL2.size': '64KiB' },
  sockets: { 'socket.cores': 4 },
  bus: { interconnect: 'bus' },
};

test.each([1, 2, 3, 4])('a core with an L1 of %i lines never hits in its neighbour’s', (ways) => {
  const chip = new Chip({ l1: { size: 64 * ways, ways } });
  for (const line of range(64)) {
    chip.read(0, line);
    expect(chip.hierarchy.l1.hitEntry(1, accessTo(line, 0))).toBe(Slot.None);
    expect(chip.hierarchy.l1.predictorIndex(0, line)).toBeLessThan(
      chip.hierarchy.l1.wayPredictor.length / chip.context.machine.cores,
    );
  }
});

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

  test.each([1, 2, 3, 16])('LRU’s ring of %i ways keeps the order of a plain list', (ways) => {
    const lru = new Lru(3, ways);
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

describe('a shared cache that is smaller than the L1s together', () => {
  const SMALL = { cores: 4, 'memory.pages': 'recorded', l2: { size: 256, ways: 4 } };

  test.each([
    ['two levels', {}, 16],
    ['three levels', SHAPES['three levels'], 16],
    ['bus', SHAPES.bus, 4],
  ])('takes its victims from them: %s', (_, shape, capacity) => {
    const chip = new Chip([SMALL, shape]);
    for (const line of range(40)) chip.write(line % 3, line);
    expect(chip.counts.coherence.backInvalidations).toBe(40 - capacity);
    expect(chip.counts.memory.writes).toBe(40 - capacity);
    expect(range(40).filter((line) => chip.holds(line % 3, line))).toEqual(range(40).slice(-capacity));
  });

  test('and its directory lists just the cores that hold a line', () => {
    const chip = new Chip(SMALL);
    for (const step of range(300)) chip[step % 7 === 0 ? 'write' : 'read'](step % 4, (step * step) % 37);
    const { array, sharers } = (chip.hierarchy as DirectoryHierarchy).banks;
    const pairs = range(4).flatMap((core) => range(37).map((line) => [core, line]));
    const listed = pairs.filter(
      ([core, line]) => array.tags.includes(line) && sharers.has(array.tags.indexOf(line), core),
    );
    expect(listed).toEqual(pairs.filter(([core, line]) => chip.holds(core, line)));
    expect(chip.counts.coherence.backInvalidations).toBeGreaterThan(0);
  });
});

describe.each(Object.entries(SHAPES))('a write to a line that all cores read: %s', (_, shape) => {
  test.each([33, 65, 129])('invalidates all but one of %i', (cores) => {
    const chip = new Chip([{ cores, 'l2.size': '4KiB' }, shape]);
    for (const core of range(cores)) chip.read(core, 5);
    chip.write(cores - 1, 5);
    expect(chip.counts.coherence.invalidations).toBe(cores - 1);
    expect(range(cores).filter((core) => chip.holds(core, 5))).toEqual([cores - 1]);
  });
});

describe.each(Object.entries(SHAPES))('the stride prefetcher: %s', (_, shape) => {
  function countsAfter(lines: number[]) {
    const chip = new Chip([{ cores: 8, 'prefetch.degree': 3 }, shape]);
    const cycles = lines.reduce((sum, line) => sum + chip.read(0, line), 0);
    expect(chip.counts.l1.missCycles).toBe(cycles);
    return [chip.counts.l1.misses, chip.counts.prefetch.requests];
  }

  test('learns from three misses, and then leaves one in four', () => {
    // Lines 0, 1, 2, 6, 10 … 62 miss, and nothing is fetched beyond the page.
    expect(countsAfter(range(64))).toEqual([18, 46]);
  });

  test('follows two pages at once, upwards and downwards', () => {
    expect(countsAfter(range(6).flatMap((step) => [5 * step, 127 - 2 * step]))).toEqual([6, 6]);
  });

  test('leaves misses without a stride alone', () => {
    expect(countsAfter([0, 1, 3, 6, 10, 15, 21])).toEqual([7, 0]);
  });
});

describe('memory controllers', () => {
  const tilesOf = (settings: object): number[] => [...controllerTiles(machineOf({ cores: 16, ...settings }))];

  test('are on every tile, round the edge, or where they are put, alike in each socket', () => {
    expect(tilesOf({})).toEqual(range(16));
    expect(tilesOf({ 'memory.controllers': 4 })).toEqual([0, 3, 15, 12]);
    expect(tilesOf({ 'memory.tiles': '5,10' })).toEqual([5, 10]);
    expect(tilesOf({ 'memory.tiles': [1], 'socket.cores': 4 })).toEqual([1, 5, 9, 13]);
  });
});

test.each([
  [{ 'memory.tiles': [4] }, 'memory.tiles names tile 4, but a socket’s tiles are 0 to 3'],
  [{ 'memory.tiles': [1, 1] }, 'memory.tiles names tile 1 twice'],
  [{ 'memory.tiles': [1], 'memory.controllers': 2 }, 'memory.controllers is 2, but memory.tiles places 1'],
  [{ 'memory.controllers': 5 }, 'memory.controllers is 5, more than a socket’s tiles (4)'],
  [{ 'privateL2.size': 1000 }, 'privateL2.size is 1,000 bytes, not a whole number of sets'],
  [{ interconnect: 'bus', 'privateL2.size': '64KiB' }, 'privateL2.size must be 0 on a bus'],
  [{ interconnect: 'bus', 'socket.cores': 2 }, 'socket.cores must be all on a bus'],
  [{ 'socket.cores': 3, 'noc.rows': 2 }, 'noc.rows is 2, which does not divide the 3 cores of a socket'],
  [{ 'l1.replacement': 'custom' }, 'l1.replacement is custom, which needs a full run from a script'],
])('%j is refused', (settings, message) => {
  expect(() => new Chip({ cores: 4, ...settings })).toThrow(message);
});
