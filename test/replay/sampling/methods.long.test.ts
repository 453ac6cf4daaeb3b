import { describe, expect, test } from 'vitest';
import { COUNTERS } from '../../../models/counters.js';
import type { Method } from '../../../replay/sampling/methods.js';
import { compare, simulate, simulateSampled } from '../../../dist/index.js';
import { AccessKind, EventKind, ObjectKind } from '../../../traces/format/records.js';
import { programs, sampling, SMALL_CHIP } from './programs.js';

const { program, exchange } = programs();
const exchanging = exchange(4);
const full = simulate(exchanging, { set: SMALL_CHIP });
const sampled = (method: Method, settings = {}, jobs = 1) =>
  simulateSampled(exchanging, { method, set: sampling(settings), jobs });
const errorOf = (estimate: number, truth: number) => Math.abs(estimate / truth - 1);

describe('extrapolation', () => {
  test.each(['instructions', 'cycles'])(
    'gives equal regions at CPI 1 and 4 an IPC of 0.4, by %s',
    async (multiplier) => {
      const path = program(1, (p) => {
        const loops = [p.loop(0x1000, { cycles: 10 }), p.loop(0x2000, { cycles: 40 })];
        for (let region = 0; region < 40; region++) p.parallel(() => p.run(0, loops[region % 2], 2000));
      });
      const result = await simulateSampled(path, {
        method: 'barrier',
        set: sampling({ multiplier, draws: 0, signature: 'blocks' }),
      });
      expect(result.sampling).toMatchObject({ regions: 40, clusters: 2, points: 2, detailedFraction: 0.05 });
      expect(result.instructions / result.cycles).toBeCloseTo(0.4, 2);
    },
  );

  test('scales a point by its size, without which unequal regions go wrong', async () => {
    const path = program(1, (p) => {
      const loop = p.loop(0x1000);
      for (let region = 0; region < 20; region++) p.parallel(() => p.run(0, loop, region % 2 ? 9000 : 1000));
    });
    const error = async (multiplier: string) => {
      const set = sampling({ multiplier, draws: 0, signature: 'blocks' });
      return errorOf(
        (await simulateSampled(path, { method: 'barrier', set })).cycles,
        simulate(path, { set: SMALL_CHIP }).cycles,
      );
    };
    expect(await error('instructions')).toBeLessThan(0.01);
    expect(await error('regions')).toBeGreaterThan(0.5);
  });

  test('covers every counter, and each thread’s time adds up', async () => {
    const result = await sampled('barrier');
    expect(result.sampling.detailedFraction).toBeLessThan(0.25);
    for (const [group, name] of COUNTERS.names.map((dotted) => dotted.split('.'))) {
      expect(Math.abs(result[group][name] - full[group][name]), `${group}.${name}`).toBeLessThanOrEqual(
        0.05 * full[group][name],
      );
    }
    expect(result.sync.contention[0]).toMatchObject({ kind: 'barrier', operations: 240 });
    result.threads.forEach(({ instructions, finishCycle, cycles }, at) => {
      expect(instructions).toBe(full.threads[at].instructions);
      expect(finishCycle).toBeLessThanOrEqual(result.cycles);
      expect(errorOf(finishCycle, full.threads[at].finishCycle)).toBeLessThan(0.01);
      expect(errorOf(cycles.memory, full.threads[at].cycles.memory)).toBeLessThan(0.03);
    });
  });

  test.each(['barrier', 'loop', 'cophase', 'auto'] as const)(
    'by %s with every region is the full run',
    async (method) => {
      const result = await sampled(method, { draws: 'all' });
      expect(result.sampling).toMatchObject({ detailedFraction: 1, interval: [full.cycles, full.cycles] });
      expect({ ...result, host: 0, sampling: 0, machine: 0 }).toEqual({
        ...full,
        host: 0,
        sampling: 0,
        machine: 0,
      });
    },
  );

  test('gives the same result for any number of jobs', async () => {
    const [one, two] = [await sampled('loop'), await sampled('loop', {}, 2)];
    expect({ ...two, host: 0 }).toEqual({ ...one, host: 0 });
  });

  test.each(['auto', 'cophase'] as const)('by %s gives zeros for an empty trace', async (method) => {
    const result = await simulateSampled(
      program(2, (p) => p.writer.thread(1)),
      { method },
    );
    expect(result.instructions).toBe(0);
    expect(JSON.stringify(result)).not.toContain('null');
  });
});

