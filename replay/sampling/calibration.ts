/**
 * Each point has one multiplier for all its counters, so that they stay consistent: hits and misses add up, and so do
 * the cores. Raking (Deville and Särndal, 1992) moves the multipliers as little as it can to meet the estimated totals.
 */
import { sum } from './plan.js';

export interface Target {
  /** By point. */
  readonly values: readonly number[];
  readonly total: number;
  /** The share by which the total may be missed, if meeting it would multiply a typical point's weight by e. */
  readonly slack: number;
}

const SWEEPS = 200;
/** The instructions are known exactly, and the counts only estimated. */
const INSTRUCTION_SLACK = 1e-5;
const COUNT_SLACK = 2e-3;

/** `calibrate`, with the usual slack. */
export function calibrateToCounts(
  weights: readonly number[],
  counts: readonly Omit<Target, 'slack'>[],
  instructions: Omit<Target, 'slack'>,
): number[] {
  const targets = counts.map(({ values, total }) => ({ values, total, slack: COUNT_SLACK }));
  return calibrate(weights, [...targets, { ...instructions, slack: INSTRUCTION_SLACK }]);
}

/** `weights` say how many other regions each point stands for. The multipliers count the point itself too. */
export function calibrate(weights: readonly number[], targets: readonly Target[]): number[] {
  const raked = [...weights];
  const all = sum(weights, Number);
  const goals = targets.flatMap(({ values, total, slack }) => {
    const rest = total - sum(values, Number);
    const isFree = rest > 0 && values.some((value, at) => value > 0 && weights[at] > 0);
    return isFree ? [{ shares: values.map((value) => (all * value) / rest), slack, tilt: 0 }] : [];
  });
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (const goal of goals) {
      const { shares, slack } = goal;
      let [reached, slope, largest] = [0, 0, 0];
      for (let at = 0; at < raked.length; at++) {
        reached += (raked[at] * shares[at]) / all;
        slope += (raked[at] * shares[at] ** 2) / all;
        if (raked[at] > 0) largest = Math.max(largest, shares[at]);
      }
      // Newton's step, cut short so that no weight grows more than e times.
      const step = Math.min((1 - reached - slack * goal.tilt) / (slope + slack), 1 / largest);
      goal.tilt += step;
      for (let at = 0; at < raked.length; at++) if (raked[at] > 0) raked[at] *= Math.exp(step * shares[at]);
    }
  }
  return raked.map((weight) => 1 + weight);
}
