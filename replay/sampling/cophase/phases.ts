import { Random } from '../../../engine/random.js';
import type { Machine } from '../../../models/settings/machine.js';
import { cluster } from '../clusters.js';
import { clusterRange } from '../methods.js';
import type { Profile } from '../profile/profile.js';
import { MarkKind, Place } from '../profile/records.js';
import { between, type Region } from '../regions.js';
import { Signatures } from '../signatures.js';
import { loadsOf } from './loads.js';

/** One thread's part of a loop region. */
export interface Interval {
  /** Where it ends, counted from the thread's start. */
  readonly blocks: number;
  readonly instructions: number;
  /** For each of its instructions. */
  readonly load: readonly number[];
  readonly region: number;
  readonly phase: number;
}

export interface Phases {
  readonly regions: readonly Region[];
  /** By region and thread. */
  readonly loads: readonly (readonly (readonly number[])[])[];
  /** By thread. None is empty. */
  readonly intervals: readonly (readonly Interval[])[];
  readonly count: number;
  /** By region: the phase that most threads are in. */
  readonly leading: readonly number[];
}

/** Signatures closer than this are taken to be the same. */
const RESOLUTION = 0.005;

/** Cuts each thread into intervals, and clusters those of all threads together. */
export function findPhases(profile: Profile, machine: Machine): Phases {
  const { sampling: settings } = machine;
  const regions = between(profile, (mark) => mark.kind === MarkKind.Work);
  const loads = loadsOf(profile, machine, regions);
  const signatures = new Signatures(profile, settings, 'apart');
  const parts = regions.flatMap((region, at) =>
    profile.trace.threads
      .map((_, thread) => ({ region, at, thread }))
      .filter(({ thread }) => profile.grown(region, thread, Place.Blocks) > 0),
  );
  const intervals = profile.trace.threads.map((): Interval[] => []);
  if (parts.length === 0) return { regions, loads, intervals, count: 0, leading: regions.map(() => 0) };

  const work = settings.multiplier === 'cycles' ? Place.BusyCycles : Place.Instructions;
  const sizes = parts.map(({ region, thread }) => Math.max(1, profile.grown(region, thread, work)));
  const { clusters, count } = cluster(
    parts.map(({ region, thread }) => signatures.ofThread(region, thread)),
    sizes,
    clusterRange('cophase', settings),
    RESOLUTION,
    new Random(settings.seed),
  );
  const votes = regions.map(() => new Int32Array(count));
  parts.forEach(({ region, at, thread }, part) => {
    votes[at][clusters[part]]++;
    const length = Math.max(1, profile.grown(region, thread, Place.Instructions));
    intervals[thread].push({
      blocks: profile.place(region.to, thread, Place.Blocks),
      instructions: profile.place(region.to, thread, Place.Instructions),
      load: loads[at][thread].map((count) => count / length),
      region: at,
      phase: clusters[part],
    });
  });
  return { regions, loads, intervals, count, leading: votes.map((row) => row.indexOf(Math.max(...row))) };
}
