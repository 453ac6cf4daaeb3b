/** The estimator of the methods with a plan: each cluster is a stratum, and its points give its cycles for its size. */
import { ratio } from '../../support/format.js';
import { studentQuantile, type Estimate } from './estimate.js';
import { scaledTiming, timingOf, withLags } from './lags.js';
import type { SamplingSettings } from './methods.js';
import { ownersOf, sum, type Plan } from './plan.js';
import type { Point } from './point-runner.js';
import type { Profile } from './profile/profile.js';
import { instructionsOf, sizeOf } from './regions.js';

export interface StratifiedEstimate extends Estimate {
  /** By cluster: the standard deviation of an estimate of its cycles from one point. */
  readonly deviations: readonly number[];
}

/** A cluster's regions as its estimate needs them. `cycles` is known for the points only. */
export type Stratum = readonly { readonly size: number; readonly cycles?: number }[];

export interface Rates {
  /** By cluster: cycles for a unit of size. */
  readonly rates: readonly number[];
  readonly deviations: readonly number[];
  readonly margin: number;
}

/**
 * Points are drawn in proportion to their size, so each one's rate counts alike: weighting by size would do that twice.
 * Two or three points say little of a cluster's variance and one says nothing,
 * so each cluster gets one more degree of freedom at the relative variance of all clusters pooled.
 */
export function estimateRates(strata: readonly Stratum[]): Rates {
  const fits = strata.map((regions) => {
    const points = regions.filter(({ cycles }) => cycles !== undefined);
    const rate = sum(points, ({ size, cycles = 0 }) => cycles / size) / points.length;
    const rest = regions.filter(({ cycles }) => cycles === undefined);
    return {
      rate,
      degrees: points.length - 1,
      squares: sum(points, ({ size, cycles = 0 }) => ratio(cycles / size - rate, rate) ** 2),
      unmeasured: rate * sum(rest, ({ size }) => size),
      leverage: 1 / points.length + ratio(1, rest.length),
    };
  });
  const degrees = sum(fits, (fit) => fit.degrees);
  const pooled =
    degrees > 0
      ? sum(fits, ({ squares }) => squares) / degrees
      : relativeVariance(fits.map(({ rate }) => rate));
  const deviations = fits.map(
    (fit) => fit.unmeasured * Math.sqrt((fit.squares + pooled) / (fit.degrees + 1)),
  );
  const variances = fits.map(({ leverage }, at) => leverage * deviations[at] ** 2);
  const variance = sum(variances, Number);
  // Satterthwaite's degrees of freedom. A cluster is credited with some of the pool's.
  const credit = Math.min(2, degrees || fits.length - 1);
  const spread = sum([...fits.keys()], (at) => variances[at] ** 2 / Math.max(1, fits[at].degrees + credit));
  return {
    rates: fits.map(({ rate }) => rate),
    deviations,
    margin: studentQuantile(ratio(variance ** 2, spread)) * Math.sqrt(variance),
  };
}

/** `points` has an entry for each of the plan's points, by region. */
export function estimateFromPlan(
  profile: Profile,
  plan: Plan,
  points: ReadonlyMap<number, Point>,
  settings: SamplingSettings,
): StratifiedEstimate {
  const measured = plan.regions.map((region, at) => {
    const point = points.get(at);
    return point && timingOf(profile, region, point.measurement);
  });
  const regions = plan.regions.map((region, at) => ({
    size: sizeOf(profile, region, settings),
    instructions: instructionsOf(profile, region),
    cycles: measured[at]?.cycles,
  }));
  const strata = plan.clusters.map((members) => members.map((region) => regions[region]));
  const { rates, deviations, margin } = estimateRates(strata);
  const owners = ownersOf(plan);
  const scalings = plan.clusters.map((members) =>
    scaledTiming(members.flatMap((region) => measured[region] ?? [])),
  );
  const timings = regions.map(
    ({ size }, at) => measured[at] ?? scalings[owners[at]](size * rates[owners[at]]),
  );
  const map = withLags(profile, plan.regions, timings).map((cycles, at) => ({
    instructions: regions[at].instructions,
    cycles,
    cluster: owners[at],
    detailed: points.has(at),
  }));
  const work = ({ instructions }: (typeof regions)[number]): number =>
    settings.multiplier === 'regions' ? 1 : Math.max(1, instructions);
  // A point counts for itself, and for the rest of its cluster in inverse proportion to its chance of being drawn.
  const restOverDrawn = strata.map(
    (stratum) =>
      sum(stratum, (region) => (region.cycles === undefined ? work(region) : 0)) /
      sum(stratum, (region) => (region.cycles === undefined ? 0 : work(region) / region.size)),
  );

  /** From a time on the simple machine to one on the simulated machine. */
  const convert = (time: number): number =>
    plan.regions.reduce((cycles, { from, to }, at) => {
      const [start, end] = [profile.marks[from].cycles, profile.marks[to].cycles];
      return time >= end
        ? cycles + map[at].cycles
        : cycles + map[at].cycles * ratio(Math.max(0, time - start), end - start);
    }, 0);
  return {
    cycles: sum(map, ({ cycles }) => cycles),
    margin,
    points: plan.points.map((region) => [
      points.get(region) as Point,
      1 + restOverDrawn[owners[region]] / regions[region].size,
      owners[region],
    ]),
    startCycles: profile.index.startCycles.map(convert),
    finishCycles: profile.index.finishCycles.map(convert),
    clusters: plan.clusters.length,
    map,
    deviations,
  };
}

/** With one point a cluster, only the differences between clusters are seen. They overstate those within one. */
function relativeVariance(values: readonly number[]): number {
  const mean = sum(values, Number) / values.length;
  return values.length > 1 ? sum(values, (value) => ratio(value - mean, mean) ** 2) / (values.length - 1) : 1;
}
