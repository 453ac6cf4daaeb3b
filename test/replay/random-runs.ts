/** Random machines, and what must hold of a run on any of them. */
import fc from 'fast-check';
import { expect } from 'vitest';
import { simulate } from '../../dist/index.js';
import { settingWarnings } from '../../models/settings/advice.js';
import { withTrace } from '../../traces/open.js';
import { withoutHost } from './support.js';

const oneOf = fc.constantFrom;

export const machines = fc.record({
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

export function expectSound(trace: string, set, seed: number) {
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
