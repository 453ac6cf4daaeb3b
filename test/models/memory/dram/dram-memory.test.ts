import { describe, expect, test } from 'vitest';
import { Chip, machineOf, SHAPES } from '../../chip.js';
import { RandomTester } from '../../coherence/random-tester.js';
import { RuleChecker } from './rule-checker.js';

const DRAM = { memory: { model: 'dram', controllers: 1 } };

describe.each(Object.entries(SHAPES))('%s', (_, shape) => {
  test('a miss takes the DRAM’s clocks in place of memory.latency', () => {
    const settings = [
      { cores: 8, clockGHz: 1.6, memory: { pages: 'recorded', controllers: 1, latency: 0 } },
      shape,
    ];
    const oneController = { 'dram.interleaveBytes': '1GiB' };
    const [fixed, dram] = [new Chip(settings), new Chip([...settings, DRAM, oneController])];
    // These lines share a bank of the cache, and so a controller without DRAM.
    const added = [0, 8, 2048].map((line) => dram.read(0, line) - fixed.read(0, line));
    expect(added).toEqual([49, 27, 71]);
  });

  test('random traffic stays coherent, and every miss ends', () => {
    const caches = { l1: { size: 128, ways: 2 }, l2: { size: 64, ways: 1 } };
    for (const [seed, clockGHz] of [0.01, 2, 4.7].entries()) {
      const dram = { channels: 1 + seed, interleaveBytes: 64, readQueue: 1, writeQueue: 2, bankQueue: 1 };
      const small = 'privateL2.size' in shape ? { privateL2: { size: 128, ways: 2 } } : {};
      const tester = new RandomTester([{ cores: 8, clockGHz, ...caches, dram }, shape, small, DRAM], {
        seed,
        lines: 24,
        accesses: 300,
        writes: 0.4,
        pause: 20,
        jitter: 50,
      });
      tester.warm(50);
      tester.run();
      tester.warm(50);
    }
  });
});

test('a chip’s commands keep the timing rules, whatever its clock', () => {
  const settings = [{ cores: 4, clockGHz: 2.9, l1: { size: 512 }, l2: { size: 1024 } }, DRAM];
  const checker = new RuleChecker(machineOf(settings).dram);
  const chip = new Chip(settings, { dramCommands: checker });
  for (let at = 0; at < 300; at++) chip.write(at % 4, 37 * at);
  expect(checker.counts.RD).toBe(300);
  expect(Math.min(...Object.values(checker.counts))).toBeGreaterThan(0);
});
