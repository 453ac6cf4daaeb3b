/** Times that can be worked out by hand. Most are the cycles that further turns of a loop add, which leaves out its start. */
import { describe, expect, test } from 'vitest';
import { Time } from '../../../models/core/ooo/clock.js';
import { InstructionClass as Class } from '../../../traces/format/instructions.js';
import { AccessKind, EventKind, ObjectKind } from '../../../traces/format/records.js';
import { Chip } from '../../models/chip.js';
import {
  add,
  at,
  atomic,
  compute,
  DATA,
  FLAGS,
  load,
  outOfOrder,
  RSP,
  store,
  times,
  withAccess,
  writeProgram,
  YMM0,
  type Executed,
} from './programs.js';

const { written, traceOf, run } = outOfOrder();
const CODE = 0x400000;

function cyclesPerTurn(body: (turn: number) => Executed | Executed[], set = {}, turns = 120, options = {}) {
  const loop = (turn: number) =>
    [body(turn)].flat().map((one, place) => (place === 0 && !one.pc ? at(CODE, one) : one));
  const [once, twice] = [turns, 2 * turns].map(
    (count) => run(traceOf(times(count, loop)), set, options).cycles,
  );
  return (twice - once) / turns;
}

test('one instruction takes the way to its unit, and its latency', () => {
  expect(run(traceOf([add()])).cycles).toBe(1 + 1);
  expect(run(traceOf([compute(Class.Multiply)]), { 'core.issueDelay': 4 }).cycles).toBe(4 + 3);
});

describe('independent instructions', () => {
  test.each([1, 2, 3, 4, 6, 8])('go %i to a cycle on a core of that width', (width) => {
    expect(cyclesPerTurn(() => add(), { 'core.width': width })).toBe(1 / width);
  });

  test.each(['core.issueWidth', 'core.retireWidth', 'core.units.integer'])('are held to %s', (key) => {
    expect(cyclesPerTurn(() => add(), { [key]: 3 })).toBe(1 / 3);
  });

  test.each([
    [Class.Multiply, 1],
    [Class.FloatAdd, 1 / 2],
    [Class.FloatMultiply, 1 / 2],
    [Class.Vector, 1 / 3],
    [Class.Divide, 7],
    [Class.FloatDivide, 5],
    [Class.SquareRoot, 9],
  ])('of class %i take %d cycles each of their units', (kind, cycles) => {
    expect(cyclesPerTurn(() => compute(kind))).toBe(cycles);
  });

  test('that divide or take a square root share one divider', () => {
    expect(cyclesPerTurn(() => [compute(Class.FloatDivide), compute(Class.SquareRoot)])).toBe(5 + 9);
  });

  test('that write one register do not wait for each other', () => {
    expect(cyclesPerTurn(() => compute(Class.FloatMultiply, [1], [0]))).toBe(1 / 2);
  });

  test('that load or store are held to the L1’s ports', () => {
    const big = { 'core.loadQueue': 200, 'core.storeQueue': 200, 'memory.latency': 0 };
    expect(cyclesPerTurn(() => load(DATA), big, 600)).toBe(1 / 2);
    expect(cyclesPerTurn(() => store(DATA), big, 600)).toBe(1);
  });
});

describe('a chain', () => {
  test.each([
    [Class.Integer, 1],
    [Class.Move, 1],
    [Class.Multiply, 3],
    [Class.Divide, 18],
    [Class.FloatAdd, 3],
    [Class.FloatMultiply, 4],
    [Class.FloatDivide, 14],
    [Class.SquareRoot, 20],
    [Class.Vector, 1],
  ])('of class %i takes its latency of %i', (kind, cycles) => {
    expect(cyclesPerTurn(() => compute(kind, [0], [0]))).toBe(cycles);
  });

  test('of copies costs only their dispatch, if renaming does them', () => {
    expect(cyclesPerTurn(() => compute(Class.Move, [0], [0]), { 'core.latency.move': 0 })).toBe(1 / 4);
  });

  test('runs through the last of many sources and of many results', () => {
    const body = () => [compute(Class.Multiply, [1, 2, 3, 4, 0], [5]), add([5], [1, 2, 3, 4, 0])];
    expect(cyclesPerTurn(body)).toBe(3 + 1);
  });

  test('through a sum does not hold up the loads that feed it', () => {
    expect(
      cyclesPerTurn(() => withAccess(add([0], [0]), AccessKind.Read, DATA, [1]), { 'l1.latency': 9 }),
    ).toBe(1);
  });

  test('does not run through the stack pointer of pushes', () => {
    const push = () => withAccess(compute(Class.Move, [0, RSP], [RSP]), AccessKind.Write, DATA, [RSP]);
    expect(cyclesPerTurn(push, { 'core.units.store': 4, 'memory.latency': 0 }, 600)).toBe(1 / 4);
  });

  test('through a pointer that a load steps on does not wait for the data', () => {
    const stepping = () => withAccess(compute(Class.Move, [1], [0, 1]), AccessKind.Read, DATA, [1]);
    expect(cyclesPerTurn(stepping, { 'l1.latency': 9 })).toBe(1);
  });

  test('through a load that crosses a line takes a cycle more', () => {
    expect(cyclesPerTurn(() => load(DATA + 60, [0], [0]), { 'l1.latency': 4 })).toBe(1 + 4);
  });
});

