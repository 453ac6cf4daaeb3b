import { COUNT } from '../../models/counters.js';
import { formatPercent, ratio } from '../../support/format.js';
import type { Measurement } from '../measurement.js';
import type { Profile } from './profile/profile.js';

/** A share of the threads' time. With less queueing, even twice as much would move the estimate little. */
const NOTABLE_QUEUEING = 0.1;

/**
 * Between barriers a chip's threads drift apart, and a point starts them where the simple machine had them.
 * That decides who contends with whom, and no spread of points shows it.
 */
export function driftWarnings({ threads, end }: Profile, regions: number, total: Measurement): string[] {
  const { counters, cycles } = total;
  const reads = counters[COUNT['memory.reads']];
  const readShare = ratio(reads, reads + counters[COUNT['memory.writes']]);
  const queueing = Math.min(1, ratio(readShare * counters[COUNT['memory.queueCycles']], threads * cycles));
  if (threads === 1 || queueing < NOTABLE_QUEUEING || 2 * end.barriers >= regions) return [];
  return [
    `threads queue for memory for ${formatPercent(queueing, 0)} of the time and seldom meet at barriers, so the error may be larger than the interval: check against a full run`,
  ];
}
