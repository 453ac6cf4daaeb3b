/** Least squares with coefficients that cannot be negative, since no miss makes a program faster. */

/** Of coordinate descent. Where guides say the same, the earlier one then keeps most of the weight. */
const SWEEPS = 40;

export interface Observation {
  readonly guides: readonly number[];
  readonly value: number;
}

export class Regression {
  private readonly width: number;
  /** The normal equations: for each guide, a row of its products with the guides and then with the values. */
  private readonly products: Float64Array;

  /** There must be an observation. */
  constructor(observations: readonly Observation[]) {
    this.width = observations[0].guides.length;
    this.products = new Float64Array(this.width * (this.width + 1));
    for (const observation of observations) addProducts(this.products, observation, 1);
  }

  /** One for each guide, from all the observations or from all but one. */
  coefficients(without?: Observation): Float64Array {
    const { width } = this;
    const products = this.products.slice();
    if (without) addProducts(products, without, -1);
    const coefficients = new Float64Array(width);
    for (let sweep = 0; sweep < SWEEPS; sweep++) {
      for (let guide = 0, row = 0; guide < width; guide++, row += width + 1) {
        const square = products[row + guide];
        if (square <= 0) continue;
        let residual = products[row + width];
        for (let column = 0; column < width; column++)
          residual -= products[row + column] * coefficients[column];
        coefficients[guide] = Math.max(0, coefficients[guide] + residual / square);
      }
    }
    return coefficients;
  }
}

function addProducts(products: Float64Array, { guides, value }: Observation, sign: number): void {
  for (let guide = 0, at = 0; guide < guides.length; guide++) {
    for (let column = 0; column < guides.length; column++)
      products[at++] += sign * guides[guide] * guides[column];
    products[at++] += sign * guides[guide] * value;
  }
}

export function dot(coefficients: Float64Array, guides: readonly number[]): number {
  let total = 0;
  for (let at = 0; at < coefficients.length; at++) total += coefficients[at] * guides[at];
  return total;
}
