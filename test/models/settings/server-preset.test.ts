import { expect, test } from 'vitest';
import { settingWarnings } from '../../../models/settings/advice.js';
import { Chip, machineOf, range } from '../chip.js';

const NO_PREFETCHERS = { 'prefetch.degree': 0, 'privateL2.prefetch.degree': 0 };

test('an idle server has the latencies that docs/machines.md gives', () => {
  // With private caches of a few lines, a second pass finds the lines in the L3.
  const small = { l1: { size: 128, ways: 2 }, privateL2: { size: 256, ways: 4 }, 'directory.entries': 64 };
  const chip = new Chip([{ extends: 'server' }, NO_PREFETCHERS, small]);
  const { l1, clockGHz } = chip.context.machine;
  const lines = range(560).map((at) => 65 * at);
  const pass = () => lines.reduce((sum, line) => sum + l1.latency + chip.read(0, line), 0) / lines.length;
  const [memory, l3] = [pass(), pass()].map((cycles) => Math.round(cycles / clockGHz));
  expect([l1.latency + chip.read(0, lines.at(-3)), l3, memory]).toEqual([16, 29, 109]);
});

test('turning a part of a preset off leaves no warning about its other settings', () => {
  const warningsOf = (...settings) => settingWarnings(machineOf(settings));
  expect(warningsOf({ extends: 'server' }, NO_PREFETCHERS, { 'memory.model': 'fixed' })).toEqual([]);
  expect(warningsOf({ 'prefetch.model': 'ip-stride' })).toHaveLength(1);
});
