/** No spread of points can show an error that they all share. So a few are warmed in another way, and simulated again. */
import { Stall, STALLS } from '../../models/core/stalls.js';
import { ratio } from '../../support/format.js';
import { placeOfShare } from './clusters.js';
import type { Estimate } from './estimate.js';
import { RARE, valueOf, type Figure } from './figures.js';
import { timingOf } from './lags.js';
import { ownersOf, sum, type Plan } from './plan.js';
import type { Point } from './point-runner.js';
import type { Profile } from './profile/profile.js';
import { cyclesOf, type Region } from './regions.js';
import type { Shift, WarmingError } from './shifts.js';
import { studentQuantile } from './student.js';

export interface Check {
  readonly region: Region;
  readonly first: Point;
  readonly again: Point;
}

/** A shift of more than this is worth a longer warm-up. */
const TOLERATED_CYCLES = 0.01;
const TOLERATED_COUNTS = 0.05;
/** Write-backs are left out, since a check shifts them on purpose. That only widens their intervals. */
const WATCHED: readonly Figure['name'][] = ['l1Misses', 'l2Misses'];
/** Of the threads' time. Further learning can save nearly all of it. */
const TOLERATED_BRANCHES = TOLERATED_CYCLES;

/** Which of some points to check, spread over the run by the time that they stand for. */
export function chooseChecks(
  profile: Profile,
  plan: Plan,
  points: readonly number[],
  count: number,
): number[] {
  const owners = ownersOf(plan);
  const weights = points.map((point) => {
    const members = plan.clusters[owners[point]];
    const peers = points.filter((other) => owners[other] === owners[point]);
    // Nothing precedes the first region, so it has no warm-up to check.
    return point === 0
      ? 0
      : sum(members, (region) => simpleCycles(profile, plan.regions[region])) / peers.length;
  });
  const chosen = Array.from({ length: count }, (_, at) => placeOfShare(weights, (at + 0.5) / count));
  return [...new Set(chosen)].filter((at) => weights[at] > 0).map((at) => points[at]);
}

/**
 * Whether these points lose a notable part of their time to branches. A predictor may go on learning for a whole run,
 * a little from each repeat of a long loop, so no short comparison shows how well it would do by then.
 */
export function dependsOnPredictor(points: readonly Point[]): boolean {
  const stalls = points.flatMap(({ measurement }) => [...measurement.threadStalls]);
  const branches = stalls.filter((_, at) => at % STALLS.length === Stall.Branches);
  return sum(branches, Number) > TOLERATED_BRANCHES * sum(stalls, Number);
}

export function warmingError(
  profile: Profile,
  estimate: Estimate,
  checks: readonly Check[],
  isTimed: boolean,
): WarmingError {
  const shiftOf = (total: number, measure: (point: Point, region: Region) => number): Shift => {
    const shifts = checks.map(({ region, first, again }) =>
      ratio(
        (measure(again, region) - measure(first, region)) * profile.end.cycles,
        total * simpleCycles(profile, region),
      ),
    );
    const mean = ratio(sum(shifts, Number), shifts.length);
    if (shifts.length < 2) return { mean, margin: Math.abs(mean), standardError: Math.abs(mean) };
    const variance = sum(shifts, (shift) => (shift - mean) ** 2) / (shifts.length - 1);
    const standardError = Math.sqrt(variance / shifts.length);
    return { mean, margin: studentQuantile(shifts.length - 1) * standardError, standardError };
  };
  return {
    cycles: shiftOf(
      estimate.cycles,
      ({ measurement }, region) => timingOf(profile, region, measurement, isTimed).cycles,
    ),
    counts: new Map(
      [...estimate.counts].map(([figure, { total }]) => [
        figure,
        shiftOf(total, ({ measurement }) => valueOf(figure, measurement.counters)),
      ]),
    ),
  };
}

/** The largest shift over what is tolerated of it. One that may well be chance counts as none. */
export function severityOf(
  { cycles, counts }: WarmingError,
  estimate: Estimate,
  instructions: number,
): number {
  const clear = ({ mean, margin }: Shift): number => (2 * Math.abs(mean) > margin ? Math.abs(mean) : 0);
  const matters = (figure: Figure): boolean =>
    WATCHED.includes(figure.name) && RARE * (estimate.counts.get(figure)?.total ?? 0) >= instructions;
  const severities = [...counts].map(([figure, shift]) =>
    matters(figure) ? clear(shift) / TOLERATED_COUNTS : 0,
  );
  return Math.max(clear(cycles) / TOLERATED_CYCLES, ...severities);
}

function simpleCycles(profile: Profile, region: Region): number {
  return Math.max(1, cyclesOf(profile, region));
}
