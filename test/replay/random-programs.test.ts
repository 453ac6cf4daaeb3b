/** Seeded random programs on random machines: they finish, and every fast path gives the plain path's result. */
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Random } from '../../engine/random.js';
import { simulate } from '../../dist/index.js';
import { settingWarnings } from '../../models/settings/advice.js';
import { withTrace } from '../../traces/open.js';
import { reprise } from '../support/cli.js';
import { randomProgram } from '../traces/random-program.js';
import { fuzzing, line, workshop } from '../traces/support.js';
import { withoutHost } from './support.js';

const { imported } = workshop();
const oneOf = fc.constantFrom;

const machines = fc.record({
  cores: oneOf(1, 3, 8),
  'core.stores': oneOf('blocking', 'buffered'),
  'core.maxMisses': oneOf(1, 8),
  'core.cpiInt': oneOf(1, 0.3, 0),
  'l1.size': oneOf(256, '4KiB'),
  'l1.ways': oneOf(1, 4),
  'l1.latency': oneOf(1, 3),
  'l2.size': oneOf('1KiB', '64KiB'),
  'noc.model': oneOf('flit', 'packet'),
  'noc.vcs': oneOf(1, 4),
  'sync.order': oneOf('arrival', 'recorded'),
  'sync.cycles': oneOf(0, 20),
  'sync.accessesMemory': fc.boolean(),
  'scheduler.placement': oneOf('pinned', 'any'),
  'scheduler.sliceCycles': oneOf(37, 100_000),
  'scheduler.switchCycles': oneOf(0, 10),
  'scheduler.stallSwitchCycles': oneOf(0, 15),
});

function expectSound(trace: string, set, seed: number) {
  const result = simulate(trace, { set, engine: seed % 2 === 0 ? 'checked' : 'wasm' });
  expect(withoutHost(simulate(trace, { set, fastPaths: false }))).toEqual(withoutHost(result));
  // Random settings need not all apply, and the import may have had to guess. The replay itself may warn of nothing.
  expect(result.warnings).toEqual([
    ...settingWarnings(result.machine, { threads: result.threads.length }),
    ...withTrace(trace, {}, ({ origin }) => origin.warnings),
  ]);
  expect(Math.max(...result.threads.map(({ finishCycle }) => finishCycle))).toBe(result.cycles);
  for (const { cycles } of result.threads)
    expect(Math.min(...Object.values(cycles))).toBeGreaterThanOrEqual(0);
  return result;
}

/** Threads that mostly hit in a few lines, some of them shared, and now and then wait for another's write. */
function sharingThreads(seed: number, count: number) {
  const random = new Random(seed);
  const threads = Array.from({ length: count }, () => []);
  const writes = [];
  for (let step = 0; step < 4000; step++) {
    const thread = random.below(count);
    const address = (random.below(40) === 0 ? 0 : 0x10000 * (thread + 1)) + 8 * random.below(24);
    const recent = writes.at(-1 - random.below(20));
    if (random.below(60) === 0 && recent && recent.thread !== thread) {
      threads[thread].push(line.from(recent.thread + 1, recent.event, recent.address));
    } else if (random.below(3) === 0) {
      writes.push({ thread, address, event: threads[thread].push(line.write(address)) - 1 });
    } else
      threads[thread].push(
        random.below(4) ? line.read(address, 4 << random.below(4)) : line.ops(random.below(9)),
      );
  }
  return threads;
}

test('programs of every kind of synchronisation', () => {
  const property = fc.property(fc.nat(), machines, (seed, set) => {
    const { threads, pthread } = randomProgram(seed);
    const { l1, sync } = expectSound(imported(threads, pthread), set, seed);
    expect(l1.accesses - sync.accesses).toBe(threads.flat().filter((text) => /[$*#]/.test(text)).length);
  });
  fc.assert(property, fuzzing(80));
});

test('2 to 64 threads that fight over lines while they run ahead', () => {
  const property = fc.property(fc.nat(), oneOf(2, 3, 4, 8, 17, 64), machines, (seed, count, set) => {
    expectSound(imported(sharingThreads(seed, count), []), set, seed);
  });
  fc.assert(property, fuzzing(80));
});

test.each(['default', 'synchrotrace-gem5'])(
  'the command, compiled and running ahead, gives the plain result on %s',
  (machine) => {
    const { stdout } = reprise(['run', 'ocean-p4', '--machine', machine, '--json']);
    const plain = JSON.parse(JSON.stringify(simulate('ocean-p4', { machine, fastPaths: false })));
    expect(withoutHost(JSON.parse(stdout))).toEqual(withoutHost(plain));
  },
);
