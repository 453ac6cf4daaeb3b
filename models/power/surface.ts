/** A smooth stand-in for a table: the logarithm of each output is a polynomial in the logarithms of the inputs. */

/** The least and the greatest value in the table. */
export type Range = readonly [number, number];

export interface Basis<Input extends string> {
  readonly ranges: Readonly<Record<Input, Range>>;
  /** The terms above the first degree. Each multiplies the inputs at these positions. */
  readonly products: readonly (readonly number[])[];
}

export interface Surface<Input extends string, Output extends string> extends Basis<Input> {
  /** One for each of `termsOf`. */
  readonly coefficients: Readonly<Record<Output, readonly number[]>>;
}

/** Where `value` lies on a logarithmic scale on which its range runs from -1 to 1. */
function position(value: number, [least, most]: Range): number {
  return (2 * Math.log(value / least)) / Math.log(most / least) - 1;
}

/**
 * A constant, each input, and the products. Only the plain terms go on beyond the table, since the
 * others would turn the curve round there: it continues as a power law of its slope in the middle.
 */
export function termsOf<Input extends string>(
  { ranges, products }: Basis<Input>,
  inputs: Readonly<Record<Input, number>>,
): number[] {
  const plain = namesOf(ranges).map((name) => position(inputs[name], ranges[name]));
  const held = plain.map((value) => Math.max(-1, Math.min(1, value)));
  return [1, ...plain, ...products.map((factors) => factors.reduce((term, at) => term * held[at], 1))];
}

export function evaluate<Input extends string, Output extends string>(
  surface: Surface<Input, Output>,
  inputs: Readonly<Record<Input, number>>,
): Record<Output, number> {
  const { coefficients } = surface;
  const terms = termsOf(surface, inputs);
  const outputs = namesOf(coefficients).map((name) => [
    name,
    Math.exp(terms.reduce((sum, term, at) => sum + term * coefficients[name][at], 0)),
  ]);
  return Object.fromEntries(outputs) as Record<Output, number>;
}

/** A phrase for each input that the table does not cover. */
export function outsideTable<Input extends string>(
  { ranges }: Basis<Input>,
  inputs: Readonly<Record<Input, number>>,
): string[] {
  return namesOf(ranges)
    .filter((name) => inputs[name] < ranges[name][0] || inputs[name] > ranges[name][1])
    .map((name) => `${name} ${inputs[name]} is outside the fitted ${ranges[name].join(' to ')}`);
}

function namesOf<Name extends string>(record: Readonly<Record<Name, unknown>>): Name[] {
  return Object.keys(record) as Name[];
}
