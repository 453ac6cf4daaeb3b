/** Simulates some of a plan's regions on one machine. This is all that a search knows of sampling. */
import { COUNTERS } from '../../../models/counters.js';
import { powerOf } from '../../../models/power/power.js';
import type { Machine } from '../../../models/settings/machine.js';
import { profileOptions, type Method } from '../../../replay/sampling/methods.js';
import { makePlan } from '../../../replay/sampling/plan.js';
import { PointRunner, type Point } from '../../../replay/sampling/point-runner.js';
import { Profile } from '../../../replay/sampling/profile/profile.js';
import { Estimator } from '../../../replay/sampling/strata.js';
import type { ProgressListener } from '../../../support/progress.js';
import type { Trace } from '../../../traces/format/trace.js';

/** Regions by their numbers in the plan, in order. `all` is those that a sampled run would simulate. */
export type RegionChoice = 'all' | readonly number[];

export interface RegionFigures {
  readonly region: number;
  readonly seconds: number;
  readonly joules: number;
  /** With `all`: how many times the region counts in the whole program. */
  readonly multiplier?: number;
}

/** The content of a file in a sweep's `partial/`. It has no figure for the whole program. */
export interface PartialRun {
  readonly regions: readonly RegionFigures[];
  readonly host: { readonly seconds: number };
}

/** Whether the machines, all for one trace, follow one plan and can each start at any of its regions. */
export function sharePlan(machines: readonly Machine[], method: Method): boolean {
  const plans = new Set(machines.map(({ sampling, sync }) => JSON.stringify([sampling, sync.order])));
  return method !== 'cophase' && plans.size === 1 && machines[0].sampling.checkpoints !== 'chosen';
}

export function runPartly(
  trace: Trace,
  machine: Machine,
  method: Method,
  choice: RegionChoice,
  onProgress?: ProgressListener,
): PartialRun {
  const started = performance.now();
  const profile = Profile.of(trace, profileOptions(trace, machine));
  const plan = makePlan(profile, method, machine.sampling);
  const chosen = choice === 'all' ? plan.points : choice;
  const runner = new PointRunner(profile, machine);
  const points = new Map<number, Point>();
  for (const point of runner.run(chosen.map((region) => plan.regions[region]))) {
    points.set(chosen[points.size], point);
    onProgress?.(points.size / chosen.length);
  }
  runner.saveCode();
  const weighted = choice === 'all' ? new Estimator(profile, plan, machine).estimate(points).points : [];
  const multipliers = new Map(weighted.map(([point, multiplier]) => [point, multiplier]));
  const regions = [...points].map(([region, point]) => {
    const { cycles, counters } = point.measurement;
    const seconds = cycles / (machine.clockGHz * 1e9);
    const { joules } = powerOf(machine, COUNTERS.nest(counters), seconds);
    return { region, seconds, joules, multiplier: multipliers.get(point) };
  });
  return { regions, host: { seconds: (performance.now() - started) / 1000 } };
}
