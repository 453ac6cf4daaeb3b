/** No setting does nothing: changed alone, on a trace and a machine that depend on it, it moves some result. */
import { expect, test } from 'vitest';
import { simulate } from '../../../dist/index.js';
import { Random } from '../../../engine/random.js';
import { TIMINGS } from '../../../models/memory/dram/standards.js';
import { SETTING_BY_KEY } from '../../../models/settings/spec.js';
import { packagePath } from '../../../support/paths.js';
import { outOfOrder } from '../../replay/ooo/programs.js';
import { line, workshop } from '../../traces/support.js';
import { OOO, OOO_CHANGES, OOO_PROGRAM } from './ooo-effects.js';

const { imported } = workshop();

function worker(seed: number) {
  const random = new Random(seed);
  return Array.from({ length: 1200 }, (_, step) => [
    `@ ${random.below(9)},${random.below(5)},0,0`,
    line.read(8 * random.below(2 ** 13), 16),
    line.write(2 ** 26 * seed + 64 * step + 2 ** 20 * (step % 3)),
    line.read(2 ** 26 * seed + 64 * random.below(48)),
    ...(step % 100 === seed ? [line.lock(0x500), line.write(0x40), line.unlock(0x500)] : []),
    ...(step === 1199 ? [line.barrier(0x600)] : []),
    ...(step === 0 && seed === 1 ? [line.ops(30_000)] : []),
  ]).flat();
}

const trace = imported([1, 2, 3, 4, 5, 6].map(worker), []);
const SMALL = { cores: 4, 'l1.size': '4KiB', 'l2.size': '16KiB' };
const BUS = { interconnect: 'bus', 'bus.clusterCores': 1 };
const THREE_LEVELS = { 'privateL2.size': '8KiB' };
const DRAM = { memory: { model: 'dram', controllers: 1 }, 'dram.ranks': 2 };
const VICTIM = { 'l2.inclusion': 'victim' };
const SOCKETS = { 'socket.cores': 2 };

function prefetchChanges(group: string, machine: object) {
  const nextLine = { ...machine, [group]: { model: 'next-line', degree: 1 } };
  return {
    [`${group}.model`]: [packagePath('test', 'models', 'next-line.mjs'), machine],
    [`${group}.degree`]: [2, machine],
    [`${group}.streams`]: [1, { ...machine, [`${group}.degree`]: 2 }],
    [`${group}.distance`]: [3, nextLine],
    [`${group}.crossPages`]: [true, nextLine],
  };
}

/** A new value, and what else the machine needs for it to matter. */
const CHANGES = {
  cores: [3],
  clockGHz: [1],
  lineBytes: [32],
  interconnect: ['bus'],
  seed: [2],
  'core.cpiInt': [2],
  'core.cpiFloat': [2],
  'core.stores': ['blocking'],
  'core.maxMisses': [1],
  'core.issueCycles': [1],
  'core.accessBytes': [8],
  'l1.size': ['8KiB'],
  'l1.ways': [1],
  'l1.latency': [5],
  'l1.messageLatency': [5],
  'l1.replacement': ['random'],
  ...prefetchChanges('prefetch', {}),
  ...prefetchChanges('privateL2.prefetch', THREE_LEVELS),
  ...prefetchChanges('l2.prefetch', {}),
  'privateL2.size': ['8KiB'],
  'privateL2.ways': [1, THREE_LEVELS],
  'privateL2.latency': [20, THREE_LEVELS],
  'privateL2.mshrs': [1, THREE_LEVELS],
  'privateL2.replacement': ['random', THREE_LEVELS],
  'privateL2.inclusion': ['non-inclusive', THREE_LEVELS],
  'privateL2.indexing': ['physical', { 'privateL2.size': '16KiB', 'privateL2.ways': 1 }],
  'l2.size': ['64KiB'],
  'l2.ways': [1],
  'l2.latency': [20],
  'l2.directoryLatency': [20],
  'l2.replacement': ['random'],
  'l2.inclusion': ['non-inclusive'],
  'directory.entries': [16, VICTIM],
  'directory.ways': [1, VICTIM],
  'directory.protocol': ['msi'],
  'socket.cores': [2],
  'socket.linkLatency': [10, SOCKETS],
  'socket.gbPerSecond': [1, SOCKETS],
  'bus.clusterCores': [2, BUS],
  'bus.clockGHz': [0.5, BUS],
  'bus.arbitration': ['oldest', { ...BUS, 'bus.addressCycles': 30 }],
  'bus.addressCycles': [10, BUS],
  'bus.snoopCycles': [20, BUS],
  'noc.model': ['ideal'],
  'noc.rows': [1],
  'noc.flitBytes': [8],
  'noc.vcs': [1],
  'noc.bufferFlits': [1],
  'noc.routerLatency': [3],
  'noc.linkLatency': [3],
  'memory.model': ['dram'],
  ...Object.fromEntries(
    Object.entries({
      standard: 'hbm2',
      channels: 2,
      ranks: 1,
      mapping: 'bank-interleaved',
      scheduler: 'fcfs',
      rowHitCap: 1000,
      readQueue: 1,
      writeQueue: 4,
      bankQueue: 1,
      drainStart: 4,
      idleDrain: 0,
      clockGHz: 1,
      bankGroups: 1,
      groupBanks: 1,
      rows: 1,
      rowBytes: 512,
      ...Object.fromEntries(Object.keys(TIMINGS).map((name) => [name, name === 'tREFI' ? 5000 : 100])),
    }).map(([name, value]) => [`dram.${name}`, [value, DRAM]]),
  ),
  'dram.interleaveBytes': [4096, { ...DRAM, 'dram.channels': 2 }],
  'dram.drainStop': [3, { ...DRAM, 'dram.drainStart': 4 }],
  'memory.latency': [50],
  'memory.controllerLatency': [20],
  'memory.gbPerSecond': [1],
  'memory.controllers': [1],
  'memory.tiles': ['3'],
  'memory.pages': ['recorded'],
  'memory.pageBytes': ['64KiB'],
  'sync.order': ['recorded'],
  'sync.cycles': [500],
  'sync.wakeCycles': [50_000],
  'sync.accessesMemory': [false],
  'scheduler.placement': ['pinned'],
  'scheduler.map': ['0,0,1', { 'scheduler.placement': 'pinned' }],
  'scheduler.switchCycles': [1000],
  'scheduler.sliceCycles': [1000],
  'scheduler.stallSwitchCycles': [20],
};
const POWER_CHANGES = { 'power.nodeNm': 22, 'power.linkMm': 4 };

