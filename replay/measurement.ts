import { addScaled } from '../engine/counters.js';

/** Where a thread's time goes. Indexed by `Activity`. */
export const ACTIVITIES = ['compute', 'memory', 'sync', 'ready'] as const;

export type ActivityName = (typeof ACTIVITIES)[number];

export const enum Activity {
  Compute,
  /** L1 latency and stalls on misses. */
  Memory,
  /** Blocked, or paying for an operation. */
  Sync,
  /** Waiting for a core, or for the switch to it. */
  Ready,
  /** Not yet created, finished, or stopped at the end of a region. It is charged to nothing. */
  Absent,
}

/** Everything that a region of detailed replay adds up. Measurements scale and add, so sampling needs no list of them. */
export interface Measurement {
  cycles: number;
  /** Indexed by `COUNT`. */
  readonly counters: Float64Array;
  /** A row of `ACTIVITIES` for each thread. */
  readonly threadCycles: Float64Array;
  /** A row of `STALLS` for each thread, which divides its `compute` and `memory` further. */
  readonly threadStalls: Float64Array;
  readonly threadInstructions: Float64Array;
  /** A row of `CORE_COUNTERS` for each core. */
  readonly coreCounters: Float64Array;
  readonly coreInstructions: Float64Array;
  /** Indexed by the mesh's ports. */
  readonly linkFlits: Float64Array;
}

const COLUMNS = [
  'counters',
  'threadCycles',
  'threadStalls',
  'threadInstructions',
  'coreCounters',
  'coreInstructions',
  'linkFlits',
] as const;

/** Adds `part` times `weight` to `sum`. */
export function addMeasurement(sum: Measurement, part: Measurement, weight: number): void {
  sum.cycles += weight * part.cycles;
  for (const column of COLUMNS) addScaled(sum[column], part[column], weight);
}

export function scaledCopy(original: Measurement, weight: number): Measurement {
  const columns = COLUMNS.map((column) => [column, original[column].map((value) => weight * value)]);
  return { cycles: weight * original.cycles, ...Object.fromEntries(columns) };
}

/** One thread's or core's part of a column that has `width` values for each. */
export function rowOf(column: Float64Array, index: number, width: number): Float64Array {
  return column.subarray(index * width, (index + 1) * width);
}
