import { describe, expect, test } from 'vitest';
import { simulate, simulateSampled } from '../../../../dist/index.js';

describe('a whole run', () => {
  const set = {
    memory: { model: 'dram', controllers: 1 },
    'l1.size': '4KiB',
    'l2.size': '8KiB',
    'dram.ranks': 2,
  };

  test('gives the same result compiled, and figures that follow from its counters', () => {
    const [plain, { dram, memory, seconds, cycles }] = (['js', 'checked'] as const).map((engine) =>
      simulate('locks-p8', { set, engine }),
    );
    expect([cycles, dram]).toEqual([plain.cycles, plain.dram]);
    expect(dram.rowHits + dram.rowMisses).toBe(dram.reads + dram.writes);
    expect(dram.reads).toBeLessThanOrEqual(memory.reads);
    expect(dram.gbPerSecond).toBeCloseTo((64 * (dram.reads + dram.writes)) / seconds / 1e9, 9);
    expect(Math.abs(dram.refreshes - (2 * seconds) / 7.8e-6)).toBeLessThan(1);
    // Two ranks of eight devices at 1.2 V draw between 37 and 52 mA each while they wait.
    expect(dram.watts).toBeGreaterThan(16 * 1.2 * 0.037);
    expect(dram.watts).toBeLessThan(16 * 1.2 * 0.052 * 1.5);
  });

  test('can be sampled', async () => {
    const full = simulate('stencil-p8', { set });
    const sampled = await simulateSampled('stencil-p8', { set, method: 'barrier', workers: 1 });
    for (const figure of [({ cycles }) => cycles, ({ dram }) => dram.reads, ({ dram }) => dram.joules])
      expect(Math.abs(figure(sampled) / figure(full) - 1)).toBeLessThan(0.05);
  });

  test('without DRAM has no figures of it', () => {
    expect(new Set(Object.values(simulate('locks-p8').dram))).toEqual(new Set([0]));
  });
});
