/** No spread of points can show an error that they all share. So a few are warmed in another way, and simulated again. */
import { ratio } from '../../support/format.js';
import { placeOfShare } from './clusters.js';
import type { Estimate } from './estimate.js';
import { RARE, valueOf, type Figure } from './figures.js';
import { timingOf } from './lags.js';
import { sum } from './plan.js';
import type { Point } from './point-runner.js';
import type { Profile } from './profile/profile.js';
import type { Region } from './regions.js';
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

/** Which of the estimate's points to check, spread over the run by the time that they stand for. `regions` are theirs. */
export function chooseChecks(profile: Profile, { points }: Estimate, regions: readonly Region[], count: number): number[] {
  // Nothing precedes the first region, and no other needs it to be warm.
  const weights = points.map(([, multiplier], at) =>
    regions[at].from === 0 ? 0 : multiplier * simpleCycles(profile, regions[at]),
  );
  const chosen = Array.from({ length: count }, (_, at) => placeOfShare(weights, (at + 0.5) / count));
  return [...new Set(chosen)].filter((at) => weights[at] > 0);
}

export function warmingError(profile: Profile, estimate: Estimate, checks: readonly Check[]): WarmingError {
  const shiftOf = (total: number, measure: (point: Point, region: Region) => number): Shift => {
    const shifts = checks.map(({ region, first, again }) =>
      ratio((measure(again, region) - measure(first, region)) * profile.end.cycles, total * simpleCycles(profile, region)),
    );
    const mean = ratio(sum(shifts, Number), shifts.length);
    if (shifts.length < 2) return { mean, margin: Math.abs(mean) };
    const variance = sum(shifts, (shift) => (shift - mean) ** 2) / (shifts.length - 1);
    return { mean, margin: studentQuantile(shifts.length - 1) * Math.sqrt(variance / shifts.length) };
  };
  return {
    cycles: shiftOf(estimate.cycles, ({ measurement }, region) => timingOf(profile, region, measurement).cycles),
    counts: new Map(
      [...estimate.counts].map(([figure, { total }]) => [
        figure,
        shiftOf(total, ({ measurement }) => valueOf(figure, measurement.counters)),
      ]),
    ),
  };
}

/** The largest shift over what is tolerated of it. One that may well be chance counts as none. */
export function severityOf({ cycles, counts }: WarmingError, estimate: Estimate, instructions: number): number {
  const clear = ({ mean, margin }: Shift): number => (2 * Math.abs(mean) > margin ? Math.abs(mean) : 0);
  const matters = (figure: Figure): boolean =>
    !!figure.isPursued && RARE * (estimate.counts.get(figure)?.total ?? 0) >= instructions;
  const severities = [...counts].map(([figure, shift]) => (matters(figure) ? clear(shift) / TOLERATED_COUNTS : 0));
  return Math.max(clear(cycles) / TOLERATED_CYCLES, ...severities);
}

function simpleCycles({ marks }: Profile, { from, to }: Region): number {
  return Math.max(1, marks[to].cycles - marks[from].cycles);
}
