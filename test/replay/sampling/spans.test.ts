/** Slices that end by their misses, and points that no thread stops at. */
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { simulate, simulateSampled } from '../../../dist/index.js';
import { COUNT } from '../../../dist/models/counters.js';
import { profileOptions } from '../../../dist/replay/sampling/methods.js';
import { PointRunner } from '../../../dist/replay/sampling/point-runner.js';
import { Profile } from '../../../dist/replay/sampling/profile/profile.js';
import { spansOf } from '../../../dist/replay/sampling/spans.js';
import { machineFor } from '../../../dist/replay/simulate.js';
import { openTrace } from '../../../dist/traces/open.js';
import { AccessKind, EventKind } from '../../../traces/format/records.js';
import { MarkKind } from '../../../replay/sampling/profile/records.js';
import { programs, sampling } from './programs.js';

const { fresh, program } = programs();

function profiled(path: string, set: Record<string, unknown>) {
  const trace = openTrace(path);
  const machine = machineFor(trace, { set });
  return { machine, profile: Profile.of(trace, profileOptions(trace, machine)) };
}

describe('a program that computes, and then misses at every tenth instruction', () => {
  const path = program(1, (p) => {
    p.run(0, p.loop(0x1000), 8000);
    p.run(0, p.loop(0x2000, { kind: AccessKind.Read }), 8000);
  });
  const lengths = (sliceMisses: number | string) =>
    profiled(path, sampling({ sliceMisses }))
      .profile.marks.map(({ instructions }, at, marks) => instructions - (marks[at - 1]?.instructions ?? 0))
      .slice(1, -1);

  test('has short slices where it misses', () => {
    const [computing, missing] = [lengths(500).slice(0, 3), lengths(500).slice(5)];
    for (const length of computing) expect(length / 20_000).toBeCloseTo(1, 0);
    expect(missing.length).toBeGreaterThanOrEqual(13);
    for (const length of missing) expect(length / 5000).toBeCloseTo(1, 0);
  });

  test('keeps slices of the length that the user gave', () => {
    expect(lengths('auto')).toEqual(lengths('none'));
    expect(lengths('auto')).toHaveLength(7);
  });

  test('has a plan that keeps those slices', async () => {
    const plan = fresh('.json');
    const first = await simulateSampled(path, {
      set: sampling({ sliceMisses: 500, draws: 3 }),
      savePlan: plan,
    });
    expect(JSON.parse(readFileSync(plan, 'utf8')).slices.sliceMisses).toBe(500);
    expect((await simulateSampled(path, { set: sampling(), plan })).sampling).toEqual(first.sampling);
  });
});

test('a span reaches back and on to a barrier at most, and takes in the points that it meets', () => {
  const marks = Array.from({ length: 21 }, (_, slices) => ({
    slices,
    kind: slices % 10 === 0 ? MarkKind.Barrier : MarkKind.Work,
  }));
  const points = [3, 5, 9, 10, 15].map((from) => ({ from, to: from + 1 }));
  const ends = (timed: number) => spansOf({ marks }, points, timed).map(({ from, to }) => `${from}-${to}`);
  expect(ends(0)).toEqual(['3-4', '5-6', '9-10', '10-11', '15-16']);
  expect(ends(1)).toEqual(['2-7', '8-10', '10-12', '14-17']);
  expect(ends(8)).toEqual(['0-10', '10-17']);
});

describe('a pipeline of four threads, whose first is its slowest only on the simulated machine', () => {
  const [STEPS, BLOCKS] = [240, 100];
  const path = program(4, (p) => {
    const [slow, quick] = [p.loop(0x1000, { cycles: 40 }), p.loop(0x2000, { cycles: 20 })];
    for (let step = 1; step <= STEPS; step++) {
      p.each((thread) => {
        if (thread > 0)
          p.writer
            .thread(thread)
            .event({ kind: EventKind.Dependency, afterThread: thread - 1, value: step * BLOCKS });
        p.run(thread, thread === 0 ? slow : quick, BLOCKS);
      });
    }
  });
  const set = (timedLeadIn: number) =>
    sampling({ sliceInstructions: 8000, timedLeadIn, draws: 4, maxClusters: 3 });

  test.each([0, 2])('takes the time of that thread, with a timed lead-in of %i', async (slices) => {
    const { cycles } = simulate(path, { set: set(0) });
    expect(cycles / (STEPS * BLOCKS * 40)).toBeCloseTo(1, 1);
    expect((await simulateSampled(path, { set: set(slices) })).cycles / cycles).toBeCloseTo(1, 1);
  });
});

test('a timed lead-in is refused where threads share a core', async () => {
  const path = program(3, (p) => p.each((thread) => p.run(thread, p.loop(0x1000), 100)));
  await expect(simulateSampled(path, { set: { ...sampling({ timedLeadIn: 1 }), cores: 2 } })).rejects.toThrow(
    'sampling.timedLeadIn needs a core for each thread, and 3 threads share 2 cores',
  );
});

test('the points of one span add up to the whole of it', () => {
  const path = program(3, (p) => {
    const read = p.loop(0x1000, { kind: AccessKind.Read });
    p.each((thread) => p.run(thread, read, 3000 + 500 * thread, { first: (1 + thread) << 16 }));
  });
  const set = sampling({ timedLeadIn: 1, sliceInstructions: 10_000 });
  const { profile, machine } = profiled(path, set);
  const regions = profile.marks.slice(1).map((_, from) => ({ from, to: from + 1 }));
  const parts = [...new PointRunner(profile, machine).run(regions)].map(({ measurement }) => measurement);
  const total = (valueOf) => parts.reduce((sum, part) => sum + valueOf(part), 0);
  const whole = simulate(path, { set });
  expect(parts.length).toBeGreaterThan(8);
  expect(total(({ cycles }) => cycles)).toBeCloseTo(whole.cycles);
  expect(total(({ counters }) => counters[COUNT['l1.misses']])).toBeCloseTo(10_500);
  // All three threads are at work in these, with misses under way at each cut. Every counter must be fit to read then.
  for (const { counters } of parts.slice(1, 8)) {
    for (const name of ['l1.missCycles', 'noc.latencyCycles', 'noc.flits', 'memory.reads']) {
      const [group, key] = name.split('.');
      const usual = whole[group][key] / whole.l1.misses;
      expect(counters[COUNT[name]] / counters[COUNT['l1.misses']] / usual, name).toBeCloseTo(1, 0);
    }
  }
  expect(parts.map(({ threadInstructions }) => threadInstructions[2])).toEqual(
    regions.map(({ from, to }) =>
      expect.closeTo(10 * (profile.cut(to).blocks[2] - profile.cut(from).blocks[2])),
    ),
  );
});
