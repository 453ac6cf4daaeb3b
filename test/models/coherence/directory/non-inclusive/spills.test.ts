import { expect, test } from 'vitest';
import { accessTo } from '../../../../../models/cache/access.js';
import { Chip, range } from '../../../chip.js';

const lines = (count: number) => ({ size: 64 * count, ways: count });

/** Line 0 is in core 0's L1, and has been pushed out of its private L2. */
function spilled(access: 'read' | 'write', set = {}): Chip {
  const chip = new Chip([
    { cores: 2, l1: lines(2), privateL2: { ...lines(2), inclusion: 'non-inclusive' } },
    set,
  ]);
  for (const line of [1, 2]) {
    chip[access](0, 0);
    chip.read(0, line);
    chip[access](0, 0);
  }
  return chip;
}

test('only an inclusive private L2 takes its victim from the L1', () => {
  expect(spilled('read').counts.l1.misses).toBe(3);
  expect(spilled('read', { 'privateL2.inclusion': 'inclusive' }).counts.l1.misses).toBe(4);
});

test('another core’s write still reaches a line that only the L1 has', () => {
  const chip = spilled('write');
  chip.write(1, 0);
  expect([chip.holds(0, 0), chip.counts.coherence.forwards]).toEqual([false, 1]);
});

test.each([
  ['write', 0],
  ['read', 1],
] as const)('after a %s, the line that the L1 then evicts misses the L2 %i times', (access, misses) => {
  const chip = spilled(access);
  chip.read(0, 2);
  chip.read(0, 3);
  // The write-back has taken a way without reading, and is older than line 3 alone.
  const before = chip.counts.privateL2.misses;
  expect([before, chip.holds(0, 0)]).toEqual([4, false]);
  chip.read(0, 0);
  expect(chip.counts.privateL2.misses - before).toBe(misses);
});

test('lines that leave the L1 while the write-back buffer is full are given up later', () => {
  const set = { 'core.maxMisses': 64, l1: lines(64), privateL2: { ...lines(1), inclusion: 'non-inclusive' } };
  const chip = new Chip([set, { cores: 2 }]);
  for (const line of range(64)) chip.read(0, line);
  // 63 spilled lines leave in one cycle, and the buffer holds 32.
  chip.readTogether(...range(64).map((line): [number, number] => [0, 64 + line]));
  for (const line of range(64)) chip.hierarchy.warm(1, accessTo(line, 0), 0);
  expect([chip.counts.l1.misses, chip.counts.coherence.forwards]).toEqual([3 * 64, 0]);
});

test('a physically indexed private L2 meets conflicts between pages that a virtual one does not', () => {
  const misses = (indexing: string): number => {
    const chip = new Chip({ l1: lines(1), privateL2: { size: '64KiB', ways: 1, indexing } });
    for (const step of range(32)) chip.read(0, 64 * (step % 16));
    return chip.counts.privateL2.misses;
  };
  expect(misses('virtual')).toBe(16);
  expect(misses('physical')).toBeGreaterThan(16);
});

test('one core can have load-to-use latencies of 5, 14 and 30 cycles', () => {
  const chip = new Chip({
    l1: { ...lines(1), latency: 5, messageLatency: 1 },
    privateL2: { ...lines(2), latency: 9, inclusion: 'non-inclusive' },
    l2: { latency: 5, inclusion: 'non-inclusive' },
    noc: { model: 'ideal', flitBytes: 128 },
  });
  for (const line of range(3)) chip.read(0, line);
  expect([2, 1, 0].map((line) => 5 + chip.read(0, line))).toEqual([5, 14, 30]);
});
