import type { Machine } from '../../models/settings/machine.js';
import type { Measurement } from '../measurement.js';
import type { Estimate } from './estimate.js';
import { figuresOf, isHeadline, valueOf, type HeadlineCounts } from './figures.js';
import type { SamplingSettings } from './methods.js';
import { sum } from './plan.js';
import type { Interval } from './result.js';
import { allowanceFor } from './shifts.js';

/** An event that no point showed may still come this many times in as much of the trace, with 95% confidence. */
const UNSEEN_EVENTS = 3;

export function around(value: number, halfWidth: number): Interval {
  return [Math.max(0, Math.floor(value - halfWidth)), Math.ceil(value + halfWidth)];
}

/** `whole` is the extrapolated run. Each interval lies round its count there. */
export function countIntervals(
  { counts, warming, drift = 0, points }: Estimate,
  whole: Measurement,
  { allowance }: SamplingSettings,
): HeadlineCounts<Interval> {
  const unseen = UNSEEN_EVENTS * (sum(points, ([, multiplier]) => multiplier) / points.length - 1);
  const intervals = [...counts].flatMap(([figure, { total, margin }]) => {
    const value = valueOf(figure, whole.counters);
    // Events come in bursts, and regions with one point's share of them may well have no point.
    const missed = 1 / points.length;
    const shared =
      total * Math.hypot(allowance, drift, missed, allowanceFor(warming?.error.counts.get(figure)));
    // One set of multipliers may not meet every total.
    const halfWidth = Math.hypot(margin, shared, unseen) + Math.abs(value - total);
    return isHeadline(figure.name) ? [[figure.name, around(value, halfWidth)] as const] : [];
  });
  return byName(intervals);
}

/** Those of a full run. */
export function exactIntervals(machine: Machine, { counters }: Measurement): HeadlineCounts<Interval> {
  const headline = figuresOf(machine).filter(({ name }) => isHeadline(name));
  return byName(headline.map((figure) => [figure.name, around(valueOf(figure, counters), 0)]));
}

function byName(intervals: readonly (readonly [string, Interval])[]): HeadlineCounts<Interval> {
  return Object.fromEntries(intervals) as unknown as HeadlineCounts<Interval>;
}
