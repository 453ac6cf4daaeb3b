import { describe, expect, test } from 'vitest';
import { accessTo } from '../../../../../models/cache/access.js';
import { areaOf } from '../../../../../models/power/power.js';
import { settingWarnings } from '../../../../../models/settings/advice.js';
import { Chip, machineOf, range } from '../../../chip.js';

const lines = (count: number) => ({ size: 64 * count, ways: count });
const POLICIES = ['non-inclusive', 'victim'];
const NON_INCLUSIVE = { 'l2.inclusion': 'non-inclusive' };
const VICTIM = { 'l2.inclusion': 'victim' };

describe.each(['mesi', 'msi'])('capacity under %s, with 4 lines above 8', (protocol) => {
  const memoryReads = (inclusion: string, footprint: number): number => {
    const chip = new Chip({ l1: lines(4), l2: { ...lines(8), inclusion }, directory: { protocol } });
    for (const step of range(5 * footprint)) chip.read(0, step % footprint);
    return chip.counts.memory.reads;
  };

  test('a victim cache adds its room to the L1’s', () => {
    expect([memoryReads('victim', 12), memoryReads('victim', 13)]).toEqual([12, 65]);
  });

  test.each(['inclusive', 'non-inclusive'])('%s: every miss takes room in both', (inclusion) => {
    expect([memoryReads(inclusion, 8), memoryReads(inclusion, 9)]).toEqual([8, 45]);
  });
});

test.each([
  ['inclusive', 1],
  ['non-inclusive', 0],
  ['victim', 0],
])('%s: a stream costs the L1 a line that it keeps hitting %i times', (inclusion, recalls) => {
  const chip = new Chip({ l1: lines(2), l2: { ...lines(4), inclusion } });
  for (const line of range(5)) for (const next of [0, line + 1]) chip.read(0, next);
  expect([chip.counts.coherence.backInvalidations, chip.counts.l1.misses]).toEqual([recalls, 6 + recalls]);
});

describe.each(POLICIES)('%s', (inclusion) => {
  const policy = { 'l2.inclusion': inclusion };

  test('a full directory recalls its oldest line, which the bank then supplies', () => {
    const chip = new Chip([policy, { directory: { entries: 2, ways: 2 } }]);
    for (const line of range(3)) chip.read(0, line);
    expect(range(3).map((line) => chip.holds(0, line))).toEqual([false, true, true]);
    expect([chip.counts.directory.evictions, chip.counts.coherence.backInvalidations]).toEqual([1, 1]);
    chip.read(0, 0);
    expect([chip.counts.memory.reads, chip.counts.l2.evictions]).toEqual([3, 0]);
  });

  test('a line that leaves the L1 frees its entry, even a shared one', () => {
    const directory = { entries: 3, ways: 3, protocol: 'msi' };
    const chip = new Chip([policy, { l1: lines(2), directory }]);
    for (const line of range(20)) chip.read(0, line);
    expect(chip.counts.directory.evictions).toBe(0);
  });

  test('a line that was written reaches memory once, though it is read again on the way', () => {
    const chip = new Chip([policy, { l1: lines(1), l2: lines(2) }]);
    chip.write(0, 0);
    for (const line of [1, 0, 2, 3, 4, 5]) chip.read(0, line);
    expect(chip.counts.memory.writes).toBe(1);
  });

  test('more misses than a bank has transactions are all served', () => {
    const wide = { cores: 16, 'core.maxMisses': 32, 'memory.pages': 'recorded', 'noc.model': 'ideal' };
    const chip = new Chip([policy, wide, { l1: lines(32), l2: lines(1), 'directory.entries': 1024 }]);
    // Every sixteenth line has bank 0. The second round evicts the first, all of it dirty.
    for (const round of range(2)) {
      chip.context.queue.idle(1);
      for (const at of range(512))
        chip.hierarchy.request(at % 16, accessTo(16 * (512 * round + at), 1), chip.context.queue.now);
      chip.drain();
    }
    expect(range(512).filter((at) => !chip.holds(at % 16, 16 * (512 + at)))).toEqual([]);
    expect(chip.counts.memory.reads).toBe(1024);
    expect(chip.counts.memory.writes).toBeGreaterThanOrEqual(511);
  });

  test.each([{}, { 'socket.cores': 4 }])(
    'a preloaded line is in the bank, unless a core has it: %o',
    (shape) => {
      const chip = new Chip([policy, { cores: 8 }, shape]);
      expect(chip.hierarchy.preload(0, accessTo(0, 0))).toBe(true);
      chip.read(5, 0);
      expect([chip.counts.memory.reads, chip.hierarchy.preload(5, accessTo(0, 1))]).toEqual([0, false]);
    },
  );

  test('a bus is refused', () => {
    expect(() => machineOf([policy, { interconnect: 'bus' }])).toThrow('must be inclusive on a bus');
  });
});

