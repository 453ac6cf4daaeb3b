import fc from 'fast-check';
import { expect, test } from 'vitest';
import { reduceTrace, simulate, simulateSampled } from '../../../dist/index.js';
import { EventKind, ObjectKind } from '../../../traces/format/records.js';
import { Chip } from '../../models/chip.js';
import { fuzzing } from '../../traces/support.js';
import { HIERARCHIES } from '../steps.js';
import { withoutHost } from '../support.js';
import { add, at, DATA, load, outOfOrder, store, times, writeProgram } from './programs.js';
import { randomCore, randomProgram } from './random-programs.js';

const { fresh, written, traceOf, run } = outOfOrder();
const FRONT_END = {
  'l1i.size': 512,
  'l1i.ways': 2,
  tlb: { dataEntries: 2, instructionEntries: 1, l2Entries: 4 },
};

/** Four threads share their lines, depend on each other's blocks, and meet at a barrier. */
function team(seed: number) {
  return written((writer) => {
    const barrier = writer.addObject(ObjectKind.Barrier, 0x1000n);
    for (let phase = 0; phase < 2; phase++) {
      for (let id = 0; id < 4; id++) {
        const thread = writer.thread(id);
        writeProgram(writer, id, randomProgram(seed + id, 150, 200));
        if (id > 0)
          thread.event({
            kind: EventKind.Dependency,
            afterThread: id - 1,
            value: writer.thread(id - 1).position - 1 - (seed % 9),
          });
        writeProgram(writer, id, randomProgram(seed + id + 4, 150, 20));
      }
      for (let id = 0; id < 4; id++)
        writer.thread(id).event({ kind: EventKind.Barrier, object: barrier, value: 4, turn: phase });
    }
  });
}

test('cores that lag, and their fast path, give the results of cores that are woken in every cycle', () => {
  const property = fc.property(
    fc.nat(2 ** 30),
    fc.constantFrom(2, 4),
    fc.boolean(),
    fc.boolean(),
    (seed, cores, hasFrontEnd, prefetches) => {
      const trace = team(seed);
      const set = {
        ...randomCore(seed),
        ...(hasFrontEnd && FRONT_END),
        cores,
        'scheduler.sliceCycles': 300,
        'prefetch.degree': Number(prefetches),
      };
      const fast = run(trace, set);
      expect(withoutHost(fast)).toEqual(withoutHost(run(trace, set, { fastPaths: false })));
      expect(fast.sync.relaxed).toBe(0);
      for (const { cpiStack, startCycle, finishCycle } of fast.threads)
        expect(Object.values(cpiStack).reduce((sum, part) => sum + part)).toBe(finishCycle - startCycle);
    },
  );
  fc.assert(property, { ...fuzzing(12), endOnFailure: true });
});

test.each(Object.entries(HIERARCHIES))(
  'every engine gives one result on %s, with more threads than cores',
  (_, hierarchy) => {
    const set = {
      ...hierarchy,
      ...FRONT_END,
      cores: 3,
      'scheduler.sliceCycles': 500,
      'core.schedulerEntries': 16,
    };
    const trace = team(1);
    const plain = run(trace, set);
    expect(plain.scheduler.switches).toBeGreaterThan(0);
    expect(withoutHost(run(trace, set, { engine: 'checked' }))).toEqual(withoutHost(plain));
  },
);

test('synchronisation waits for all that is in flight', () => {
  const toFill = new Chip({}).write(0, DATA / 64);
  const trace = written((writer) => {
    writeProgram(writer, 0, [store(DATA)]);
    writer
      .thread(0)
      .event({ kind: EventKind.SemaphorePost, object: writer.addObject(ObjectKind.Semaphore, 64n) });
    writeProgram(writer, 0, [add()]);
  });
  // The store issues and retires after one cycle, and asks the L1 in the next.
  expect(run(trace, { 'sync.accessesMemory': false }).cycles).toBe(2 + toFill + 20 + 2);
});

test('a flag that two threads hand back and forth moves between their caches every time', () => {
  const turns = 50;
  const trace = written((writer) => {
    for (let turn = 0; turn < turns; turn++) {
      const [id, other] = [turn % 2, 1 - (turn % 2)];
      if (turn > 0)
        writer
          .thread(id)
          .event({ kind: EventKind.Dependency, afterThread: other, value: writer.thread(other).position });
      writeProgram(writer, id, [load(DATA, [], [0]), store(DATA, [0])]);
    }
  });
  const { l1, sync } = run(trace);
  // Each turn but the first misses to read the line, and again to write it.
  expect([l1.misses, l1.upgrades, sync.relaxed]).toEqual([2 * turns - 1, turns - 1, 0]);
});

test('each core has its own counters', () => {
  const { cores } = run(
    traceOf(
      times(10, () => add()),
      times(3, (turn) => load(DATA + 64 * turn)),
    ),
  );
  expect(cores.map(({ instructions, l1 }) => [instructions, l1.misses])).toEqual([
    [10, 0],
    [3, 3],
  ]);
});

test('a sampled run is near the full one', async () => {
  const set = { 'sampling.sliceInstructions': 40_000, 'sampling.draws': 15 };
  const options = { machine: 'champsim-mid', set };
  const full = simulate('loop-p4', { machine: options.machine });
  const sampled = await simulateSampled('loop-p4', { ...options, workers: 1 });
  expect(sampled.sampling.warming).toBeDefined();
  expect(sampled.sampling.detailedFraction).toBeLessThan(0.7);
  expect(Math.abs(sampled.cycles / full.cycles - 1)).toBeLessThan(0.03);
});

test('a sampled point finds the code that ran long before it in the shared cache', async () => {
  const lines = 2000;
  const trace = traceOf(times(40 * lines, (turn) => at(0x400000 + 64 * (turn % lines), add())));
  const set = {
    'core.model': 'ooo',
    'l1i.size': '4KiB',
    sampling: { sliceInstructions: 500, warmupSlices: 1 },
  };
  const { l2, sampling } = await simulateSampled(trace, { set, workers: 1 });
  expect(sampling.detailedFraction).toBeLessThan(0.7);
  // Were the code not warmed, all 40 turns would miss there. The cold start stands for a few.
  expect(l2.misses).toBeLessThan(4 * lines);
});

test('a trace of many instructions and few accesses is compiled', () => {
  expect(simulate('queue-p4', { set: { 'core.model': 'ooo' } }).host.engine).toBe('wasm');
});

test('a trace without instruction details is refused, with the way to get one', () => {
  const reduced = fresh('.rtrace');
  reduceTrace('locks-p4', reduced, { filter: 1024 });
  for (const trace of ['fft', 'locks-p8', reduced])
    expect(() => run(trace)).toThrow(/has no instruction details.*reprise capture/);
});
