/** The three verbs of a controller. */
import { afterAll, expect, test } from 'vitest';
import { COUNTERS } from '../../models/counters.js';
import { endOf } from '../../replay/cut.js';
import { Replay } from '../../replay/replay.js';
import { machineFor, simulate } from '../../replay/simulate.js';
import { openTrace } from '../../traces/open.js';
import { eventsOf, line, workshop } from '../traces/support.js';

const { imported } = workshop();
const phase = (first: number) => [
  ...Array.from({ length: 100 }, (_, at) => line.read(first + 64 * at)),
  line.barrier(0x600),
];
const path = imported(
  [0, 0x100000].map((first) => [...phase(first), ...phase(first)]),
  [],
);
const trace = openTrace(path);
afterAll(() => trace.close());

const middle = { blocks: eventsOf(path).map(([barrier]) => barrier.position), events: [1, 1] };
const fresh = () => new Replay(trace, machineFor(trace, { machine: 'synchrotrace-gem5' }));
const countsOf = ({ counters }) => COUNTERS.nest(counters);

test('no counter of the warm-up reaches the region after it', () => {
  const replay = fresh();
  replay.warm(middle);
  const region = replay.detail(endOf(trace));
  expect(countsOf(region)).toMatchObject({
    l1: { accesses: 200, misses: 0 },
    noc: { packets: 0 },
    sync: { operations: 2 },
  });
  expect(region.cycles).toBe(100 * 5 + 100 + 1);
});

test('skipping leaves the caches cold, and can go back', () => {
  const walked = fresh();
  const start = walked.checkpoint();
  walked.warm(middle);
  const replay = fresh();
  replay.skip(walked.checkpoint());
  expect(countsOf(replay.detail(endOf(trace))).l1).toMatchObject({ accesses: 200, misses: 200 });
  replay.skip(start);
  expect(countsOf(replay.detail(middle)).l1).toMatchObject({ accesses: 200, misses: 0 });
});

test('two regions in detail add up to the full run, within the cycle that the barrier takes to open', () => {
  const replay = fresh();
  const cycles = replay.detail(middle).cycles + replay.detail(endOf(trace)).cycles;
  expect(Math.abs(cycles - simulate(trace, { machine: 'synchrotrace-gem5' }).cycles)).toBeLessThanOrEqual(1);
});

test('a timeline accounts for every cycle of every thread', () => {
  const { timeline, threads } = simulate(trace, { timeline: true });
  const lifetimes = timeline.threads.map((rows) =>
    Object.values(rows)
      .flat()
      .reduce((sum, cycles) => sum + cycles),
  );
  expect(lifetimes).toEqual(threads.map(({ startCycle, finishCycle }) => finishCycle - startCycle));
});
