/** CPI stacks and the counters of each core. */
import { describe, expect, test } from 'vitest';
import { simulate, simulateSampled } from '../../dist/index.js';
import { Stall, STALLS } from '../../models/core/stalls.js';
import { CORE_COUNTERS } from '../../models/counters.js';
import { CycleAccounting } from '../../replay/cycle-accounting.js';
import { Activity } from '../../replay/measurement.js';
import { HIERARCHIES, post, read, tracesOfSteps, work, write } from './steps.js';

const traceOf = tracesOfSteps();
const sum = (values) => values.reduce((total, value) => total + value, 0);
const filled = (stack) => Object.fromEntries(Object.entries(stack).filter(([, cycles]) => cycles !== 0));

describe.each(Object.entries(HIERARCHIES))('%s', (name, machine) => {
  const run = (threads, set = {}) => simulate(traceOf(...threads), { machine, set });
  const { cycles: MISS, machine: chip } = run([[read(0)]]);
  const HIT = chip.l1.latency;

  test('a stall belongs to the level that served its miss', () => {
    const [steps, set] = [[work(50), read(0), read(1)], { l1: { size: 64, ways: 1 } }];
    // The first two misses go to memory, and the third finds the line that the second has evicted.
    const memory = run([steps], set).l1.missCycles;
    const { cycles, cpiStack } = run([[...steps, read(0)]], set);
    const below = name === 'three levels' ? 'privateL2' : 'l2';
    expect(filled(cpiStack)).toEqual({
      base: 50,
      l1: 3 * HIT,
      memory,
      [below]: cycles - 50 - 3 * HIT - memory,
    });
  });

  test('a line from another core is remote', () => {
    const { threads, cores } = run([[write(0)], [work(1000), read(0)]]);
    expect(filled(threads[1].cpiStack)).toEqual({ base: 1000, l1: HIT, remote: cores[1].l1.missCycles });
    expect(cores.slice(0, 2)).toMatchObject([
      { id: 0, instructions: 1, l1: { accesses: 1, writes: 1, misses: 1 } },
      { id: 1, instructions: 2, ipc: 2 / threads[1].finishCycle, l1: { accesses: 1, writes: 0, misses: 1 } },
    ]);
  });

  test('a fence that waits for a buffered store counts under stores', () => {
    const { cpiStack, mpki } = run([[write(0), post]], {
      'core.stores': 'buffered',
      'sync.accessesMemory': false,
    });
    expect(filled(cpiStack)).toEqual({ l1: HIT, stores: MISS - HIT, sync: chip.sync.cycles });
    expect(mpki).toMatchObject({ l1: 1000, l2: 1000, branch: 0 });
  });

  test('stacks add up to lifetimes, and cores to the chip', () => {
    const set = { cores: 3, 'prefetch.degree': 2, 'l1.size': '2KiB', 'scheduler.stallSwitchCycles': 30 };
    const result = simulate('locks-p4', { machine, set });
    expectSums(result);
    for (const [group, counter] of CORE_COUNTERS.names.map((dotted) => dotted.split('.'))) {
      const total = sum(result.cores.map((core) => core[group][counter]));
      expect([group, counter, total]).toEqual([group, counter, result[group][counter]]);
    }
  });
});

function expectSums({ threads, cores, instructions }) {
  for (const { cpiStack, cycles, startCycle, finishCycle } of threads) {
    expect(sum(Object.values(cpiStack))).toBe(finishCycle - startCycle);
    expect(cpiStack).toMatchObject({ base: cycles.compute, sync: cycles.sync, ready: cycles.ready });
  }
  expect(sum(cores.map((core) => core.instructions))).toBe(instructions);
}

test('a sampled run estimates the stack', async () => {
  const set = { 'sampling.sliceInstructions': 20_000 };
  const [full, sampled] = [simulate('stencil-p4'), await simulateSampled('stencil-p4', { set })];
  expect(sampled.sampling.detailedFraction).toBeLessThan(1);
  expectSums(sampled);
  for (const stall of STALLS)
    expect(Math.abs(sampled.cpiStack[stall] - full.cpiStack[stall])).toBeLessThan(0.05 * 4 * full.cycles);
});

describe('charges to a thread that ran for 100 cycles', () => {
  function settled(...charges: [Stall, number][]) {
    const accounting = new CycleAccounting(1, undefined, Stall.Dependences);
    accounting.open(0);
    accounting.switchTo(0, Activity.Compute, 0);
    for (const [stall, cycles] of charges) accounting.charge(0, stall, cycles);
    accounting.close(100);
    const { threadCycles, threadStalls } = accounting.read(100);
    const stalls = filled(Object.fromEntries(STALLS.map((name, at) => [name, threadStalls[at]])));
    return {
      stalls,
      memory: threadCycles[Activity.Memory],
      compute: threadCycles[Activity.Compute],
    };
  }

  test('leave the rest to dependences', () => {
    expect(settled([Stall.Base, 25.5], [Stall.L2, 30], [Stall.Sync, 4])).toEqual({
      stalls: { base: 25.5, dependences: 40.5, l2: 30, sync: 4 },
      memory: 30,
      compute: 70,
    });
  });

  test('are scaled down if they come to more', () => {
    expect(settled([Stall.Base, 50], [Stall.Memory, 150])).toEqual({
      stalls: { base: 25, memory: 75 },
      memory: 75,
      compute: 25,
    });
  });
});
