/** Least squares with coefficients that cannot be negative, since no miss makes a program faster. */

/** Of coordinate descent. Where guides say the same, the earlier one then keeps most of the weight. */
const SWEEPS = 40;

export interface Observation {
  readonly guides: readonly number[];
  readonly value: number;
}

/** A coefficient for each guide. There must be an observation. */
export function regress(observations: readonly Observation[]): Float64Array {
  const width = observations[0].guides.length;
  // The normal equations: a row of products for each guide, and each guide's product with the values.
  const products = new Float64Array(width * width);
  const targets = new Float64Array(width);
  for (const { guides, value } of observations) {
    for (let row = 0; row < width; row++) {
      targets[row] += guides[row] * value;
      for (let column = 0; column < width; column++)
        products[row * width + column] += guides[row] * guides[column];
    }
  }
  const coefficients = new Float64Array(width);
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    for (let row = 0; row < width; row++) {
      const square = products[row * width + row];
      if (square === 0) continue;
      let residual = targets[row];
      for (let column = 0; column < width; column++)
        residual -= products[row * width + column] * coefficients[column];
      coefficients[row] = Math.max(0, coefficients[row] + residual / square);
    }
  }
  return coefficients;
}

export function dot(coefficients: Float64Array, guides: readonly number[]): number {
  let total = 0;
  for (let at = 0; at < coefficients.length; at++) total += coefficients[at] * guides[at];
  return total;
}