describe('unloaded latencies', () => {
  const control = (hops: number): number => 2 * (hops + 1) + 3;
  const data = (hops: number): number => control(hops) + 4;
  const [SEND, BANK, DIRECTORY, MEMORY] = [2, 10, 4, 123];
  /** On a 2×2 mesh, line 3 has its bank and its controller on tile 3: two hops from core 0, one from cores 1 and 2. */
  const MESH = { cores: 4, 'memory.pages': 'recorded', 'noc.model': 'ideal' };

  test.each(POLICIES)('%s: memory, the owner, and then the bank, which keeps a shared line', (inclusion) => {
    const chip = new Chip([MESH, { 'l2.inclusion': inclusion }]);
    expect([chip.read(0, 3), chip.read(1, 3), chip.read(2, 3)]).toEqual([
      SEND + control(2) + BANK + control(0) + MEMORY + data(0) + DIRECTORY + data(2),
      SEND + control(1) + DIRECTORY + control(2) + SEND + data(1),
      SEND + control(1) + BANK + data(1),
    ]);
  });

  test.each(['read', 'write'])('a sharer supplies a %s with what the bank lacks', (access) => {
    const second = (policy): number => {
      const chip = new Chip([MESH, policy, { 'directory.protocol': 'msi' }]);
      chip.read(0, 3);
      return chip[access](1, 3);
    };
    expect(second(VICTIM)).toBe(SEND + control(1) + DIRECTORY + control(2) + SEND + data(1));
    // A writer also waits for the sharer's acknowledgement, which comes after the bank's data.
    const acknowledged = SEND + control(1) + DIRECTORY + control(2) + SEND + control(1);
    expect(second(NON_INCLUSIVE)).toBe(access === 'read' ? SEND + control(1) + BANK + data(1) : acknowledged);
  });
});

describe('settings', () => {
  test('the directory has twice a core’s lines, and is given area of its own', () => {
    expect(machineOf(VICTIM).directory.entries).toBe(2 * 512);
    const three = { privateL2: { size: '128KiB', inclusion: 'non-inclusive' }, 'l1i.size': '16KiB' };
    expect(machineOf([VICTIM, three]).directory.entries).toBe(2 * (2048 + 512));
    expect(machineOf([VICTIM, three, { 'core.model': 'ooo' }]).directory.entries).toBe(
      2 * (2048 + 512 + 256),
    );
    const area = (entries: number): number => areaOf(machineOf([VICTIM, { 'directory.entries': entries }]));
    expect(area(2048)).toBeGreaterThan(area(1024));
    expect(area(3072) - area(2048)).toBeCloseTo(area(2048) - area(1024), 5);
  });

  test('a directory is whole sets', () => {
    expect(() => machineOf([VICTIM, { 'directory.entries': 100 }])).toThrow('sets of 16 ways');
  });

  test('a small directory is warned of, and a small victim cache is not', () => {
    const warnings = (...settings) => settingWarnings(machineOf(settings));
    expect(warnings(VICTIM, { 'l2.size': '16KiB' })).toEqual([]);
    expect(warnings(VICTIM, { 'directory.entries': 256 })).toEqual([
      expect.stringContaining('16 KiB against 32 KiB'),
    ]);
  });

  test('what `auto` comes to is not taken for a setting without effect', () => {
    expect(settingWarnings(machineOf({ 'l1.size': '16KiB', 'core.maxMisses': 4 }))).toEqual([]);
    expect(settingWarnings(machineOf({ 'privateL2.mshrs': 5 }))).toHaveLength(1);
  });
});
