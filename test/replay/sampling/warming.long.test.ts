/** State that the order of recent lines does not rebuild: reuse, dirtiness, predictors and TLBs. */
import { describe, expect, test } from 'vitest';
import { compare, simulate, simulateSampled } from '../../../dist/index.js';
import { AccessKind } from '../../../traces/format/records.js';
import { programs, sampling } from './programs.js';

const { fresh, program } = programs();
const errorOf = (estimate: number, truth: number) => Math.abs(estimate / truth - 1);

describe('a table that is read again between scans', () => {
  // The shared cache has 4,096 lines. The tables have 2,048, and the scans of a round 2,800, so only SRRIP keeps the tables.
  const path = program(2, (p) => {
    const [reread, scan] = [0x1000, 0x2000].map((code) => p.loop(code, { kind: AccessKind.Read }));
    for (let round = 0; round < 120; round++) {
      p.parallel((thread) => {
        p.run(thread, reread, round === 0 ? 2048 : 1024, { first: (1 + thread) << 20, lines: 1024 });
        p.run(thread, scan, 1400, { first: ((3 + thread) << 20) + 1400 * round });
      });
    }
  });
  const settings = (policy: string, more = {}) => ({
    ...sampling({ sliceInstructions: 24_000, draws: 8, ...more }),
    'l1.size': '8KiB',
    'l2.size': '128KiB',
    'l2.replacement': policy,
  });

  test.each(['lru', 'plru', 'random', 'srrip'])(
    'is estimated well under %s, inside every interval',
    async (policy) => {
      const [run] = (await compare(path, { set: settings(policy) })).sampled;
      expect(run.result.sampling.detailedFraction).toBeLessThan(0.15);
      expect(Math.abs(run.error)).toBeLessThan(0.03);
      expect([run.withinInterval, ...Object.values(run.withinIntervals)]).not.toContain(false);
    },
  );

  test('is far off from the recent lines alone, and says so', async () => {
    const [run] = (await compare(path, { set: settings('srrip', { warmup: 'mru' }) })).sampled;
    expect(run.error).toBeGreaterThan(0.1);
    expect(run.result.warnings).toEqual([expect.stringContaining('policy other than LRU')]);
  });
});

describe('data that is written once and then only read', () => {
  const path = program(4, (p) => {
    const [read, write] = [AccessKind.Read, AccessKind.Write].map((kind) => p.loop(0x1000 + kind, { kind }));
    for (let round = 0; round < 60; round++)
      p.parallel((thread) => p.run(thread, round === 0 ? write : read, 2000, { first: (1 + thread) << 20 }));
  });

  test.each(['carry', 'mru'])('is written back once under %s', async (warmup) => {
    const { memory } = await simulateSampled(path, { set: sampling({ warmup, draws: 14 }) });
    expect(errorOf(memory.writes, simulate(path, { set: sampling() }).memory.writes)).toBeLessThan(0.1);
  });
});

describe('a check', () => {
  // One thread goes round lines that fit in its L1.
  const path = program(1, (p) =>
    p.run(0, p.loop(0x1000, { kind: AccessKind.Read }), 100_000, { lines: 200 }),
  );

  test('finds no error in a warm-up that has none', async () => {
    const { warming } = (await simulateSampled(path, { set: sampling() })).sampling;
    expect(warming).toEqual({ leadInSlices: 0, allBranches: false, error: 0 });
  });

  test('makes the interval of cold caches hold the full run, which it does not without one', async () => {
    const holds = async (checks: number) =>
      (await compare(path, { set: sampling({ warmup: 'none', checks }) })).sampled[0].withinInterval;
    expect([await holds(4), await holds(0)]).toEqual([true, false]);
  });
});

describe('an out-of-order core', () => {
  const set = { 'noc.model': 'packet', 'l2.size': '120KiB', 'privateL2.size': '64KiB' };
  const options = (more = {}) => ({
    machine: 'server',
    set: { ...set, sampling: { sliceInstructions: 40_000, ...more } },
  });

  test('is estimated inside the intervals of all its counts', async () => {
    const { full, sampled } = await compare('stencil-p4', options({ draws: 12 }));
    const { intervals, detailedFraction } = sampled[0].result.sampling;
    expect(detailedFraction).toBeLessThan(0.3);
    const errors = [Math.abs(sampled[0].error)];
    for (const seed of [2, 3, 4])
      errors.push(
        errorOf((await simulateSampled('stencil-p4', options({ draws: 12, seed }))).cycles, full.cycles),
      );
    expect(errors.reduce((sum, error) => sum + error) / errors.length).toBeLessThan(0.03);
    const counts = {
      l1Misses: full.l1.misses,
      tlbMisses: full.tlb.misses,
      mispredictions: full.branch.mispredictions,
    };
    for (const [name, count] of Object.entries(counts)) {
      expect.soft(intervals[name][0], name).toBeLessThanOrEqual(count);
      expect.soft(intervals[name][1], name).toBeGreaterThanOrEqual(count);
    }
  });
});

test('further rounds are drawn while the intervals are wide, and a saved plan repeats them', async () => {
  // The profile cannot see how long each region takes.
  const path = program(1, (p) => {
    const loops = [10, 14, 19, 25, 32, 40].map((cycles) => p.loop(0x1000 + cycles, { cycles }));
    for (let region = 0; region < 1500; region++) p.run(0, loops[(region * region + (region >> 3)) % 6], 200);
  });
  const set = sampling({ sliceInstructions: 2000, maxClusters: 1, draws: 'auto' });
  const plan = fresh('.json');
  const first = await simulateSampled(path, { set, savePlan: plan });
  const fixed = await simulateSampled(path, { set: sampling({ ...set.sampling, draws: 14 }) });
  expect(first.sampling.points).toBeGreaterThan(2 * fixed.sampling.points);
  const again = await simulateSampled(path, { set, plan });
  expect([again.cycles, again.sampling]).toEqual([first.cycles, first.sampling]);
});
