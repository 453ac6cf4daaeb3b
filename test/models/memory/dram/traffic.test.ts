import { expect, test } from 'vitest';
import { compareWithDramSim } from '../../../../bench/dramsim3.js';
import { simulateDram } from '../../../../models/memory/dram/traffic.js';
import { machineOf } from '../../chip.js';

test('mixed traffic is close to DRAMsim3’s', () => {
  const rows = compareWithDramSim((row) => row.read_share < 1 && [4, 20].includes(row.offered_percent));
  expect(rows).toHaveLength(8);
  for (const { bandwidth, latency, energy } of rows)
    expect(Math.max(...[bandwidth, latency, energy].map(Math.abs))).toBeLessThan(0.005);
});

test('eight streams of DDR5 reach its peak but for refresh', () => {
  const set = { 'dram.standard': 'ddr5-4800' };
  const { gbPerSecond, peakGbPerSecond, saturated } = simulateDram({
    pattern: 'streams8',
    load: 1,
    clocks: 46_800,
    set,
  });
  expect([peakGbPerSecond, saturated]).toEqual([19.2, true]);
  expect(gbPerSecond / peakGbPerSecond).toBeCloseTo(1 - (34 + 708 + 34) / 9360, 1.7);
});

test('a faster clock keeps the timings’ nanoseconds, and a time counts the DRAM’s clocks', () => {
  const dram = { standard: 'ddr5-4800', clockGHz: '3200MHz', tRCD: '10ns' };
  expect(machineOf({ dram }).dram).toMatchObject({ tCL: 46, tRFC: 944, tCCD_S: 8, tRCD: 32 });
  expect(machineOf([{ 'dram.tRP': '15ns' }, { 'dram.standard': 'hbm2' }]).dram.tRP).toBe(15);
});

test.each([
  [{ pattern: 'zigzag' }, /the patterns are sequential, random, streams8, conflict/],
  [{ load: 50 }, /the load is 50; expected a share/],
  [{ load: 0 }, /the load is 0/],
  [{ reads: NaN }, /share of reads/],
  [{ clocks: 0.5 }, /the clocks are 0.5/],
  [{ set: { 'dram.drainStart': 33 } }, /dram.writeQueue holds only 32/],
  [{ set: { 'dram.drainStop': 32 } }, /must be below dram.drainStart/],
  [{ set: { 'dram.tREFI': 600 } }, /no time between refreshes/],
  [{ set: { 'dram.ranks': 3 } }, /dram.ranks is 3/],
])('%j is refused', (options, message) => {
  expect(() => simulateDram(options)).toThrow(message);
});

test('a chip is refused too many channels, and rows shorter than its lines', () => {
  const chip = (settings) => () => machineOf({ 'memory.model': 'dram', ...settings });
  expect(chip({ cores: 128, 'dram.channels': 32 })).toThrow(/4,096 channels of DRAM, over the limit/);
  expect(chip({ lineBytes: 128, 'dram.rowBytes': 64 })).toThrow(/less than a line/);
});

test('a setting of the rest of the chip gets a warning', () => {
  const set = { 'l1.ways': 2, 'dram.channels': 2, 'dram.ranks': 2, 'memory.model': 'dram' };
  expect(simulateDram({ clocks: 10, set }).warnings.map((text) => text.split(' ')[0])).toEqual([
    'l1.ways',
    'dram.channels',
  ]);
});