describe('delays', () => {
  // No barrier comes until the end. The simple machine cannot see that one loop is slower than the other.
  const run = async (isSlow: (thread: number, step: number) => boolean) => {
    const path = program(4, (p) => {
      const loops = [p.loop(0x1000), p.loop(0x2000, { cycles: 14 })];
      p.parallel((thread) => {
        for (let step = 0; step < 200; step++) p.run(thread, loops[Number(isSlow(thread, step))], 500);
      });
    });
    const { cycles } = await simulateSampled(path, { method: 'loop', set: sampling() });
    return errorOf(cycles, simulate(path, { set: SMALL_CHIP }).cycles);
  };

  test('cancel if the threads take turns to be slow', async () => {
    expect(await run((thread, step) => thread === step % 4)).toBeLessThan(0.02);
  });

  test('add up if one thread is always slow', async () => {
    expect(await run((thread) => thread === 2)).toBeLessThan(0.02);
  });
});

describe('waits', () => {
  test('that end just at a cut are not taken for a lead', async () => {
    // Now and then one thread works long under a lock, which puts off the cut until the others have been woken.
    const path = program(4, (p) => {
      const [loop, refill] = [p.loop(0x1000), p.loop(0x2000)];
      const object = p.writer.addObject(ObjectKind.Mutex, 0x200n);
      for (let step = 0; step < 20; step++) {
        const owner = p.writer.thread(step % 4);
        p.each((thread) => p.run(thread, loop, 5000));
        owner.event({ kind: EventKind.Lock, object, turn: step });
        p.run(step % 4, refill, 5000);
        const unlock = owner.event({ kind: EventKind.Unlock, object });
        const order = { kind: EventKind.Order, afterThread: step % 4, afterEvent: unlock };
        p.each((thread) => thread !== step % 4 && p.writer.thread(thread).event(order));
      }
    });
    const { cycles, sampling: found } = await simulateSampled(path, { set: sampling() });
    expect(found.detailedFraction).toBeLessThan(0.3);
    expect(errorOf(cycles, simulate(path, { set: SMALL_CHIP }).cycles)).toBeLessThan(0.02);
  });

  test.each([
    ['loop', 'mru'],
    ['loop', 'region'],
    ['cophase', 'mru'],
  ] as const)('that never end are not relaxed at each point of %s, warmed by %s', async (method, warmup) => {
    const path = program(2, (p) => {
      const [mutex, condition] = [ObjectKind.Mutex, ObjectKind.Condition].map((kind) =>
        p.writer.addObject(kind, 0x200n + BigInt(kind)),
      );
      p.writer.thread(1).event({ kind: EventKind.Lock, object: mutex });
      p.writer.thread(1).event({ kind: EventKind.Wait, object: condition, value: mutex });
      p.run(0, p.loop(0x1000), 100_000);
    });
    const {
      sync,
      warnings,
      sampling: found,
    } = await simulateSampled(path, { method, set: sampling({ warmup }) });
    expect(found.detailedFraction).toBeLessThan(0.5);
    expect(sync.relaxed).toBe(0);
    expect(warnings).toEqual([expect.stringContaining('thread 2 waits for condition')]);
  });
});