const run = (set) => simulate(trace, { set: { ...SMALL, ...set } });

test('every setting is tried here, but for those of sampling, which have their own tests', () => {
  const keys = [...SETTING_BY_KEY.keys()].filter((key) => !key.startsWith('sampling.'));
  expect(Object.keys({ ...CHANGES, ...OOO_CHANGES, ...POWER_CHANGES }).toSorted()).toEqual(keys.toSorted());
});

const unchanged = new Map<object, number>();

test.each(Object.entries(CHANGES))('%s changes the cycles', (key, [value, machine = SMALL]) => {
  if (!unchanged.has(machine)) unchanged.set(machine, run(machine).cycles);
  expect(run({ ...machine, [key]: value }).cycles).not.toBe(unchanged.get(machine));
});

const { traceOf, run: runProgram } = outOfOrder();
const program = traceOf(OOO_PROGRAM);

test.each(Object.entries(OOO_CHANGES))('%s changes an out-of-order run', (key, [value, machine = OOO]) => {
  if (!unchanged.has(machine)) unchanged.set(machine, runProgram(program, machine).cycles);
  const { cycles, warnings } = runProgram(program, { ...machine, [key]: value });
  expect(cycles).not.toBe(unchanged.get(machine));
  expect(warnings.filter((warning) => warning.includes('does not apply'))).toEqual([]);
});

test.each([{}, BUS, VICTIM, { ...THREE_LEVELS, ...VICTIM, 'privateL2.inclusion': 'non-inclusive' }])(
  'on the CPI core and %j, those settings are warned of and change nothing',
  (machine) => {
    const changes = Object.entries(OOO_CHANGES).filter(([key]) => key !== 'core.model');
    const set = Object.fromEntries(changes.map(([key, [value]]) => [key, value]));
    const plain = runProgram(program, { ...SMALL, ...machine, 'core.model': 'cpi' });
    const other = runProgram(program, {
      ...SMALL,
      ...machine,
      ...set,
      'core.model': 'cpi',
      'branch.maxHistory': 101,
      'l1i.size': '64KiB',
    });
    expect([other.cycles, other.power]).toEqual([plain.cycles, plain.power]);
    const added = other.warnings.filter((warning) => !plain.warnings.includes(warning));
    expect(added.map((warning) => warning.split(' does not apply')[0]).toSorted()).toEqual(
      Object.keys(set).toSorted(),
    );
  },
);

test.each(Object.entries(POWER_CHANGES))('%s changes the power', (key, value) => {
  expect(run({ [key]: value }).power.watts).not.toBe(run({}).power.watts);
});
