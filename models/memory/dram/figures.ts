/** Bandwidth and energy of DRAM, from its counters. */
import type { NestedCounters } from '../../../engine/counters.js';
import { ratio } from '../../../support/format.js';
import type { CounterName } from '../../counters.js';
import { channelCount, type Machine } from '../../settings/machine.js';
import { BURST_BYTES, STANDARDS } from './standards.js';

type Counts = NestedCounters<CounterName>;

/** What DRAM achieved, over all its channels. Under `memory.model=fixed`, each figure is 0. */
export interface DramFigures {
  /** Of the bursts that were read and written. */
  readonly gbPerSecond: number;
  readonly peakGbPerSecond: number;
  readonly rowHitRate: number;
  /** The mean, from reaching a channel to the end of the data. */
  readonly readLatencyNs: number;
  /** Of the devices, without their I/O. */
  readonly joules: number;
  readonly watts: number;
}

export function dramFigures(machine: Machine, counts: Counts, seconds: number): DramFigures {
  const { clockGHz, standard } = machine.dram;
  const { reads, writes, rowHits, readClocks } = counts.dram;
  const channels = machine.memory.model === 'dram' ? channelCount(machine) : 0;
  const joules = joulesOf(machine.dram, counts.dram, channels * seconds * clockGHz * 1e9);
  return {
    gbPerSecond: ratio((reads + writes) * BURST_BYTES, seconds * 1e9),
    peakGbPerSecond: (channels * BURST_BYTES * clockGHz) / STANDARDS[standard].burstClocks,
    rowHitRate: ratio(rowHits, reads + writes),
    readLatencyNs: ratio(readClocks / clockGHz, counts.memory.reads),
    joules,
    watts: ratio(joules, seconds),
  };
}

/** A rank always draws its standby current, and each command adds what its own current exceeds that by. */
function joulesOf(dram: Machine['dram'], counts: Counts['dram'], channelClocks: number): number {
  const { tRAS, tRP, tRFC, ranks, clockGHz } = dram;
  const { milliamps, volts, devices, burstClocks } = STANDARDS[dram.standard];
  const { IDD0, IDD2N, IDD3N, IDD4R, IDD4W, IDD5 } = milliamps;
  // IDD0 is measured with one bank open, and IDD3N with all. Where IDD3N is the larger, it is no baseline for IDD0.
  const oneBankOpen = IDD3N < IDD0 ? IDD3N : IDD2N;
  const milliampClocks =
    channelClocks * ranks * IDD2N +
    counts.activeClocks * (IDD3N - IDD2N) +
    counts.activations * ((IDD0 - oneBankOpen) * tRAS + (IDD0 - IDD2N) * tRP) +
    counts.reads * (IDD4R - IDD3N) * burstClocks +
    counts.writes * (IDD4W - IDD3N) * burstClocks +
    counts.refreshes * (IDD5 - IDD3N) * tRFC;
  return (milliampClocks * volts * devices * 1e-12) / clockGHz;
}