describe('a load after a store', () => {
  const SETTINGS = {
    'core.forwardLatency': 6,
    'core.vectorForwardLatency': 9,
    'l1.latency': 2,
    'memory.latency': 0,
  };
  const through = (offset: number, size: number, register = 0) =>
    cyclesPerTurn(
      () => [store(DATA + 8, [register], 4), load(DATA + offset, [], [register], size)],
      SETTINGS,
      600,
    );

  test.each([
    [8, 4],
    [11, 1],
    [0, 16],
    [6, 4],
  ])('takes its data from the queue, at byte %i with %i bytes', (offset, size) => {
    expect(through(offset, size)).toBe(6);
  });

  test.each([
    [12, 4],
    [7, 1],
    [8 + 4096, 4],
  ])('to other bytes, at %i with %i, does not wait for it', (offset, size) => {
    expect(through(offset, size)).toBe(1);
  });

  test('takes longer into a vector register', () => {
    expect(through(8, 4, YMM0)).toBe(9);
  });
});

/** The rows of ChampSim's champsim_micro.csv, whose figures fall just short of these. */
describe('on ChampSim’s machines', () => {
  const on = (name: string, body, turns?: number) =>
    cyclesPerTurn(body, {}, turns, { machine: `champsim-${name}`, engine: turns > 1000 ? 'auto' : 'js' });
  const chase = (offsetOf: (turn: number) => number) => (turn: number) =>
    load(DATA + offsetOf(turn), [0], [0]);

  test.each([
    ['big', 1 / 4, 8],
    ['mid', 1 / 4, 17],
    ['small', 1 / 2, 12],
  ])('%s has its width and its cost of a misprediction', (name, cycles, penalty) => {
    expect(on(name, () => add())).toBe(cycles);
    // Two taken branches bring the counter to 2. From there, not taken and taken in turn always defeat it.
    const branch = compute(Class.ConditionalBranch);
    const pair = (turn: number) =>
      turn === 0
        ? times(2, () => at(CODE, branch))
        : [at(CODE, branch), at(CODE + 4, add()), at(CODE, branch)];
    expect(on(name, pair)).toBe(2 * penalty);
  });

  test('a store and a load of it take one cycle together', () => {
    expect(on('mid', () => [store(DATA, [0]), load(DATA, [], [0])], 2000)).toBe(1);
  });

  test('a load is used after 5 cycles from the L1, 14 from the L2, and 30 from the last level', () => {
    expect(
      on(
        'mid',
        chase((turn) => 64 * (turn % 256)),
        256,
      ),
    ).toBe(5);
    expect(
      on(
        'mid',
        chase((turn) => 4096 * (turn % 24)),
        240,
      ),
    ).toBe(14);
    expect(
      on(
        'mid',
        chase((turn) => 4096 * (turn % 13)),
        260,
      ),
    ).toBe(14);
    // One load in 64 also misses in the first TLB, which takes 8 cycles.
    expect(
      on(
        'mid',
        chase((turn) => 64 * (turn % 16_384)),
        16_384,
      ),
    ).toBeCloseTo(30 + 8 / 64, 1);
  });

  test('a load that misses in the first TLB and hits in the L1 takes 13', () => {
    expect(
      on(
        'mid',
        chase((turn) => 4096 * (turn % 256) + 64 * (turn % 64)),
        512,
      ),
    ).toBe(13);
  });
});

