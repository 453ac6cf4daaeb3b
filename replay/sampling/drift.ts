import { COUNT } from '../../models/counters.js';
import { formatPercent, ratio } from '../../support/format.js';
import type { Measurement } from '../measurement.js';
import type { Timing } from './lags.js';
import type { Profile } from './profile/profile.js';

/** A share of the threads' time. With less queueing, even twice as much would move the estimate little. */
const NOTABLE_QUEUEING = 0.1;

/** The share of the threads' time in which their reads queue for memory. */
function queueingOf(threads: number, { counters, cycles }: Measurement): number {
  const reads = counters[COUNT['memory.reads']];
  const readShare = ratio(reads, reads + counters[COUNT['memory.writes']]);
  return Math.min(1, ratio(readShare * counters[COUNT['memory.queueCycles']], threads * cycles));
}

/**
 * The cycles of a point that stopping its threads at one cut puts in doubt. From the average thread's arrival to the
 * last one's, about half of the threads stand still, where in a full run they would drift on. The others then queue
 * among fewer. And the next region starts with no miss under way. With a timed lead-in no thread stops, but
 * the lags are as much in doubt.
 */
export function doubtfulCycles(
  threads: number,
  measurement: Measurement,
  { cycles, lags }: Timing,
  isTimed: boolean,
): number {
  const { counters } = measurement;
  const queueing = queueingOf(threads, measurement);
  if (isTimed) return Math.max(...lags) * (1 / 2 + queueing);
  const missLatency = ratio(counters[COUNT['l1.missCycles']], counters[COUNT['l1.misses']]);
  return Math.max(0, measurement.cycles - cycles) * (1 / 2 + queueing) + missLatency;
}

/**
 * Between barriers a chip's threads drift apart, and a point starts them where the simple machine had them.
 * That decides who contends with whom, and no spread of points shows it.
 */
export function driftWarnings({ threads, end }: Profile, regions: number, total: Measurement): string[] {
  const queueing = queueingOf(threads, total);
  if (threads === 1 || queueing < NOTABLE_QUEUEING || 2 * end.barriers >= regions) return [];
  return [
    `threads queue for memory for ${formatPercent(queueing, 0)} of the time and seldom meet at barriers, so the error may be larger than the interval: try sampling.timedLeadIn=16, or check against a full run`,
  ];
}