describe('variants', () => {
  test.each([
    { signature: 'distances' },
    { signature: 'cycles' },
    { distanceWeight: 'none' },
    { multiplier: 'instructions' },
    { warmup: 'region' },
    { warmup: 'all' },
    { checkpoints: 7 },
    { checkpoints: 'chosen' },
    { checkpoints: 'chosen', warmup: 'region' },
  ])('%o keeps barrier sampling close', async (settings) => {
    expect(errorOf((await sampled('barrier', settings)).cycles, full.cycles)).toBeLessThan(0.03);
  });

  test('block vectors alone cannot tell the first, cold region from the others', async () => {
    const clusterOf = async (signature: string) => {
      const set = sampling({ signature, draws: 0 });
      const { map } = (await simulateSampled(exchanging, { method: 'barrier', set, map: true })).sampling;
      return [map[0].cluster, map[3].cluster];
    };
    expect(await clusterOf('blocks')).toEqual([0, 0]);
    expect(await clusterOf('both')).toEqual([0, 3]);
  });

  test('without a warm-up, the estimate is far too high', async () => {
    expect((await sampled('barrier', { warmup: 'none' })).cycles).toBeGreaterThan(1.2 * full.cycles);
  });

  test.each(['barrierpoint', 'clustered-bus', 'synchrotrace-gem5'])(
    'the machine %s is sampled as well',
    async (machine) => {
      const { cycles } = await simulateSampled(exchanging, { machine, set: sampling() });
      expect(errorOf(cycles, simulate(exchanging, { machine, set: SMALL_CHIP }).cycles)).toBeLessThan(0.02);
    },
  );

  test('a target error draws until the interval is that narrow', async () => {
    const widthOf = ({ cycles, sampling }) => sampling.interval[1] / cycles - 1;
    const settings = { maxClusters: 1, sliceInstructions: 8000, multiplier: 'instructions' };
    const [rough, fine] = [
      await sampled('loop', settings),
      await sampled('loop', { ...settings, targetError: '8%' }),
    ];
    expect(widthOf(rough)).toBeGreaterThan(0.08);
    expect(widthOf(fine)).toBeLessThanOrEqual(0.08);
    expect(fine.sampling.points).toBeLessThan(fine.sampling.regions);
  });

  test.each([
    ['loop', { seed: 2 }],
    ['loop', { dimensions: 1 }],
    ['loop', { maxClusters: 2 }],
    ['loop', { allowance: '5%' }],
    ['loop', { minClusters: 30 }],
    ['auto', { splitSlices: 1 }],
    ['cophase', { patience: 0 }],
    ['cophase', { allowance: 0, targetError: '0.5%' }],
  ] as const)('%s is changed by %o', async (method, change) => {
    const figures = async (settings) => (await sampled(method, { draws: 2, ...settings })).sampling;
    expect(await figures(change)).not.toEqual(await figures({}));
  });

  test('a target below the allowance takes a full run', async () => {
    expect((await sampled('loop', { targetError: '0.1%', allowance: '1%' })).cycles).toBe(full.cycles);
  });
});

describe('auto', () => {
  test('splits one long region at loop entries', async () => {
    const path = program(4, (p) => {
      const loops = [p.loop(0x1000), p.loop(0x2000, { cycles: 30 })];
      p.parallel((thread) => loops.forEach((loop) => p.run(thread, loop, 30_000)));
    });
    const { cycles, sampling: found } = await simulateSampled(path, { set: sampling() });
    expect(found.reason).toMatch(/1 global barrier.* 1 long one split at loop entries/);
    expect(found.detailedFraction).toBeLessThan(0.1);
    expect(errorOf(cycles, simulate(path, { set: SMALL_CHIP }).cycles)).toBeLessThan(0.01);
  });

  test('joins tiny regions', async () => {
    const path = program(4, (p) => {
      const loop = p.loop(0x1000);
      for (let step = 0; step < 5000; step++) p.parallel((thread) => p.run(thread, loop, 5 + thread));
    });
    const { cycles, sampling: found } = await simulateSampled(path, { set: sampling() });
    expect(found.reason).toMatch(/5,000 global barriers.* short ones joined/);
    expect(found.regions).toBeLessThan(200);
    expect(errorOf(cycles, simulate(path, { set: SMALL_CHIP }).cycles)).toBeLessThan(0.02);
  });

  test('uses instruction counts on an imported trace, for which loop is refused', async () => {
    const { cycles, sampling: found } = await simulateSampled('pigz-p2', {
      set: sampling({ sliceInstructions: 'auto' }),
    });
    expect(found.reason).toMatch(/no global barriers.*by instruction count/);
    expect(errorOf(cycles, simulate('pigz-p2', { set: SMALL_CHIP }).cycles)).toBeLessThan(0.03);
    await expect(simulateSampled('pigz-p2', { method: 'loop' })).rejects.toThrow(
      /code addresses.*auto works/,
    );
    await expect(simulateSampled('pigz-p2', { method: 'task' })).rejects.toThrow(/needs tasks.*auto works/);
    await expect(simulateSampled('pigz-p2', { method: 'barrier' })).rejects.toThrow(
      /needs barriers.*auto works/,
    );
  });
});

