import type { Machine } from '../../models/settings/machine.js';
import type { Measurement } from '../measurement.js';
import type { Estimate } from './estimate.js';
import { figuresOf, isHeadline, valueOf, type HeadlineCounts } from './figures.js';
import type { SamplingSettings } from './methods.js';
import { sum } from './plan.js';
import type { Interval } from './result.js';
import { allowanceFor } from './shifts.js';
import { seesAllBranches } from './warm-up.js';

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
    const [low, high] = around(value, halfWidth);
    // A predictor that has seen only some of the branches may have had nearly all of its mistakes still to unlearn.
    const mayLearn = figure.name === 'mispredictions' && warming && !seesAllBranches(warming.leadIn);
    return isHeadline(figure.name) ? [[figure.name, [mayLearn ? 0 : low, high]] as const] : [];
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
