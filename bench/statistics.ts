export { median, quantile } from '../support/statistics.js';

export function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

/** 1 if two lists rank their items alike, and -1 if in opposite orders. A tie counts as neither. */
export function kendallTau(first: readonly number[], second: readonly number[]): number {
  let agreement = 0;
  for (let a = 0; a < first.length; a++) {
    for (let b = 0; b < a; b++)
      agreement += Math.sign(first[a] - first[b]) * Math.sign(second[a] - second[b]);
  }
  return agreement / ((first.length * (first.length - 1)) / 2);
}