describe('cophase', () => {
  test('honours locks and barriers while it fast-forwards', async () => {
    // Only one thread at a time works under the lock, and then all wait for the one with the most to do.
    const path = program(4, (p) => {
      const loop = p.loop(0x1000);
      const object = p.writer.addObject(ObjectKind.Mutex, 0x200n);
      for (let step = 0; step < 40; step++) {
        p.parallel((thread) => {
          p.writer.thread(thread).event({ kind: EventKind.Lock, object, turn: 4 * step + thread });
          p.run(thread, loop, 500);
          p.writer.thread(thread).event({ kind: EventKind.Unlock, object });
        });
        p.parallel((thread) => p.run(thread, loop, thread === step % 4 ? 3000 : 500));
      }
    });
    const { cycles, sampling: found } = await simulateSampled(path, { method: 'cophase', set: sampling() });
    expect(found.detailedFraction).toBeLessThan(0.2);
    expect(errorOf(cycles, simulate(path, { set: SMALL_CHIP }).cycles)).toBeLessThan(0.02);
  });

  test('does not charge a miss for a lock that stays in its thread’s cache', async () => {
    const path = program(2, (p) => {
      const [loop, read] = [p.loop(0x1000), p.loop(0x2000, { kind: AccessKind.Read })];
      p.each((thread) => {
        const object = p.writer.addObject(ObjectKind.Mutex, BigInt(0x1000 * (1 + thread)));
        for (let turn = 0; turn < 10_000; turn++) {
          p.writer.thread(thread).event({ kind: EventKind.Lock, object, turn });
          p.run(thread, loop, 4);
          p.writer.thread(thread).event({ kind: EventKind.Unlock, object });
          p.run(thread, read, 1, { first: ((1 + thread) << 16) + turn });
        }
      });
    });
    const [run] = (await compare(path, { methods: ['cophase'], set: sampling() })).sampled;
    expect(Math.abs(run.error)).toBeLessThan(0.03);
  });

  test('does not take a phase’s cold start for all of it', async () => {
    // The lines fit in the shared cache, so only the first of 40 sweeps goes to memory. The simple machine misses in all.
    const path = program(2, (p) => {
      const read = p.loop(0x1000, { kind: AccessKind.Read });
      p.parallel((thread) => p.run(thread, read, 40 * 9000, { first: (1 + thread) << 16, lines: 9000 }));
    });
    const set = {
      ...sampling({ maxClusters: 1, minClusters: 1, sliceInstructions: 40_000, draws: 4 }),
      'l2.size': '4MiB',
    };
    const [run] = (await compare(path, { methods: ['cophase'], set })).sampled;
    expect(Math.abs(run.error)).toBeLessThan(0.05);
    expect(Math.abs(run.errors.l2Misses)).toBeLessThan(0.1);
  });

  test('needs far fewer samples with synthesis than with the plain matrix', async () => {
    const path = program(6, (p) => {
      const loops = [10, 20, 35].map((cycles) => p.loop(0x1000 + cycles, { cycles }));
      p.each((thread) => {
        for (let step = 0; step < 12; step++) p.run(thread, loops[step % 3], 1500 + 370 * thread);
      });
    });
    const run = (distance: number) =>
      simulateSampled(path, { method: 'cophase', set: sampling({ distance, draws: 0 }) });
    const [plain, synthesised] = [await run(0), await run(3)];
    expect(plain.sampling.matrix.simulated).toBeGreaterThanOrEqual(plain.sampling.matrix.combinations);
    expect(synthesised.sampling.matrix.simulated).toBeLessThan(0.2 * plain.sampling.matrix.simulated);
    expect(errorOf(synthesised.cycles, simulate(path, { set: SMALL_CHIP }).cycles)).toBeLessThan(0.05);
  });
});

test('warns where threads queue for memory and no barrier holds them level', async () => {
  const streaming = (steps: number) =>
    program(4, (p) => {
      const read = p.loop(0x1000, { kind: AccessKind.Read });
      const lines = 40_000 / steps;
      for (let step = 0; step < steps; step++)
        p.parallel((thread) => p.run(thread, read, lines, { first: (4 * step + thread) * lines }));
    });
  const warnings = async (steps: number, gbPerSecond: number) => {
    const set = { ...sampling(), 'memory.gbPerSecond': gbPerSecond };
    return (await simulateSampled(streaming(steps), { set })).warnings;
  };
  expect(await warnings(1, 0.2)).toEqual([expect.stringContaining('queue for memory')]);
  expect(await warnings(1, 100)).toEqual([]);
  expect(await warnings(80, 0.2)).toEqual([]);
});
