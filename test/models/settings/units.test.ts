import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { offChipInCycles } from '../../../models/settings/advice.js';
import { describeMachine } from '../../../models/settings/describe.js';
import { PRESETS } from '../../../models/settings/presets.js';
import { loadMachine, SETTING_BY_KEY, settingValue, withSettings } from '../../../models/settings/spec.js';
import { temporaryFolder } from '../../support/cli.js';
import { Chip, machineOf } from '../chip.js';

const home = temporaryFolder();

function saved(name: string, content: string): string {
  writeFileSync(join(home, name), content);
  return join(home, name);
}

test.each([
  ['memory.latency', ['60ns', '60 ns', '60NS', '0.06us', '0.06 µs', '60000ps', '6e-5ms', '6e1ns'], '60ns'],
  ['scheduler.sliceCycles', ['0.001s', '1 ms', '1000us', '1000 µs', '1000 μs'], '1000000ns'],
  ['memory.latency', [60, '60', '60cycles', '60 cycles', '6e1'], 60],
  ['clockGHz', ['2.66GHz', '2660 MHz', '2.66e9Hz', '2.66'], 2.66],
  ['memory.gbPerSecond', ['25.6GB/s', '25600 MB/s', '0.0256TB/s', '25.6 gb/s', 25.6], 25.6],
  ['socket.gbPerSecond', ['1GiB/s', '1024 MiB/s'], 1.073741824],
])('%s reads %j', (key, spellings, value) => {
  for (const given of spellings) expect(settingValue(key, given)).toBe(value);
});

test('every latency, clock and bandwidth takes a unit', () => {
  for (const key of SETTING_BY_KEY.keys()) {
    if (/latency$|cycles$/i.test(key)) expect(settingValue(key, '3 ns')).toBe('3ns');
    if (/GHz$/.test(key)) expect(settingValue(key, '500MHz')).toBe(0.5);
    if (/PerSecond$/.test(key)) expect(settingValue(key, '500MB/s')).toBe(0.5);
  }
});

test.each([
  ['memory.latency', '3GHz', /is "3GHz"; expected 0 to 1,000,000 whole cycles, or a time/],
  ['memory.latency', '-5ns', /expected/],
  ['memory.latency', 'ns', /expected/],
  ['memory.latency', '1.5 cycles', /whole cycles/],
  ['l1.latency', '0ns', /expected 1 to/],
  ['clockGHz', '2ns', /expected a number of GHz/],
  ['memory.gbPerSecond', '25GB', /expected a number of GB\/s/],
  ['memory.gbPerSecond', '100Gb/s', /bytes a second/],
  ['noc.linkLatency', '60ns', /is 60ns, which is 120 cycles at this clock, over the limit of 100/],
  ['times', '60ns', /give a latency as 60ns/],
])('%s=%s is refused', (key, given, message) => {
  expect(() => machineOf({ [key]: given })).toThrow(message);
});

test('a time is the nearest whole cycles of its own clock, and at least the least', () => {
  const machine = machineOf({
    clockGHz: 3,
    bus: { clockGHz: '500MHz', snoopCycles: '10ns' },
    l1: { latency: '10ps' },
    l2: { latency: '4.1ns' },
    core: { issueCycles: '0.1ns' },
  });
  expect(machine).toMatchObject({
    bus: { snoopCycles: 5 },
    l1: { latency: 1 },
    l2: { latency: 12 },
    core: { issueCycles: 0.3 },
  });
  expect(machineOf({ clockGHz: 3, 'bus.snoopCycles': '10ns' }).bus.snoopCycles).toBe(30);
});

describe('a latency in ns stays put when the clock changes', () => {
  const atFourGHz = (spec) => withSettings(spec, { clockGHz: 4 }).memory.latency;
  const spec = loadMachine({ 'memory.latency': '60ns' });

  test('in a read from memory', () => {
    const read = (clockGHz: number) => new Chip([{ 'memory.latency': '60ns' }, { clockGHz }]).read(0, 0);
    expect([read(2) - read(1), read(4) - read(1)]).toEqual([60, 180]);
  });

  test('through extends, printed files and copies', () => {
    saved('base.yaml', 'memory.latency: 60ns');
    expect(loadMachine(saved('fast.yaml', 'extends: base.yaml\nclockGHz: 4GHz')).memory.latency).toBe(240);
    expect(atFourGHz(loadMachine(saved('printed.yaml', describeMachine(spec))))).toBe(240);
    expect(atFourGHz(loadMachine(saved('printed.json', JSON.stringify(spec))))).toBe(240);
    expect(loadMachine({ ...spec, clockGHz: 4 }).memory.latency).toBe(240);
  });

  test('until it is given in cycles', () => {
    expect(atFourGHz(withSettings(spec, { 'memory.latency': 120 }))).toBe(120);
    expect(atFourGHz(loadMachine({ ...spec, memory: { ...spec.memory, latency: 100 } }))).toBe(100);
  });

  test('in the presets whose sources give times', () => {
    const offChip = (preset: string, set = {}) => {
      const { memory, socket } = withSettings(loadMachine(preset), set);
      return [memory.latency, socket.linkLatency];
    };
    expect(offChip('barrierpoint')).toEqual([173, 50]);
    expect(offChip('barrierpoint', { clockGHz: 4 })).toEqual([260, 75]);
    expect(offChip('clustered-bus', { clockGHz: 4 })[0]).toBe(240);
  });
});

test('the latencies off the chip that are in cycles can be listed', () => {
  expect(offChipInCycles(loadMachine())).toEqual(['socket.linkLatency', 'memory.latency']);
  expect(offChipInCycles(loadMachine('barrierpoint'))).toEqual([]);
});

test.each(Object.keys(PRESETS))('the printed file of %s gives it back', (preset) => {
  expect(loadMachine(saved('preset.yaml', describeMachine(loadMachine(preset))))).toEqual(
    loadMachine(preset),
  );
});
