/** Every kind of machine, under cores that run a trace. */
import { describe, expect, test } from 'vitest';
import { Random } from '../../engine/random.js';
import {
  endOf,
  machineFor,
  openTrace,
  Replay,
  simulate,
  simulateSampled,
  type Settings,
} from '../../dist/index.js';
import { COUNT } from '../../models/counters.js';
import { AccessKind } from '../../traces/format/records.js';
import { programs, sampling } from '../replay/sampling/programs.js';

const { program, exchange } = programs();

/** Eight threads go through arrays of their own at a stride, and in between fight over a few lines. */
const mixed = program(8, (p) => {
  const random = new Random(1);
  const blocks = [AccessKind.Read, AccessKind.Read, AccessKind.Write].map((kind, at) =>
    p.loop(0x40 * at, { kind, cycles: at }),
  );
  for (let step = 0; step < 4; step++) {
    p.parallel((thread) => {
      for (let burst = 0; burst < 10; burst++) {
        const own = { first: 1024 * (thread + 1) + random.below(200), lines: 1 + random.below(12) };
        p.run(thread, blocks[random.below(3)], 24, own);
        p.run(thread, blocks[random.below(3)], 12, { first: 64 + random.below(8), lines: 2 });
      }
    });
  }
});

const SMALL = { l1: { size: '1KiB', ways: 4 }, l2: { size: '4KiB', ways: 4 } };
const THREE = { extends: 'barrierpoint', ...SMALL, privateL2: { size: '2KiB', ways: 4 } };
const MACHINES: Record<string, Settings> = {
  'two levels': SMALL,
  'three levels': THREE,
  sockets: { ...THREE, 'socket.cores': 2 },
  bus: { extends: 'clustered-bus', ...SMALL, 'bus.clusterCores': 3 },
};

function run(machine: Settings, set: Settings = {}, fastPaths = true) {
  return {
    ...simulate(mixed, { machine, set, fastPaths, engine: fastPaths ? 'checked' : 'js' }),
    host: undefined,
  };
}

describe.each(Object.entries(MACHINES))('%s', (_, machine) => {
  test.each([
    {},
    { 'l1.replacement': 'plru', 'l2.replacement': 'srrip', 'core.stores': 'blocking' },
    { 'l1.replacement': 'srrip', 'prefetch.degree': 2, cores: 4, 'scheduler.sliceCycles': 700 },
    { 'l1.replacement': 'random', 'prefetch.degree': 4, cores: 6, 'scheduler.stallSwitchCycles': 40 },
  ])('compiling and running ahead change nothing: %j', (set) => {
    expect(run(machine, set)).toEqual(run(machine, set, false));
  });

  test('after warming, what fits is not fetched again', () => {
    const trace = openTrace(mixed);
    const replay = new Replay(trace, machineFor(trace, { machine, set: { 'l2.size': '1MiB' } }));
    const start = replay.checkpoint();
    replay.warm(endOf(trace));
    replay.skip(start);
    const { counters } = replay.detail(endOf(trace));
    trace.close();
    const cold = run(machine, { 'l2.size': '1MiB' });
    expect(counters[COUNT['memory.reads']]).toBeLessThan(cold.memory.reads / 2);
    expect(counters[COUNT['l1.accesses']]).toBe(cold.l1.accesses);
  });

  test('barrier sampling comes near the full run', async () => {
    const trace = exchange(8, { steps: 8 });
    const set = {
      'l1.size': '16KiB',
      'privateL2.size': machine.privateL2 ? '32KiB' : 0,
      'l2.size': '128KiB',
      'noc.model': 'packet',
      ...sampling(),
    };
    const sampled = await simulateSampled(trace, { machine, set, method: 'barrier' });
    expect(sampled.sampling.detailedFraction).toBeLessThan(0.6);
    expect(sampled.cycles / simulate(trace, { machine, set }).cycles).toBeCloseTo(1, 1);
  });
});

test.each([{ 'noc.flitBytes': 8 }, { 'memory.controllers': 1 }, { 'l2.replacement': 'plru' }])(
  '%j counts on a bus too',
  (set) => expect(run(MACHINES.bus, set).cycles).not.toBe(run(MACHINES.bus).cycles),
);

test('power counts the parts that a machine has', () => {
  const parts = (name: string) => Object.entries(run(MACHINES[name]).power.parts);
  expect(parts('sockets').map(([name]) => name)).toEqual([
    'l1',
    'privateL2',
    'l2',
    'directory',
    'routers',
    'links',
  ]);
  expect(parts('bus').map(([name]) => name)).toEqual(['l1', 'l2', 'directory', 'bus', 'snoops']);
  for (const [, { watts, idleWatts }] of [...parts('sockets'), ...parts('bus')])
    expect(watts).toBeGreaterThan(idleWatts);
});

test('a policy that cannot work is refused', () => {
  const policy = () => ({ insert() {}, hit() {}, victim: () => 4 });
  const runWith = (policies: object) => () => simulate(mixed, { machine: SMALL, policies });
  expect(runWith({ l1: policy })).toThrow('the policy of l1 chose way 4, but the ways are 0 to 3');
  expect(runWith({ privateL2: policy })).toThrow('policies.privateL2 names no cache of this machine');
  expect(runWith({ l3: policy })).toThrow('policies.l3 names no cache of this machine');
});
