/**
 * The surrogate model predicts a figure of the designs that have not run, and says how unsure it is. It is a Gaussian
 * process: two designs are taken to be more alike the nearer they lie on each axis. How much each axis counts is fitted.
 */
import { CholeskyDecomposition } from 'ml-matrix';
import { sum } from '../../../replay/sampling/plan.js';
import { smallest } from '../answer.js';
import type { DesignSpace } from './space.js';

/** The logarithm of a figure: its likeliest value, and the low end of its margin. */
export interface Forecast {
  readonly log: number;
  readonly low: number;
}

export interface Observation {
  readonly design: number;
  readonly log: number;
}

/** A fit takes the cube of this many steps. */
const MOST_OBSERVATIONS = 200;
/** More than the usual two, since hundreds of designs are each given the chance to surprise. */
const DEVIATIONS = 3;

/**
 * The parameters are logarithms, each with a normal prior around these. `decay` is how fast likeness falls along an
 * axis, and `noise` the share of the variance that no axis explains.
 */
const PRIOR = { decay: Math.log(0.2), noise: Math.log(1e-3), knee: Math.log(0.1) };
const PRIOR_DEVIATION = 1.5;
const FIT_STEP = 0.7;
const MOST_FIT_PASSES = 6;

interface Fit {
  /** The logarithm of the posterior density of the parameters, less a constant. */
  readonly score: number;
  predict(design: number): Forecast;
}

export class Surrogate {
  private readonly priors: readonly number[];
  /** Noise, knee, and each dimension's decay. Each fit starts from the last. */
  private parameters: readonly number[];

  constructor(private readonly space: DesignSpace) {
    this.priors = [PRIOR.noise, PRIOR.knee, ...space.dimensions.map(() => PRIOR.decay)];
    this.parameters = this.priors;
  }

  /** Climbs one parameter at a time, and all decays together, which trades single effects against joint ones. */
  fit(all: readonly Observation[]): Fit['predict'] {
    const observations = thinned(all);
    const moves = [
      ...this.priors.map((_, moved) => (at: number) => at === moved),
      (at: number): boolean => at >= 2,
    ];
    let best = this.fitWith(this.parameters, observations);
    for (let pass = 0, before = -Infinity; pass < MOST_FIT_PASSES && best.score > before; pass++) {
      before = best.score;
      for (const isMoved of moves) {
        for (const step of [FIT_STEP, -FIT_STEP]) {
          const parameters = this.parameters.map((value, at) => (isMoved(at) ? value + step : value));
          const fit = this.fitWith(parameters, observations);
          if (!(fit.score > best.score)) continue;
          [best, this.parameters] = [fit, parameters];
          break;
        }
      }
    }
    return best.predict;
  }

  /**
   * Poor designs differ by far more than good ones, and would make the model too unsure of the good. So it fits the
   * logarithm of the distance from a floor, which lies `knee` below the best that has been seen.
   */
  private fitWith(parameters: readonly number[], observations: readonly Observation[]): Fit {
    const [noise, knee, ...decays] = parameters.map(Math.exp);
    const { length } = observations;
    const floor = smallest(observations.map(({ log }) => log)) - knee;
    const warped = observations.map(({ log }) => Math.log(log - floor));
    const centre = sum(warped, Number) / length;
    const likenesses = (design: number): number[] =>
      observations.map((other) => {
        let distance = 0;
        for (let at = 0; at < decays.length; at++)
          distance += decays[at] * this.space.gap(design, other.design, at);
        return Math.exp(-distance);
      });
    const covariance = observations.map(({ design }) => likenesses(design));
    covariance.forEach((row, at) => (row[at] += noise));
    const factor = new CholeskyDecomposition(covariance).lowerTriangularMatrix.to2DArray();
    const residuals = solveLower(
      factor,
      warped.map((value) => value - centre),
    );
    const variance = Math.max(dot(residuals, residuals) / length, 1e-12);
    const prior = sum(
      [...parameters.keys()],
      (at) => ((parameters[at] - this.priors[at]) / PRIOR_DEVIATION) ** 2,
    );
    const determinant = sum([...factor.keys()], (at) => Math.log(factor[at][at]));
    return {
      score: -(length * Math.log(variance) + prior) / 2 - determinant - length * centre,
      predict(design) {
        const weights = solveLower(factor, likenesses(design));
        const mean = centre + dot(weights, residuals);
        const deviation = Math.sqrt(variance * Math.max(0, 1 + noise - dot(weights, weights)));
        return { log: floor + Math.exp(mean), low: floor + Math.exp(mean - DEVIATIONS * deviation) };
      },
    };
  }
}

/** Evenly from the least figure to the greatest. */
function thinned(observations: readonly Observation[]): readonly Observation[] {
  if (observations.length <= MOST_OBSERVATIONS) return observations;
  const order = observations.toSorted((one, other) => one.log - other.log);
  const step = order.length / MOST_OBSERVATIONS;
  return Array.from({ length: MOST_OBSERVATIONS }, (_, at) => order[Math.floor(at * step)]);
}

/** Forward substitution, in place. */
function solveLower(factor: readonly (readonly number[])[], values: number[]): number[] {
  for (let row = 0; row < values.length; row++)
    values[row] = (values[row] - dot(factor[row], values, row)) / factor[row][row];
  return values;
}

function dot(one: readonly number[], other: readonly number[], length: number = one.length): number {
  let total = 0;
  for (let at = 0; at < length; at++) total += one[at] * other[at];
  return total;
}