describe('independent misses', () => {
  const MEMORY = {
    'noc.model': 'ideal',
    'noc.flitBytes': 128,
    'memory.gbPerSecond': 100_000,
    'l1.size': '1MiB',
  };
  const ROOMY = { ...MEMORY, 'core.robEntries': 1024, 'core.loadQueue': 256, 'core.maxMisses': 64 };
  const toFill = new Chip(MEMORY).read(0, 0);
  /** From a load's dispatch to its retirement: one cycle to issue, the miss, and the L1's own two. */
  const inPipeline = 1 + toFill + 2;
  const everyFourth = (turn: number) => [...times(3, () => add()), load(DATA + 64 * turn)];

  test('in a chain do not overlap', () => {
    expect(cyclesPerTurn((turn) => load(DATA + 64 * turn, [0], [0]), ROOMY)).toBe(toFill + 2);
  });

  test.each([2, 5, 8])('overlap %i at a time, if the reorder buffer holds so many', (count) => {
    expect(cyclesPerTurn(everyFourth, { ...ROOMY, 'core.robEntries': 4 * count })).toBe(inPipeline / count);
  });

  test.each([2, 5, 8])('overlap %i at a time, if the load queue holds so many', (count) => {
    expect(cyclesPerTurn(everyFourth, { ...ROOMY, 'core.loadQueue': count })).toBe(inPipeline / count);
  });

  test.each([2, 5, 8])('overlap %i at a time, if there are so many MSHRs', (count) => {
    expect(cyclesPerTurn(everyFourth, { ...ROOMY, 'core.maxMisses': count })).toBe(toFill / count);
  });

  test('overlap as far as the scheduler holds their consumers', () => {
    const used = (turn: number) => [load(DATA + 64 * turn, [], [0]), add([0], [1])];
    // An entry is free when its consumer issues. The next load then takes it for a cycle, and that load's consumer after it.
    expect(cyclesPerTurn(used, { ...ROOMY, 'core.schedulerEntries': 4 })).toBeCloseTo(inPipeline / 4, 0);
  });

  test('of one line are one miss', () => {
    const { l1, cycles } = run(traceOf(times(2, (turn) => load(DATA + 8 * turn))), ROOMY);
    expect([l1.misses, cycles]).toEqual([1, inPipeline]);
  });

  test('of stores overlap if they are buffered, and hold up the queue if not', () => {
    const stream = (turn: number) => store(DATA + 64 * turn);
    expect(cyclesPerTurn(stream, { ...ROOMY, 'core.maxMisses': 4 })).toBe(toFill / 4);
    expect(cyclesPerTurn(stream, { ...ROOMY, 'core.stores': 'blocking' })).toBe(toFill + 1);
  });

  test.each([
    ['a fence', compute(Class.Fence), 1 + 10],
    ['an atomic update', atomic(DATA), 1 + 2 + 10 + 1],
    ['a system call', compute(Class.System), 1 + 30],
  ])('do not overlap across %s', (_, between, cycles) => {
    // The fence that ends the instruction has its own way to issue, which the next load's hides.
    expect(cyclesPerTurn((turn) => [load(DATA + 64 * turn), between], ROOMY)).toBe(inPipeline + cycles);
  });

  test('of software prefetches hold up nothing, and serve later loads', () => {
    const prefetch = withAccess(compute(Class.Nop), AccessKind.Prefetch, DATA);
    const work = times(200, () => add([0], [0]));
    const { cycles, l1, prefetch: counts } = run(traceOf([prefetch, ...work, load(DATA, [0])]), ROOMY);
    expect([cycles, l1.misses, counts.requests]).toEqual([1 + 200 + 2, 0, 1]);
  });

  test('are charged to memory in the CPI stack, which adds up to the run', () => {
    const { cycles, threads } = run(traceOf(times(100, (turn) => load(DATA + 64 * turn, [0], [0]))), ROOMY);
    const { cpiStack } = threads[0];
    expect(Object.values(cpiStack).reduce((sum, part) => sum + part)).toBe(cycles);
    expect(cpiStack.base).toBe(100 / 4);
    expect(cpiStack.memory).toBeCloseTo(cycles - 100 / 4, -0.5);
  });
});

