import type { Int } from '../support/int.js';
import { CORE_COUNTERS, COUNTERS } from './counters.js';

const ROW = CORE_COUNTERS.names.length;
const COLUMNS: readonly number[] = COUNTERS.names.map((name) =>
  CORE_COUNTERS.names.findIndex((own) => own === name),
);

/** Counts what happens in a part that a core has to itself, for that core and in the chip's total. */
export class CoreCounters {
  /** A row of `CORE_COUNTERS` for each core. */
  readonly rows: Float64Array;

  constructor(
    cores: number,
    private readonly totals: Float64Array,
  ) {
    this.rows = new Float64Array(cores * ROW);
  }

  /** `counter` comes from `COUNT`, and must be one of `CORE_COUNTERS`. */
  add(core: Int, counter: Int, amount: number): void {
    this.totals[counter] += amount;
    this.rows[core * ROW + COLUMNS[counter]] += amount;
  }
}
