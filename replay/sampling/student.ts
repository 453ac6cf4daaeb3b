const NORMAL_QUANTILE = 1.96;
const STUDENT_QUANTILES = [12.706, 4.303, 3.182, 2.776];

/** The 97.5% point of Student's t. From 5 degrees on, Fisher's series is within 1% of it. */
export function studentQuantile(degrees: number): number {
  const z = NORMAL_QUANTILE;
  return (
    STUDENT_QUANTILES[Math.max(1, Math.floor(degrees)) - 1] ??
    z + (z ** 3 + z) / (4 * degrees) + (5 * z ** 5 + 16 * z ** 3 + 3 * z) / (96 * degrees ** 2)
  );
}
