import { describe, expect, test } from 'vitest';
import { Random } from '../../../engine/random.js';
import { Kind } from '../../../models/coherence/message-kinds.js';
import type { BusHierarchy } from '../../../models/coherence/snooping/bus-hierarchy.js';
import { COUNT } from '../../../models/counters.js';
import type { Settings } from '../../../models/settings/spec.js';
import { fuzzing } from '../../traces/support.js';
import { RandomTester } from './random-tester.js';

function pick<Value>(random: Random, ...values: Value[]): Value {
  return values[random.below(values.length)];
}

/** Caches of a line or two, and short latencies, so that the random delays decide every race. */
function tinyMachine(random: Random): Settings {
  const cache = (...lines: number[]) => {
    const count = pick(random, ...lines);
    return {
      size: 64 * count,
      ways: pick(random, 1, count),
      replacement: pick(random, 'lru', 'lru', 'plru', 'srrip', 'random'),
    };
  };
  return {
    cores: pick(random, 3, 4, 6, 8),
    core: { stores: pick(random, 'blocking', 'buffered'), maxMisses: pick(random, 1, 2, 8) },
    l1: { ...cache(1, 2), messageLatency: 1 },
    l1i: { ...cache(1, 2), ...pick(random, {}, { size: 0 }), mshrs: pick(random, 1, 2) },
    privateL2: { ...cache(1, 2, 3), latency: pick(random, 1, 4), mshrs: pick(random, 'auto', 1, 4) },
    l2: { ...cache(1, 1, 2), latency: pick(random, 1, 5), directoryLatency: 1 },
    prefetch: { degree: pick(random, 0, 0, 0, 2) },
    directory: { protocol: pick(random, 'mesi', 'mesi', 'msi') },
    socket: { linkLatency: pick(random, 1, 10), gbPerSecond: 1000 },
    bus: {
      clusterCores: pick(random, 1, 2, 3),
      arbitration: pick(random, 'round-robin', 'oldest'),
      snoopCycles: pick(random, 1, 6),
    },
    noc: { model: pick(random, 'ideal', 'ideal', 'packet', 'flit'), flitBytes: 64, vcs: pick(random, 1, 2) },
    memory: {
      latency: pick(random, 0, 20),
      gbPerSecond: 1000,
      controllers: pick(random, 1, 'auto'),
      pages: 'recorded',
    },
  };
}

const { seed: FIRST_SEED, numRuns: LEAST_RUNS } = fuzzing(20);
const MOST_RUNS = 2000;

/** Runs seed after seed until no more cells than `unreachable` are left. Returns those that are. */
function unreachedCells(shape: (random: Random) => Settings, unreachable: number): string[] {
  const reached = new Set<string>();
  const left = new Set<string>();
  for (let run = 0; run < LEAST_RUNS || (left.size > unreachable && run < MOST_RUNS); run++) {
    const seed = FIRST_SEED + run;
    const random = new Random(seed);
    const tester = new RandomTester([tinyMachine(random), shape(random)], {
      seed,
      lines: pick(random, 2, 3, 4, 6, 9),
      accesses: 1000,
      writes: pick(random, 0.1, 0.3, 0.6),
      pause: pick(random, 3, 30, 300),
      jitter: pick(random, 20, 200, 1000),
      stragglers: pick(random, [], [Kind.PutClean, Kind.PutDirty]),
      prefetches: pick(random, 0, 0, 0.4),
    });
    tester.preload(20);
    tester.warm(50);
    tester.run();
    tester.warm(50);
    for (const coverage of tester.hierarchy.coverage) {
      for (const cell of coverage.cells(false)) left.add(cell);
      for (const cell of coverage.cells(true)) reached.add(cell);
    }
    for (const cell of reached) left.delete(cell);
  }
  return [...left];
}

const TWO_LEVELS = { 'privateL2.size': 0 };
/** Only a reader in another socket downgrades a private cache. */
const DOWNGRADES = ['E', 'M', 'EI', 'MI'].map((state) => `L1 ${state} Downgrade`);

function sockets(random: Random): Settings {
  const cores = pick(random, 1, 2, 3, 3, 4);
  return {
    'socket.cores': cores,
    cores: cores * pick(random, 2, 2, 3),
    ...pick(random, {}, TWO_LEVELS, TWO_LEVELS),
  };
}

describe('random traffic keeps one writer at a time, reads the latest write, and reaches every cell', () => {
  test.each([
    ['two levels', () => TWO_LEVELS, DOWNGRADES],
    ['three levels', () => ({}), DOWNGRADES],
    ['sockets, of two levels and of three', sockets, []],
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
    ['a write-back that is lost', {}, 'banks', { takeData: nothing }, /found \d+ in line/],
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
