/**
 * One figure's total over all regions, from its values at the points. A regression on the guides gives a first value for
 * every region, and each cluster's points then say how far off that is in their cluster.
 */
import { ratio } from '../../support/format.js';
import { sum, sumAt } from './plan.js';
import { dot, Regression, type Observation } from './regression.js';
import { studentQuantile } from './student.js';

export interface Survey {
  /** The regions of each cluster. */
  readonly clusters: readonly (readonly number[])[];
  /** By region. Points are drawn in proportion to it. */
  readonly sizes: readonly number[];
  /** By region, for the points. */
  readonly measured: ReadonlyMap<number, number>;
  /** Each by region. The first `expected` of them should add up to about the figure. */
  readonly guides: readonly ArrayLike<number>[];
  readonly expected: number;
}

export interface Total {
  /** By region: measured, or else estimated. */
  readonly values: Float64Array;
  readonly total: number;
  /** Half the width of the 95% interval. */
  readonly margin: number;
  /** By cluster: the standard deviation of an estimate of its total from one point. */
  readonly deviations: readonly number[];
}

/** What is assumed of a guide beforehand weighs as much as this part of a point. */
const PRIOR_WEIGHT = 0.3;
/** A cluster is taken to vary as if it had at least this part of the whole trace's rate, however few events it showed. */
const LEAST_RATE = 0.5;

export function estimateTotal(survey: Survey): Total {
  const { clusters, sizes, measured, guides } = survey;
  // An observation is for a unit of size. Each counts alike: to weight it by size, as its chance of being drawn already does, would do that twice.
  const observations = clusters.map((members) =>
    members
      .filter((region) => measured.has(region))
      .map((region) => ({
        guides: guides.map((guide) => guide[region] / sizes[region]),
        value: (measured.get(region) as number) / sizes[region],
      })),
  );
  const allSize = sum(sizes, Number);
  const weighted = tempered(survey, observations, allSize);
  const regression = new Regression([...priorsOf(survey, allSize), ...weighted.values()]);
  const coefficients = regression.coefficients();
  const values = new Float64Array(sizes.length);
  for (const [region, value] of measured) values[region] = value;

  const strata = clusters.map((members, at) => {
    const points = observations[at];
    const rest = members.filter((region) => !measured.has(region));
    const size = sumAt(sizes, rest);
    for (const [place, guide] of guides.entries())
      if (coefficients[place] > 0)
        for (const region of rest) values[region] += coefficients[place] * guide[region];
    const fitted = sumAt(values, rest);
    const total = Math.max(0, fitted + size * meanResidual(points, coefficients));
    for (const region of rest)
      values[region] = total * (fitted > 0 ? values[region] / fitted : sizes[region] / size);
    // A fit is closer to its own points than to other regions, so each point is judged by a fit without it.
    const others = (point: Observation): Observation[] => points.filter((other) => other !== point);
    const squares = sum(points.length > 1 ? points : [], (point) => {
      const without = regression.coefficients(weighted.get(point));
      const error = meanResidual([point], without) - meanResidual(others(point), without);
      return (error * (1 - 1 / points.length)) ** 2;
    });
    const rate = rest.length > 0 ? total / size : sum(points, ({ value }) => value) / points.length;
    return { size, rate, squares, points: points.length, rest: rest.length };
  });
  const total = values.reduce((sofar, value) => sofar + value, 0);
  return { values, total, ...spreadOf(strata, total / allSize) };
}

/**
 * Each observation as it enters the fit. A cluster with many times the usual rate scatters that much more, and would
 * otherwise set the coefficients for all the others.
 */
function tempered(
  { clusters, sizes }: Survey,
  observations: readonly (readonly Observation[])[],
  allSize: number,
): Map<Observation, Observation> {
  const rates = observations.map((points) => sum(points, ({ value }) => value) / points.length);
  const usual = sum([...rates.keys()], (at) => rates[at] * sumAt(sizes, clusters[at])) / allSize;
  return new Map(
    observations.flatMap((points, at) => {
      const weight = rates[at] > usual ? usual / rates[at] : 1;
      return points.map(
        (point) =>
          [
            point,
            { guides: point.guides.map((guide) => weight * guide), value: weight * point.value },
          ] as const,
      );
    }),
  );
}

/**
 * For each guide, an observation of that guide alone, at its typical rate over the whole trace. It says that an expected
 * count is right, and that any other guide has no effect. So a guide that the points hardly show gets no wild coefficient.
 */
function priorsOf({ guides, expected, sizes }: Survey, allSize: number): Observation[] {
  return guides.map((guide, place) => {
    let squares = 0;
    for (let region = 0; region < sizes.length; region++) squares += guide[region] ** 2 / sizes[region];
    const rate = Math.sqrt((PRIOR_WEIGHT * squares) / allSize);
    return { guides: guides.map((_, at) => (at === place ? rate : 0)), value: place < expected ? rate : 0 };
  });
}

function meanResidual(points: readonly Observation[], coefficients: Float64Array): number {
  return sum(points, ({ guides, value }) => value - dot(coefficients, guides)) / points.length;
}

/** What a cluster's variance is worked out from. `size` and `rate` are of the `rest` regions that are not points. */
interface Stratum {
  readonly size: number;
  readonly rate: number;
  readonly squares: number;
  readonly points: number;
  readonly rest: number;
}

/**
 * Two or three points say little of a cluster's variance and one says nothing,
 * so each cluster gets one more degree of freedom at the relative variance of all clusters pooled.
 */
function spreadOf(strata: readonly Stratum[], meanRate: number): Pick<Total, 'margin' | 'deviations'> {
  const scale = ({ rate }: Stratum): number => rate ** 2 + (LEAST_RATE * meanRate) ** 2;
  const degrees = sum(strata, ({ points }) => points - 1);
  const pooled =
    degrees > 0
      ? sum(strata, (stratum) => ratio(stratum.squares, scale(stratum))) / degrees
      : relativeVariance(strata.map(({ rate }) => rate));
  const deviations = strata.map(
    (stratum) => stratum.size * Math.sqrt((stratum.squares + pooled * scale(stratum)) / stratum.points),
  );
  const variances = strata.map(({ points, rest }, at) => (1 / points + ratio(1, rest)) * deviations[at] ** 2);
  const variance = sum(variances, Number);
  // Satterthwaite's degrees of freedom. A cluster is credited with some of the pool's.
  const credit = Math.min(2, degrees || strata.length - 1);
  const spread = sum(
    [...strata.keys()],
    (at) => variances[at] ** 2 / Math.max(1, strata[at].points - 1 + credit),
  );
  return { deviations, margin: studentQuantile(ratio(variance ** 2, spread)) * Math.sqrt(variance) };
}

/** With one point a cluster, only the differences between clusters are seen. They overstate those within one. */
function relativeVariance(values: readonly number[]): number {
  const mean = sum(values, Number) / values.length;
  return values.length > 1 ? sum(values, (value) => ratio(value - mean, mean) ** 2) / (values.length - 1) : 1;
}
