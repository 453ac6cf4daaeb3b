/** Runs the random tester on one tiny machine after another. */
import { Random } from '../../../engine/random.js';
import { Kind } from '../../../models/coherence/message-kinds.js';
import type { Settings } from '../../../models/settings/spec.js';
import { fuzzing } from '../../traces/support.js';
import { RandomTester } from './random-tester.js';

export function pick<Value>(random: Random, ...values: Value[]): Value {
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
  const prefetch = () => ({
    model: pick(random, 'stride', 'next-line', 'next-line', 'stream'),
    degree: pick(random, 0, 0, 0, 2),
  });
  return {
    cores: pick(random, 3, 4, 6, 8),
    core: { stores: pick(random, 'blocking', 'buffered'), maxMisses: pick(random, 1, 2, 8) },
    l1: { ...cache(1, 2), messageLatency: 1 },
    l1i: { ...cache(1, 2), ...pick(random, {}, { size: 0 }), mshrs: pick(random, 1, 2) },
    privateL2: {
      inclusion: pick(random, 'inclusive', 'non-inclusive'),
      ...cache(1, 2, 3),
      latency: pick(random, 1, 4),
      mshrs: pick(random, 'auto', 1, 4),
      prefetch: prefetch(),
    },
    l2: { ...cache(1, 1, 2), latency: pick(random, 1, 5), directoryLatency: 1, prefetch: prefetch() },
    prefetch: prefetch(),
    directory: { protocol: pick(random, 'mesi', 'mesi', 'msi') },
    socket: { linkLatency: pick(random, 1, 10), gbPerSecond: 1000 },
    bus: {
      clusterCores: pick(random, 1, 2, 3),
      arbitration: pick(random, 'round-robin', 'oldest'),
      snoopCycles: pick(random, 1, 6),
    },
    noc: { model: pick(random, 'ideal', 'ideal', 'packet', 'flit'), flitBytes: 64, vcs: pick(random, 1, 2) },
    dram: { readQueue: 1, writeQueue: 2, interleaveBytes: 64 },
    memory: {
      model: pick(random, 'fixed', 'fixed', 'fixed', 'dram'),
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
export function unreachedCells(shape: (random: Random) => Settings, unreachable: number): string[] {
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
      stragglers: pick(random, [], [Kind.PutClean, Kind.PutDirty, Kind.PutVictim]),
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

export const TWO_LEVELS = { 'privateL2.size': 0 };

export function sockets(random: Random): Settings {
  const cores = pick(random, 1, 2, 3, 3, 4);
  return {
    'socket.cores': cores,
    cores: cores * pick(random, 2, 2, 3),
    ...pick(random, {}, TWO_LEVELS, TWO_LEVELS),
  };
}
