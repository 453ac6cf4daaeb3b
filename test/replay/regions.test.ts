/** The three verbs of a controller. */
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { COUNTERS } from '../../models/counters.js';
import { endOf } from '../../replay/cut.js';
import { Activity } from '../../replay/measurement.js';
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
const fresh = (source = trace, set = {}) =>
  new Replay(source, machineFor(source, { machine: 'synchrotrace-gem5', set }));
const countsOf = ({ counters }) => COUNTERS.nest(counters);

/** Opens a trace of threads that all run from the start, with the cut after each one's first event. */
function opened(...threads: string[][]) {
  const path = imported(threads, []);
  const source = openTrace(path);
  onTestFinished(() => source.close());
  const blocks = eventsOf(path).map(([first]) => first?.position);
  return { source, cut: { blocks, events: blocks.map(() => 1) } };
}

test('warming leaves the L1 in the order of use', () => {
  const [a, b, c] = [0, 64, 128].map((address) => line.read(address));
  const { source, cut } = opened([a, b, a, c, line.barrier(0x600), a, c]);
  const replay = fresh(source, { l1: { size: 128, ways: 2 } });
  replay.warm(cut);
  expect(countsOf(replay.detail(endOf(source))).l1).toMatchObject({ accesses: 2, misses: 0 });
});

test('a thread that is blocked when a region begins is charged for its wait', () => {
  const { source, cut } = opened(...[10, 1000].map((ops) => [line.ops(ops), line.barrier(0x600)]));
  const replay = fresh(source, { 'sync.cycles': 0, 'core.issueCycles': 0 });
  replay.detail({ blocks: [cut.blocks[0], 0], events: [1, 0] }, { ragged: true });
  // It is ready in the cycle after the other thread arrives.
  expect(replay.detail(endOf(source)).threadCycles[Activity.Sync]).toBe(1000 + 1);
});

test('a long region reports its progress on the way', () => {
  const { source } = opened(Array.from({ length: 12_000 }, (_, at) => line.read(64 * at)));
  const shares = [];
  fresh(source, { 'noc.model': 'ideal' }).detail(endOf(source), {
    onProgress: (share) => shares.push(share),
  });
  expect(shares.some((share) => share > 0 && share < 1)).toBe(true);
  expect(shares).toEqual(shares.toSorted((one, other) => one - other));
});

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
