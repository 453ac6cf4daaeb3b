import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { settingWarnings, unusedSettings } from '../../../models/settings/advice.js';
import { PRESETS } from '../../../models/settings/presets.js';
import { settingKey } from '../../../models/settings/spec.js';
import { simulate } from '../../../replay/simulate.js';
import { temporaryFolder } from '../../support/cli.js';
import { line, workshop } from '../../traces/support.js';
import { machineOf } from '../chip.js';

const home = temporaryFolder();
const { imported } = workshop();
const OOO = { 'core.model': 'ooo' };
const TLB = { ...OOO, 'tlb.dataEntries': 16 };
const warningsOf = (...settings) => settingWarnings(machineOf([{ cores: 8 }, ...settings]), { threads: 8 });

test.each([
  ['l1.assoc', 'did you mean l1.ways?'],
  ['l1d_associativity', 'did you mean l1.ways?'],
  ['l3.size', 'did you mean l2.size?'],
  ['llc.assoc', 'did you mean l2.ways?'],
  ['l2.latancy', 'did you mean l2.latency?'],
  ['l2.prefetch.degre', 'did you mean l2.prefetch.degree?'],
  ['dram.bandwidth', 'did you mean memory.gbPerSecond?'],
  ['l1.mshrs', 'did you mean core.maxMisses?'],
  ['frequency', 'did you mean clockGHz?'],
  ['ways', 'did you mean l1.ways or l1i.ways or tlb.ways or privateL2.ways or l2.ways or directory.ways?'],
  [
    'prefetch',
    'that group has prefetch.model, prefetch.degree, prefetch.distance, prefetch.streams, prefetch.crossPages',
  ],
  ['sync.colour', 'that group has sync.order, sync.cycles, sync.wakeCycles, sync.accessesMemory'],
  ['temperature', '"reprise machines default" lists them all'],
])('the unknown setting %s gets the hint: %s', (key, hint) => {
  expect(() => settingKey(key)).toThrow(`unknown setting "${key}"; ${hint}`);
});

test.each(Object.keys(PRESETS))(
  '%s has no warnings, whatever its cores and clock, nor has a copy of it',
  (preset) => {
    for (const set of [{ cores: 1 }, { cores: 4, clockGHz: 4 }, { cores: 64 }]) {
      const machine = machineOf([{ extends: preset }, set]);
      expect(settingWarnings(machine, { threads: 1, sampled: false })).toEqual([]);
      expect(settingWarnings(machineOf(machine))).toEqual([]);
    }
  },
);

test.each([
  ['bus.clockGHz', 1.6, {}, { interconnect: 'bus' }],
  ['directory.protocol', 'msi', { interconnect: 'bus' }, {}],
  ['noc.routerLatency', 3, { interconnect: 'bus' }, {}],
  ['noc.vcs', 2, { 'noc.model': 'packet' }, {}],
  ['socket.gbPerSecond', 1, {}, { 'socket.cores': 4 }],
  ['privateL2.ways', 4, {}, { 'privateL2.size': '64KiB' }],
  ['l1.replacement', 'srrip', { 'l1.ways': 1 }, {}],
  ['prefetch.streams', 4, {}, { 'prefetch.degree': 1 }],
  [
    'memory.pageBytes',
    8192,
    { 'memory.pages': 'recorded' },
    { 'memory.pages': 'recorded', 'prefetch.degree': 1 },
  ],
  ['memory.pageBytes', 8192, { ...OOO, 'memory.pages': 'recorded' }, { ...TLB, 'memory.pages': 'recorded' }],
  ['core.cpiInt', 2, OOO, {}],
  ['core.fetchQueue', 8, OOO, { ...OOO, 'l1i.size': '4KiB' }],
  ['l1i.size', '32KiB', {}, OOO],
  ['l1i.mshrs', 2, OOO, { ...OOO, 'l1i.size': '4KiB' }],
  ['tlb.walkers', 1, OOO, TLB],
  ['tlb.l2Latency', 9, { ...TLB, 'tlb.l2Entries': 0 }, TLB],
  ['branch.penalty', 20, { ...OOO, 'branch.predictor': 'perfect' }, OOO],
  ['branch.history', 8, OOO, { ...OOO, 'branch.predictor': 'gshare' }],
  ['seed', 2, { 'memory.pages': 'recorded' }, { 'memory.pages': 'scattered' }],
  ['scheduler.sliceCycles', 10, {}, { cores: 4 }],
])('%s=%s is warned of on %j, and not on %j', (key, value, idle, used) => {
  expect(warningsOf(idle, { [key]: value })).toEqual([expect.stringContaining(`${key} does not apply`)]);
  expect(warningsOf(used, { [key]: value })).toEqual([]);
});

test('barrierpoint with the out-of-order core has the paper’s width and window, and no warning', () => {
  const { machine, warnings } = simulate('locks-p4', { machine: 'barrierpoint', set: OOO, engine: 'js' });
  expect(machine.core).toMatchObject({ model: 'ooo', width: 4, robEntries: 128 });
  expect(warnings).toEqual([]);
});

test('a setting of sampling applies only to a sampled run', () => {
  const machine = machineOf({ 'sampling.seed': 2 });
  expect(unusedSettings(machine, { sampled: true })).toEqual([]);
  expect(unusedSettings(machine, { sampled: false })).toEqual([expect.stringContaining('not sampled')]);
});

test('a prefetcher gets the MSHRs that its miss leaves', () => {
  expect(warningsOf({ 'prefetch.degree': 7 })).toEqual([]);
  expect(warningsOf({ 'prefetch.degree': 8 })).toEqual([expect.stringContaining('room for 7 prefetches')]);
});

test.each([
  ['l2.size', 32, {}],
  ['l2.size', 64, { 'privateL2.size': '64KiB', 'socket.cores': 4 }],
  ['l2.size', 128, { interconnect: 'bus' }],
  ['privateL2.size', 32, {}],
])('an inclusive %s under %i KiB is warned of on %j', (key, least, shape) => {
  expect(warningsOf(shape, { [key]: `${least}KiB` })).toEqual([]);
  expect(warningsOf(shape, { [key]: `${least - 1}KiB` })).toEqual([
    expect.stringContaining(`(${key}) is inclusive`),
  ]);
});

test('a run repeats the warnings, that of an empty machine file too', () => {
  const empty = join(home, 'empty.yaml');
  writeFileSync(empty, '# nothing\n');
  const { warnings } = simulate(imported([[line.read(0)]]), {
    machine: { extends: empty },
    set: { 'bus.snoopCycles': 9 },
  });
  expect(warnings).toEqual([
    `${empty} is empty, so it gives the default machine`,
    'bus.snoopCycles does not apply to a mesh; it needs interconnect=bus',
  ]);
});
