import { describe, expect, test } from 'vitest';
import type { BusHierarchy } from '../../../models/coherence/snooping/bus-hierarchy.js';
import { COUNT } from '../../../models/counters.js';
import { sockets, TWO_LEVELS, unreachedCells } from './random-machines.js';
import { RandomTester } from './random-tester.js';

/** Only a reader in another socket downgrades a private cache. */
const DOWNGRADES = ['E', 'M', 'EI', 'MI'].map((state) => `L1 ${state} Downgrade`);

/** Only a bank with a snoop filter brings these about. */
const FILTERED = [
  'Owned Update',
  'Lending Update',
  'Yielding Update',
  'Lending LastAck',
  'Yielding LastAck',
].map((cell) => `memory directory ${cell}`);

describe('random traffic keeps one writer at a time, reads the latest write, and reaches every cell', () => {
  test.each([
    ['two levels', () => TWO_LEVELS, DOWNGRADES],
    ['three levels', () => ({}), DOWNGRADES],
    ['sockets, of two levels and of three', sockets, FILTERED],
    // An L2 on a bus loses no line before its data has come.
    ['clusters on a bus', () => ({ ...TWO_LEVELS, interconnect: 'bus' }), ['inner L1 IS FillOnce']],
  ])('%s', (_, shape, unreachable) => {
    expect(unreachedCells(shape, unreachable.length)).toEqual(unreachable);
  });
});

describe('the tester finds a planted fault', () => {
  const traffic = { seed: 1, lines: 4, accesses: 5000, writes: 0.3, pause: 30, jitter: 20 };
  const tiny = { cores: 8, l1: { size: 128, ways: 2 }, l2: { size: 128, ways: 2 } };
  const nothing = () => 0;

  test.each([
    ['a write-back that is lost', {}, 'banks', { takeData: nothing }, /found \d+ in line|stale/],
    [
      'sharers that are left valid',
      {},
      'banks',
      { invalidateOthers: nothing, countOthers: nothing },
      /has a writer/,
    ],
    ['an unblock that is never sent', {}, 'caches', { sendUnblock: nothing }, /starves|never ended/],
    ['a socket that keeps its data', { 'socket.cores': 4 }, 'sockets', { takeData: nothing }, /found|stale/],
  ])('%s', (_, settings, part, fault, complaint) => {
    const tester = new RandomTester([tiny, settings], traffic);
    Object.assign(Reflect.get(tester.hierarchy, part), fault);
    expect(() => tester.run()).toThrow(complaint);
  });

  test('a cluster that does not say that it shares a line', () => {
    const tester = new RandomTester([tiny, { interconnect: 'bus' }], traffic);
    Object.assign((tester.hierarchy as BusHierarchy).clusters.l2s, { assertShared: nothing });
    expect(() => tester.run()).toThrow(/has a writer|no row/);
  });
});

test('8 cores with two-line caches fight over four lines', () => {
  for (const shape of [
    {},
    { 'privateL2.size': 128, 'privateL2.ways': 2 },
    { 'socket.cores': 2 },
    { interconnect: 'bus' },
  ]) {
    const machine = { cores: 8, l1: { size: 128, ways: 2 }, l2: { size: 128, ways: 2 } };
    const tester = new RandomTester([machine, shape], {
      seed: 7,
      lines: 4,
      accesses: 4000,
      writes: 0.4,
      pause: 20,
      jitter: 100,
    });
    tester.run();
    expect(tester.context.counters[COUNT['coherence.invalidations']]).toBeGreaterThan(100);
  }
});