describe('branches', () => {
  const loopOf = (length: number) => () => [
    ...times(length - 2, () => add()),
    add([], [FLAGS]),
    compute(Class.ConditionalBranch, [FLAGS]),
  ];

  test('that are taken end the cycle’s dispatch, unless it can take two fetch blocks', () => {
    expect(cyclesPerTurn(loopOf(5), { 'core.fetchBlocks': 1 })).toBe(2);
    expect(cyclesPerTurn(loopOf(5), { 'core.fetchBlocks': 2 })).toBe(5 / 4);
    expect(cyclesPerTurn(loopOf(2), { 'core.width': 8, 'core.units.branch': 4 })).toBe(1 / 2);
  });

  test('fuse with their comparisons', () => {
    expect(cyclesPerTurn(loopOf(5), { 'core.fusion': true })).toBe(1);
  });

  test('that are mispredicted wait for their operands, and are charged for the rest', () => {
    const program = [
      compute(Class.Divide, [], [FLAGS]),
      compute(Class.ConditionalBranch, [FLAGS]),
      at(CODE + 64, add()),
    ];
    const { cycles, branch, threads } = run(traceOf(program));
    expect(branch).toEqual({ branches: 1, mispredictions: 1 });
    expect(cycles).toBe(1 + 18 + 1 + 12 + 2);
    expect(threads[0].cpiStack.branches).toBe(12 + 1);
  });

  test('whose target is unknown wait only for decoding', () => {
    const program = [compute(Class.Divide), compute(Class.Jump), at(CODE + 64, compute(Class.FloatDivide))];
    expect(run(traceOf(program), { 'branch.decodePenalty': 9 }).cycles).toBe(9 + 1 + 14);
  });
});

describe('fetch', () => {
  const CACHE = {
    'l1i.size': '1KiB',
    'l1i.ways': 2,
    'noc.model': 'ideal',
    'noc.flitBytes': 128,
    'memory.gbPerSecond': 100_000,
  };
  const toFill = new Chip([CACHE, { 'core.model': 'ooo' }]).fetch(0, 0);
  const lines = (count: number) => (turn: number) => at(CODE + 64 * (turn % count), add());

  test('costs nothing while the code fits', () => {
    expect(cyclesPerTurn(lines(16), CACHE, 160)).toBe(1 / 4);
  });

  test('misses on every line of a loop that is too large', () => {
    const { l1i, l1, l2 } = run(traceOf(times(96, lines(24))), { ...CACHE, 'core.fetchQueue': 0 });
    expect([l1i.accesses, l1i.misses, l1.misses, l2.accesses, l2.misses]).toEqual([96, 96, 0, 96, 24]);
  });

  test('waits for each miss in turn, or overlaps those that it can see', () => {
    const trace = traceOf(times(4, lines(4)));
    const one = run(trace, { ...CACHE, 'core.fetchQueue': 0 });
    expect(one.cycles).toBe(4 * (toFill + 2) + 2);
    expect(one.threads[0].cpiStack.fetch).toBeGreaterThan(4 * toFill);
    expect(run(trace, CACHE).cycles).toBeLessThan(toFill + 2 + 2 + 4);
  });
});

describe('translation', () => {
  const TLBS = { tlb: { dataEntries: 4, l2Entries: 16, l2Ways: 16, l2Latency: 7 }, 'l1.latency': 3 };
  const chase = (pages: number) => (turn: number) => load(DATA + 4160 * (turn % pages), [0], [0]);

  test('costs nothing in the first level, a lookup in the second, and beyond that a read of the page table', () => {
    expect(cyclesPerTurn(chase(4), TLBS)).toBe(3);
    expect(cyclesPerTurn(chase(5), TLBS)).toBe(7 + 3);
    expect(cyclesPerTurn(chase(20), TLBS)).toBe(7 + 3 + 3);
    expect(cyclesPerTurn(chase(20), { ...TLBS, 'tlb.walkLatency': 50 })).toBe(7 + 3 + 50 + 3);
  });

  test('reads every level without a walk cache, and one fewer for large pages', () => {
    const uncached = { ...TLBS, 'tlb.walkCacheEntries': 0 };
    expect(cyclesPerTurn(chase(20), uncached)).toBe(7 + 4 * 3 + 3);
    const large = (turn: number) => load(DATA + (2 ** 21 + 64) * (turn % 20), [0], [0]);
    expect(cyclesPerTurn(large, { ...uncached, 'memory.pageBytes': '2MiB' })).toBe(7 + 3 * 3 + 3);
  });

  test('counts misses and walks, of which eight neighbours share a line', () => {
    const { tlb, l1 } = run(traceOf(times(48, chase(16))), TLBS);
    expect(tlb).toEqual({ misses: 48, walks: 16 });
    // The first walk reads three upper levels too.
    expect([l1.accesses, l1.misses]).toEqual([48 + 16 + 3, 16 + 2 + 3]);
    expect(run(traceOf(times(48, chase(16))), { ...TLBS, 'memory.pageBytes': '2MiB' }).tlb).toEqual({
      misses: 1,
      walks: 1,
    });
  });

  test('has as many walks under way as there are walkers', () => {
    const scattered = (turn: number) => load(DATA + 4160 * (turn % 20));
    const slow = { ...TLBS, 'tlb.walkLatency': 57 };
    expect(cyclesPerTurn(scattered, { ...slow, 'tlb.walkers': 1 })).toBe(60);
    expect(cyclesPerTurn(scattered, { ...slow, 'tlb.walkers': 3 })).toBe(20);
  });

  test('holds up a later access to the page whose walk is under way', () => {
    const slow = { ...TLBS, 'tlb.walkLatency': 1000 };
    const [alone, followed] = [[], [load(DATA + 64, [], [0]), compute(Class.Divide, [0])]].map(
      (more) => run(traceOf([load(DATA), ...more]), slow).cycles,
    );
    expect(followed).toBeGreaterThanOrEqual(alone + 18);
  });

  test('of code holds up dispatch', () => {
    const set = { tlb: { instructionEntries: 2, l2Latency: 7 } };
    // Each page waits one cycle to issue its lookup, and seven for it.
    expect(cyclesPerTurn((turn) => at(CODE + 4096 * (turn % 3), add()), set)).toBe(1 + 7);
    expect(cyclesPerTurn((turn) => at(CODE + 4096 * (turn % 2), add()), set)).toBe(1 / 4);
  });
});

