/** What a controller knows once its points are simulated, and the step from there to a whole run's outcome. */
import { addScaled } from '../../engine/counters.js';
import { STALLS } from '../../models/core/stalls.js';
import { ratio } from '../../support/format.js';
import type { Trace } from '../../traces/format/trace.js';
import { ACTIVITIES, Activity, addMeasurement, rowOf, scaledCopy, type Measurement } from '../measurement.js';
import { MOST_CONTENDED, type SightedContention } from '../sync/contention.js';
import type { Figure } from './figures.js';
import type { SamplingSettings } from './methods.js';
import { sum } from './plan.js';
import type { Point } from './point-runner.js';
import type { MappedRegion, Sampling } from './result.js';
import { allowanceFor, type WarmingError } from './shifts.js';
import type { LeadIn } from './warm-up.js';

export interface Estimate {
  readonly cycles: number;
  /** Half the width of the 95% interval that the spread of the points gives. */
  readonly margin: number;
  /** The share of the cycles that drift between threads puts in doubt. */
  readonly drift?: number;
  /** Each figure's own estimate, with its margin. */
  readonly counts: ReadonlyMap<Figure, { readonly total: number; readonly margin: number }>;
  /** Present if the warm-up was checked. */
  readonly warming?: { readonly leadIn: LeadIn; readonly error: WarmingError };
  /** Each point, how many times its counters count, and the cluster or the phase that it stands for. */
  readonly points: readonly (readonly [point: Point, multiplier: number, cluster: number])[];
  /** By thread. */
  readonly startCycles: readonly number[];
  readonly finishCycles: readonly number[];
  readonly clusters: number;
  readonly map: readonly MappedRegion[];
  readonly matrix?: Sampling['matrix'];
}

/** The share of the cycles to allow for errors that all points share, which their spread cannot show. */
export function allowanceOf({ warming, drift = 0 }: Estimate, { allowance }: SamplingSettings): number {
  return Math.hypot(allowance, drift, allowanceFor(warming?.error.cycles));
}

export function halfWidth(estimate: Estimate, settings: SamplingSettings): number {
  return Math.hypot(estimate.margin, allowanceOf(estimate, settings) * estimate.cycles);
}

/** Extrapolates every counter. A thread's instructions are exact, and its activities are scaled to add up to its lifetime. */
export function extrapolate(trace: Trace, estimate: Estimate): Measurement {
  const total = scaledCopy(estimate.points[0][0].measurement, 0);
  for (const [{ measurement }, multiplier] of estimate.points) addMeasurement(total, measurement, multiplier);
  total.cycles = estimate.cycles;

  const { threadCycles, threadInstructions } = total;
  const rows = trace.threads.map((_, thread) => rowOf(threadCycles, thread, ACTIVITIES.length));
  // Only the proportions of a thread's stalls matter. One that was in no point takes those of all threads.
  const stacks = trace.threads.map((_, thread) => rowOf(total.threadStalls, thread, STALLS.length));
  const usualStack = new Float64Array(STALLS.length);
  for (const stack of stacks) addScaled(usualStack, stack, 1);
  const instructions = sum([...threadInstructions], Number);
  const averages = ACTIVITIES.map((_, activity) =>
    ratio(
      sum(rows, (row) => row[activity]),
      instructions,
    ),
  );
  rows.forEach((row, thread) => {
    const seen = threadInstructions[thread];
    if (seen === 0) stacks[thread].set(usualStack);
    threadInstructions[thread] = trace.threads[thread].instructions;
    row.set(
      averages.map((average, at) => threadInstructions[thread] * (seen > 0 ? row[at] / seen : average)),
    );
    row[Activity.Sync] = 0;
    const busy = sum([...row], Number);
    const life = Math.floor(estimate.finishCycles[thread]) - Math.round(estimate.startCycles[thread]);
    row.set(row.map((cycles) => Math.floor(cycles * Math.min(1, ratio(Math.max(0, life), busy)))));
    row[Activity.Sync] = Math.max(0, life - sum([...row], Number));
  });
  return total;
}

/** An object's sighting and last thread are those of the point that stands for most of its waiting. */
export function extrapolateContention({ points }: Estimate): SightedContention[] {
  const mostWaited = new Map<string, number>();
  const objects = new Map<string, SightedContention>();
  for (const [{ contention, share }, times] of points) {
    const multiplier = share * times;
    for (const object of contention) {
      const key = `${object.kind} ${object.address}`;
      const grown = (field: 'operations' | 'waits' | 'waitCycles'): number =>
        (objects.get(key)?.[field] ?? 0) + multiplier * object[field];
      const isMost = multiplier * object.waitCycles >= (mostWaited.get(key) ?? 0);
      if (isMost) mostWaited.set(key, multiplier * object.waitCycles);
      objects.set(key, {
        ...(isMost ? object : (objects.get(key) as SightedContention)),
        operations: grown('operations'),
        waits: grown('waits'),
        waitCycles: grown('waitCycles'),
      });
    }
  }
  return [...objects.values()]
    .sort((one, other) => other.waitCycles - one.waitCycles)
    .slice(0, MOST_CONTENDED)
    .map((object) => ({
      ...object,
      operations: Math.round(object.operations),
      waits: Math.round(object.waits),
      waitCycles: Math.round(object.waitCycles),
    }));
}
