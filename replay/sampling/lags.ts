/**
 * Threads stop at a cut and start the next region together, which they do not in a full run unless a barrier is
 * there. Counting each region up to its last thread would add up delays that in truth cancel. So a region counts up
 * to its average thread, each thread's lag behind that is carried on, and the greatest is paid at the next barrier.
 */
import { scramble } from '../../engine/random.js';
import { ratio } from '../../support/format.js';
import { ACTIVITIES, Activity, type Measurement } from '../measurement.js';
import { sum } from './plan.js';
import type { Profile } from './profile/profile.js';
import { MarkKind, Place } from './profile/records.js';
import type { Region } from './regions.js';

export interface Timing {
  /** Until the average thread reaches the cut. */
  readonly cycles: number;
  /** By thread: how much later it does. */
  readonly lags: readonly number[];
}

export function timingOf(
  profile: Profile,
  { from, to }: Region,
  { cycles, threadCycles }: Measurement,
): Timing {
  const threads = [...profile.trace.threads.keys()];
  const { kind } = profile.marks[to];
  const meet = kind === MarkKind.Barrier || kind === MarkKind.Edge;
  // A thread that was created in the region has no cycles from before that, so it tells nothing.
  const arrivals = threads.map((thread) =>
    meet ||
    profile.place(to, thread, Place.Halted) ||
    profile.index.startCycles[thread] > profile.marks[from].cycles
      ? 0
      : sum([...ACTIVITIES.keys()], (activity) => threadCycles[thread * ACTIVITIES.length + activity]),
  );
  // A thread that did little has a lead only because others held it up, so each counts by the time that it worked.
  const worked = (thread: number): number =>
    arrivals[thread] > 0 ? arrivals[thread] - threadCycles[thread * ACTIVITIES.length + Activity.Sync] : 0;
  const work = sum(threads, worked);
  const mean = work > 0 ? sum(threads, (thread) => worked(thread) * arrivals[thread]) / work : cycles;
  return { cycles: mean, lags: arrivals.map((arrival) => (arrival > 0 ? arrival - mean : 0)) };
}

/**
 * For each cluster, the timing of a region that takes `cycles`, if its threads lag as they do in the cluster's points.
 * A thread that is slow in one point may be so by chance, and counting that in every region would add up a lag that is
 * not there. So only the part on which a cluster's points agree recurs, and the rest comes with either sign.
 */
export function scaledTimings(
  clusters: readonly (readonly Timing[])[],
): ((region: number, cycles: number) => Timing)[] {
  const shares = clusters.map((points) =>
    points.map(({ cycles, lags }) => lags.map((lag) => ratio(lag, cycles))),
  );
  const means = shares.map((points) =>
    points[0].map((_, thread) => sum(points, (lags) => lags[thread]) / points.length),
  );
  const square = (lags: readonly number[], from?: readonly number[]): number =>
    sum([...lags.keys()], (thread) => (lags[thread] - (from?.[thread] ?? 0)) ** 2);
  // A cluster's only point says nothing of agreement.
  const compared = [...shares.keys()].filter((at) => shares[at].length > 1);
  const spread = sum(
    compared,
    (at) => sum(shares[at], (lags) => square(lags, means[at])) / (1 - 1 / shares[at].length),
  );
  const agreement = Math.max(
    0,
    1 -
      ratio(
        spread,
        sum(compared, (at) => sum(shares[at], (lags) => square(lags))),
      ),
  );
  return shares.map((points, at) => {
    const trust = (points.length * agreement) / (1 + (points.length - 1) * agreement);
    const steady = means[at].map((mean) => trust * mean);
    return (region, cycles) => {
      const draw = scramble(region + 1) >>> 0;
      const [sign, point] = [draw % 2 === 0 ? 1 : -1, points[(draw >>> 1) % points.length]];
      return {
        cycles,
        lags: steady.map((share, thread) => (share + sign * (point[thread] - share)) * cycles),
      };
    };
  });
}

/** The cycles of each region, with the lag that it has to wait for. */
export function withLags(profile: Profile, regions: readonly Region[], timings: readonly Timing[]): number[] {
  const { marks, end } = profile;
  const carried = new Float64Array(profile.threads);
  return regions.map(({ from, to }, at) => {
    const { cycles, lags } = timings[at];
    const meet = marks[to].barriers > marks[from].barriers || marks[to] === end;
    const paid = meet ? carried.reduce((most, lag) => Math.max(most, lag), 0) : 0;
    if (meet) carried.fill(0);
    // A thread that waits for others loses its lead or its lag.
    lags.forEach(
      (lag, thread) =>
        (carried[thread] = profile.place(to, thread, Place.Halted) ? 0 : carried[thread] + lag),
    );
    return cycles + paid;
  });
}
