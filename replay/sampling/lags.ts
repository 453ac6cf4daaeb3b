/**
 * Threads stop at a cut and start the next region together, which they do not in a full run unless a barrier is
 * there. Counting each region up to its last thread would add up delays that in truth cancel. So a region counts up
 * to its average thread, each thread's lag behind that is carried on, and the greatest is paid at the next barrier.
 */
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

/** The timing of a region that takes `cycles`, if its threads lag as they do in these points. */
export function scaledTiming(points: readonly Timing[]): (cycles: number) => Timing {
  const total = sum(points, ({ cycles }) => cycles);
  const shares = points[0].lags.map((_, thread) =>
    ratio(
      sum(points, ({ lags }) => lags[thread]),
      total,
    ),
  );
  return (cycles) => ({ cycles, lags: shares.map((share) => share * cycles) });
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
