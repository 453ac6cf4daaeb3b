/** Watching a run changes nothing, and misses nothing: on every core and hierarchy, in full and sampled. */
import { describe, expect, test } from 'vitest';
import { endOf, machineFor, openTrace, Replay, simulate, simulateSampled } from '../../../dist/index.js';
import { isMissStall, Stall, STALLS } from '../../../models/core/stalls.js';
import { COUNT } from '../../../models/counters.js';
import { range } from '../../models/chip.js';
import { HIERARCHIES } from '../steps.js';
import { withoutHost } from '../support.js';
import { barrier, expectTotals, namedTraces, near, sum, variable, write } from './support.js';

const traceOf = namedTraces();

const CORES = {
  cpi: {},
  'cpi, crowded': {
    cores: 3,
    'core.stores': 'buffered',
    'prefetch.degree': 2,
    'scheduler.stallSwitchCycles': 50,
  },
  ooo: { 'core.model': 'ooo', 'l1i.size': '4KiB', 'tlb.dataEntries': 8 },
};

describe.each(Object.entries(HIERARCHIES))('%s', (_, machine) => {
  test.each(Object.entries(CORES))(
    '%s: explaining changes nothing, and finds every miss and stall',
    (_, core) => {
      const options = { machine, set: { 'l1.size': '1KiB', ...core }, engine: 'js', detail: 60_000 } as const;
      const { explain, ...rest } = simulate('locks-p4', { ...options, explain: true });
      expect(withoutHost(rest)).toEqual(withoutHost(simulate('locks-p4', options)));
      expectTotals({ explain, ...rest });
    },
  );
});

// The tables are scaled to the totals, so this looks at what was recorded.
test.each(Object.entries(CORES))('%s: the findings themselves add up to the counters', (name, set) => {
  const trace = openTrace('locks-p4');
  const replay = new Replay(trace, machineFor(trace, { set: { ...set, 'privateL2.size': '64KiB' } }), {
    explain: true,
    engine: 'checked',
  });
  const { counters, threadStalls, threadCycles, threadInstructions } = replay.detail(endOf(trace));
  const { work, misses, sync, delays } = replay.findings();
  trace.close();
  const total = (rows, column: string) => sum(rows.map((row) => row[column]));
  const stalls = (wanted) => sum([...threadStalls].filter((_, at) => wanted(at % STALLS.length)));
  expect(total(work, 'instructions')).toBe(sum([...threadInstructions]));
  expect(total(misses, 'l1Misses')).toBe(counters[COUNT['l1.misses']]);
  expect(total(misses, 'stallCycles')).toBeCloseTo(
    stalls((stall) => isMissStall(stall) || stall === Stall.Stores),
  );
  expect(total(sync, 'waitCycles') + total(sync, 'paidCycles')).toBe(
    sum([...threadCycles].filter((_, at) => at % 4 === 2)),
  );
  expect(
    total(
      delays.filter(({ stall }) => stall === Stall.Branches),
      'count',
    ),
  ).toBe(counters[COUNT['branch.mispredictions']]);
  // Instruction fetch has misses below the L1s too.
  if (name !== 'ooo') expect(total(misses, 'l2Misses')).toBe(counters[COUNT['l2.misses']]);
});

test('threads that stop at the end of a point do not make the others’ work serial', async () => {
  const set = { 'sampling.sliceInstructions': 20_000 };
  const serial = ({ explain, cycles }) =>
    sum(explain.causes.map((cause) => (cause.kind === 'serial' ? cause.cycles / cycles : 0)));
  const sampled = await simulateSampled('loop-p4', { set, method: 'cophase', explain: true });
  expect(sampled.sampling.detailedFraction).toBeLessThan(0.5);
  expect(Math.abs(serial(sampled) - serial(simulate('loop-p4', { explain: true })))).toBeLessThan(0.1);
});

test('a sampled run estimates the tables, and names the code of its clusters', async () => {
  const options = { explain: true, set: { 'sampling.sliceInstructions': 20_000 } };
  const [full, sampled] = [simulate('stencil-p4', options), await simulateSampled('stencil-p4', options)];
  const [top] = full.explain.functions;
  expect(sampled.sampling.detailedFraction).toBeLessThan(0.5);
  expectTotals(sampled);
  expect(sampled.explain.functions[0]).toMatchObject({
    name: top.name,
    instructions: near(top.instructions),
    l1Misses: near(top.l1Misses, 0.1),
  });
  expect(sampled.explain.causes[0]).toMatchObject({
    kind: full.explain.causes[0].kind,
    name: full.explain.causes[0].name,
  });
  expect(sampled.explain.clusters).toHaveLength(sampled.sampling.clusters);
  expect(sampled.explain.clusters[0].functions[0].name).toBe(top.name);
});

test('a line that is fought over late is found, after more lines than the table of sharing holds', () => {
  const LINES = 256;
  const sweeps = (id: number, first: number) =>
    range(4).map((turn) => [
      turn % 2 === id ? range(LINES).map((line) => write(64 * (first + line))) : [],
      barrier(1 << 30),
    ]);
  const late = (id: number) =>
    range(100).map((turn) => [turn % 2 === id ? write((1 << 29) + 8 * id) : [], barrier(1 << 30)]);
  const stepsOf = (id: number) => [range(300).map((group) => sweeps(id, group * LINES)), late(id)];
  // The second thread's core lies beyond the first word of a set of cores.
  const set = { cores: 40, 'scheduler.map': [0, 39], 'noc.model': 'packet', 'sync.accessesMemory': false };
  const trace = traceOf([variable('late', 1 << 29, 16), stepsOf(0)], stepsOf(1));
  const { explain } = simulate(trace, { set, explain: true, engine: 'checked' });
  expect(explain.misses).toMatchObject({ trueSharing: 2 * 300 * LINES, falseSharing: 98 });
  expect(explain.sharing[0]).toMatchObject({ name: 'late', kind: 'false', misses: 98 });
});
