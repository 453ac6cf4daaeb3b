/** Whether a program prints under capture what it prints natively. */

const TIMED_LINE = /^.*(time|mop\/s|date|load avg).*$/gim;
/** A number with a fraction and an exponent. The brackets make `split` keep it. */
const FLOAT = /(-?\d+\.\d+e[+-]?\d+)/i;
/** Of a number's size, or of 1 for a smaller one, such as a residual that is nothing but rounding. */
const ROUNDING = 1e-12;

/**
 * Benchmarks print how long they took, which capture does change. And threads add their parts of a sum in the order in
 * which they arrive, so its last digits differ even between two native runs.
 */
export function compareOutputs(native: Buffer, captured: Buffer): string {
  if (native.equals(captured)) return 'same';
  const [one, other] = [native, captured].map((output) => output.toString('latin1').replace(TIMED_LINE, ''));
  if (one === other) return 'same but for times';
  const [parts, others] = [one.split(FLOAT), other.split(FLOAT)];
  const agrees = (part: string, at: number): boolean =>
    part === others[at] || (at % 2 === 1 && areClose(Number(part), Number(others[at])));
  return parts.length === others.length && parts.every(agrees) ? 'same but for rounding' : 'DIFFERS';
}

function areClose(one: number, other: number): boolean {
  return Math.abs(one - other) <= ROUNDING * Math.max(1, Math.abs(one));
}
