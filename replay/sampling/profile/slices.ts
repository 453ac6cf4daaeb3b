import type { ProfileOptions } from './records.js';

/** So many slices' worth of misses go by before a slice may hold twice as many. That bounds the marks of a long trace. */
const SLICES_TO_DOUBLE = 4000;

/** The counts of all threads, from the start of the trace. */
export interface Work {
  readonly instructions: number;
  readonly misses: number;
}

export const NO_WORK: Work = { instructions: 0, misses: 0 };

/** The length in slices of what lies between two places: by its instructions or by its misses, whichever is more. */
export function slicesBetween(
  from: Work,
  to: Work,
  { sliceInstructions, sliceMisses }: ProfileOptions,
): number {
  const byInstructions = (to.instructions - from.instructions) / sliceInstructions;
  if (sliceMisses === 'none') return byInstructions;
  const doublings = Math.floor(Math.log2(1 + from.misses / (SLICES_TO_DOUBLE * sliceMisses)));
  return Math.max(byInstructions, (to.misses - from.misses) / (sliceMisses * 2 ** doublings));
}
