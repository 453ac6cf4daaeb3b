/** One core's random accesses, against caches that are lists of lines from the oldest to the newest. */
import { expect, test } from 'vitest';
import { Random } from '../../../../../engine/random.js';
import { Chip, range } from '../../../chip.js';

class PlainCache {
  private readonly sets: number[][];

  constructor(
    sets: number,
    private readonly ways: number,
  ) {
    this.sets = range(sets).map(() => []);
  }

  /** Whether the line was there. */
  remove(line: number): boolean {
    const set = this.sets[line % this.sets.length];
    return set.includes(line) && set.splice(set.indexOf(line), 1).length > 0;
  }

  /** Returns the victim, if there is one. */
  insert(line: number): number | undefined {
    const set = this.sets[line % this.sets.length];
    return set.push(line) > this.ways ? set.shift() : undefined;
  }

  /** Whether it hits. A miss fills. */
  read(line: number): boolean {
    const hits = this.remove(line);
    this.insert(line);
    return hits;
  }
}

const shape = (sets: number, ways: number) => ({ size: 64 * sets * ways, ways });
const ONE_CORE = { 'memory.pages': 'recorded', 'noc.model': 'ideal', directory: { entries: 64, ways: 64 } };

/** A few hot lines among many cold ones. */
function linesOf(seed: number): number[] {
  const random = new Random(seed);
  return range(2000).map(() => random.below(random.below(2) === 0 ? 4 : 48));
}

test.each(['mesi', 'msi'])(
  'under %s, reads miss in non-inclusive levels as if each were alone',
  (protocol) => {
    const chip = new Chip([
      ONE_CORE,
      {
        l1: shape(2, 3),
        l1i: shape(2, 2),
        privateL2: { ...shape(4, 2), inclusion: 'non-inclusive' },
        l2: { ...shape(4, 4), inclusion: 'non-inclusive' },
        directory: { protocol },
      },
    ]);
    const [l1, l1i, l2, l3] = [
      new PlainCache(2, 3),
      new PlainCache(2, 2),
      new PlainCache(4, 2),
      new PlainCache(4, 4),
    ];
    const misses = [0, 0, 0, 0];
    linesOf(1).forEach((number, at) => {
      const isCode = at % 4 === 0;
      const line = isCode ? number + 64 : number;
      chip[isCode ? 'fetch' : 'read'](0, line);
      if ((isCode ? l1i : l1).read(line)) return;
      misses[isCode ? 1 : 0]++;
      if (!l2.read(line) && ++misses[2] && !l3.read(line)) misses[3]++;
    });
    const { counts } = chip;
    expect([counts.l1, counts.l1i, counts.privateL2, counts.l2].map((level) => level.misses)).toEqual(misses);
  },
);

test('a victim cache holds what the L1 has evicted, and memory gets each written line that it evicts', () => {
  const chip = new Chip([ONE_CORE, { l1: shape(2, 3), l2: { ...shape(4, 4), inclusion: 'victim' } }]);
  const [l1, l2] = [new PlainCache(2, 3), new PlainCache(4, 4)];
  const dirty = new Set<number | undefined>();
  const memory = { reads: 0, writes: 0 };
  linesOf(2).forEach((line, at) => {
    chip[at % 3 === 0 ? 'write' : 'read'](0, line);
    const hits = l1.remove(line);
    // The request is shorter than the victim's data, and reaches the bank first.
    if (!hits && !l2.remove(line)) memory.reads++;
    const victim = l1.insert(line);
    if (victim !== undefined && dirty.delete(l2.insert(victim))) memory.writes++;
    if (at % 3 === 0) dirty.add(line);
  });
  expect(chip.counts.memory).toMatchObject(memory);
});
