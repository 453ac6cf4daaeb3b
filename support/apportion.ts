/** Whole numbers in the proportions of `weights` that add up to `total`. Without any weight, the first takes it all. */
export function apportion(total: number, weights: readonly number[]): number[] {
  const whole = weights.reduce((sum, weight) => sum + weight, 0);
  if (whole === 0) return weights.map((_, at) => (at === 0 ? total : 0));
  // Rounding the running sum keeps every part within one of its share, and leaves 0 where the weight is 0.
  let [weighed, given] = [0, 0];
  return weights.map((weight) => {
    weighed += weight;
    const part = Math.round(total * (weighed / whole)) - given;
    given += part;
    return part;
  });
}
