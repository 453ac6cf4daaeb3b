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
  /** By thread: the share of the region in which it waited for others. */
  readonly waits: readonly number[];
}

/** A thread that waited half of the time counts 2^-this as much towards the average as one that never did. */
const WAITING_POWER = 6;

/** With `isTimed`, the measurement is between two gates, and so its cycles are the average thread's already. */
export function timingOf(
  profile: Profile,
  { from, to }: Region,
  { cycles, threadCycles }: Measurement,
  isTimed: boolean,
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
  const waits = arrivals.map((arrival, thread) =>
    ratio(threadCycles[thread * ACTIVITIES.length + Activity.Sync], arrival),
  );
  // The pace is set by the threads that are waited for. Weighting by the time measured would favour the slow ones.
  const weights = threads.map((thread) =>
    arrivals[thread] > 0
      ? profile.grown({ from, to }, thread, Place.BusyCycles) *
        Math.min(1, 1 - waits[thread]) ** WAITING_POWER
      : 0,
  );
  const all = sum(weights, Number);
  const mean =
    all > 0 && !isTimed ? sum(threads, (thread) => weights[thread] * arrivals[thread]) / all : cycles;
  return { cycles: mean, lags: arrivals.map((arrival) => (arrival > 0 ? arrival - mean : 0)), waits };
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
      const [sign, model] = [draw % 2 === 0 ? 1 : -1, (draw >>> 1) % points.length];
      return {
        cycles,
        lags: steady.map((share, thread) => (share + sign * (points[model][thread] - share)) * cycles),
        waits: clusters[at][model].waits,
      };
    };
  });
}

/**
 * The cycles of each region, with the lag that it has to wait for. With `isTimed`, each point has had a timed lead-in, and
 * so has itself waited for the lags of the region before.
 */
export function withLags(
  profile: Profile,
  regions: readonly Region[],
  timings: readonly Timing[],
  isTimed: boolean,
): number[] {
  const { marks, end, threads } = profile;
  const carried = new Float64Array(threads);
  let [latest, latestBefore] = [0, 0];
  return regions.map(({ from, to }, at) => {
    const { cycles, lags, waits } = timings[at];
    const meet = marks[to].barriers > marks[from].barriers || marks[to] === end;
    const paid = !meet ? 0 : isTimed ? latestBefore : latest;
    if (meet) carried.fill(0);
    [latestBefore, latest] = [meet ? 0 : latest, 0];
    for (let thread = 0; thread < threads; thread++) {
      if (profile.place(to, thread, Place.Halted)) continue;
      // Waiting for others wears a lead or a lag away.
      const left = Math.max(0, Math.abs(carried[thread]) - waits[thread] * cycles);
      carried[thread] = Math.sign(carried[thread]) * left + lags[thread];
      latest = Math.max(latest, carried[thread]);
    }
    // A thread that waits at the cut is taken to wait for the latest.
    for (let thread = 0; thread < threads; thread++)
      if (profile.place(to, thread, Place.Halted)) carried[thread] = latest;
    return cycles + paid;
  });
}
