import type { DramFigures } from '../models/memory/dram/figures.js';
import { channelCount, type Machine } from '../models/settings/machine.js';
import { counted, formatPercent, ratio } from '../support/format.js';

/** Rows of a summary's table. */
export function dramFacts(machine: Machine, figures: DramFigures): string[][] {
  const { gbPerSecond, peakGbPerSecond, rowHitRate, readLatencyNs, watts, joules } = figures;
  const channels = `${counted(channelCount(machine), 'channel')} of ${machine.dram.standard}`;
  return [
    [
      'DRAM bandwidth',
      `${gbPerSecond.toFixed(2)} GB/s, ${formatPercent(ratio(gbPerSecond, peakGbPerSecond))} of the peak of ${channels}`,
    ],
    ['DRAM reads', `${readLatencyNs.toFixed(1)} ns each`],
    ['DRAM row hits', formatPercent(rowHitRate)],
    ['DRAM energy', `${Number((joules * 1e3).toPrecision(3))} mJ, ${watts.toFixed(2)} W`],
  ];
}
