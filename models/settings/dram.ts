/** The settings of `memory.model=dram`. */
import { STANDARDS, TIMINGS, type StandardName, type TimingName } from '../memory/dram/standards.js';
import {
  choice,
  either,
  oneOf,
  powerOfTwoSize,
  setting,
  whole,
  type Setting,
  type ValueKind,
} from './setting.js';
import { CLOCK, duration, type Nanoseconds } from './units.js';

const NAMES = Object.keys(STANDARDS) as StandardName[];
export const TIMING_NAMES = Object.keys(TIMINGS) as TimingName[];

function dram<Value>(kind: ValueKind<Value>, defaultValue: NoInfer<Value>, meaning: string): Setting<Value> {
  return setting(kind, defaultValue, meaning, { needs: ['dram'] });
}

function ofStandard<Value>(kind: ValueKind<Value>, meaning: string): Setting<Value | 'auto'> {
  return dram(either(kind, choice('auto')), 'auto', meaning);
}

const CLOCKS = duration(0, 10_000_000, { clock: 'dram.clockGHz' });

export const DRAM_SETTINGS = {
  standard: dram(
    choice(...NAMES),
    'ddr4-3200',
    'The part. Each `auto` in this group takes its value from it',
  ),
  channels: dram(whole(1, 32), 1, 'Channels of each memory controller'),
  ranks: dram(oneOf(1, 2, 4, 8), 1, 'Ranks on a channel'),
  interleaveBytes: dram(
    powerOfTwoSize(8, 2 ** 30),
    256,
    'Consecutive addresses that stay in one channel, and at least a line',
  ),
  mapping: dram(
    choice('row-major', 'group-interleaved', 'bank-interleaved'),
    'row-major',
    'Whether consecutive lines of a channel fill a row, go round the bank groups, or go round all banks',
  ),
  scheduler: dram(
    choice('fr-fcfs', 'fcfs'),
    'fr-fcfs',
    'Whether row hits may pass older requests, or each bank serves its requests in order',
  ),
  rowHitCap: dram(
    whole(1, 1_000_000),
    4,
    'Accesses after which a row may be closed for an older request, though hits are waiting',
  ),
  readQueue: dram(whole(1, 1024), 32, 'Reads that a channel holds before its banks’ queues'),
  writeQueue: dram(whole(1, 1024), 32, 'Writes that a channel buffers'),
  bankQueue: dram(whole(1, 256), 8, 'Requests of each bank that the scheduler chooses from'),
  drainStart: dram(
    either(whole(1, 1024), choice('auto')),
    'auto',
    'Buffered writes that start a drain; `auto` is a full buffer',
  ),
  drainStop: dram(whole(0, 1023), 0, 'Writes that such a drain leaves in the buffer'),
  idleDrain: dram(
    whole(0, 1024),
    8,
    'With more buffered writes than this, a channel that is idle drains them all',
  ),

  clockGHz: ofStandard(
    CLOCK,
    'The DRAM’s clock, which is half the transfer rate. The timings count its cycles',
  ),
  bankGroups: ofStandard(oneOf(1, 2, 4, 8, 16), 'Bank groups in a rank'),
  groupBanks: ofStandard(oneOf(1, 2, 4, 8, 16), 'Banks in a group'),
  rows: ofStandard(whole(1, 2 ** 24), 'Rows in a bank. Addresses beyond the last wrap round'),
  rowBytes: ofStandard(powerOfTwoSize(64, 2 ** 16), 'The size of a row, over all devices of a rank'),
  ...(Object.fromEntries(TIMING_NAMES.map((name) => [name, ofStandard(CLOCKS, TIMINGS[name])])) as Record<
    TimingName,
    Setting<number | Nanoseconds | 'auto'>
  >),
};