test('times stay right past the point at which the pipeline’s clock starts again', () => {
  const set = { 'memory.latency': 500_000, 'noc.model': 'ideal' };
  const body = (turn: number) => [
    load(DATA + 64 * turn, [0], [1]),
    store(DATA, [1]),
    load(DATA, [], [2]),
    compute(Class.Divide, [2], [0]),
  ];
  // The first 20 turns take 10 million cycles, and the 200 of the longer run 100 million.
  expect(cyclesPerTurn(body, set, 100)).toBe(cyclesPerTurn(body, set, 10));
});

describe.each([0, 8])('a core with core.schedulerEntries=%i', (schedulerEntries) => {
  // A miss takes half a million cycles, so the waits pass 2^24, 2^25 and 2^31 cycles.
  test.each([1, 40, 100, 5000])('keeps its speed after it has waited for %i misses of another', (misses) => {
    const chain = (length: number) => times(length, () => at(CODE, compute(Class.Multiply, [0], [0])));
    const trace = written((writer) => {
      const barrier = writer.addObject(ObjectKind.Barrier, 0x1000n);
      const before = [chain(10), times(misses, (turn) => at(CODE, load(DATA + 64 * turn, [0], [0])))];
      const after = [chain(1001), chain(1)];
      for (const id of [0, 1]) {
        writeProgram(writer, id, before[id]);
        writer.thread(id).event({ kind: EventKind.Barrier, object: barrier, value: 2, turn: 0 });
        writeProgram(writer, id, after[id]);
      }
    });
    // With so small a core, the chain goes round the ring of `IssuePorts` and meets any booking that was left there.
    const core = { robEntries: 16, loadQueue: 8, storeQueue: 8, schedulerEntries, latency: { multiply: 4 } };
    const set = { core, 'memory.latency': 500_000, 'noc.model': 'ideal', 'sync.accessesMemory': false };
    const [waiter, other] = run(trace, set).threads;
    expect(other.finishCycle).toBeGreaterThan(misses * 500_000);
    // The waiter starts again in the cycle after the other has reached the barrier.
    expect(waiter.finishCycle - other.finishCycle).toBe(1 + 1000 * 4);
  });
});

test('a drain takes as long when the clock rebases during it', () => {
  const [misses, products] = [33, 20];
  const trace = traceOf([
    ...times(misses, (turn) => at(CODE, load(DATA + 64 * turn, [0], [0]))),
    ...times(products, () => at(CODE, compute(Class.Multiply, [0], [0]))),
  ]);
  const cycles = (latency: number) => run(trace, { 'memory.latency': latency, 'noc.model': 'ideal' }).cycles;
  const rest = cycles(1000) - misses * 1000;
  // The last line then arrives before the rebase is due, and the chain of 60 cycles behind it ends after.
  const latency = Math.ceil((Time.RebaseAt + 10 - rest) / misses);
  expect(cycles(latency)).toBe(misses * latency + rest);
});
