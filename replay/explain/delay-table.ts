import { Stall } from '../../models/core/stalls.js';
import type { Int } from '../../support/int.js';
import type { DelayFinding } from './findings.js';
import { KeyedRows } from './keyed-rows.js';
import type { Occupancy } from './occupancy.js';

const enum Column {
  Count,
  Cycles,
  RunCycles,
  Width,
}

/** The waits of out-of-order cores that are not for misses. */
export class DelayTable {
  /** By place, of all kinds together. */
  readonly cycles: Float64Array;
  /** By place and kind. The waits for operands and for hits, which are most, need no row. */
  private readonly rows = new KeyedRows(Column.Width);

  constructor(
    places: number,
    private readonly occupancy: Occupancy,
  ) {
    this.cycles = new Float64Array(places);
  }

  restart(): void {
    this.cycles.fill(0);
    this.rows.keep(() => false);
  }

  add(place: Int, stall: Stall, cycles: number): void {
    this.cycles[place] += cycles;
    if (stall === Stall.Dependences || stall === Stall.L1) return;
    const row = this.rows.find(place, stall, 0);
    const { values } = this.rows;
    values[row + Column.Count]++;
    values[row + Column.Cycles] += cycles;
    values[row + Column.RunCycles] += cycles * this.occupancy.runningShare;
  }

  findings(): DelayFinding[] {
    const { rows } = this;
    return Array.from({ length: rows.count }, (_, row) => {
      const [place, stall] = rows.keyOf(row);
      const [count, cycles, runCycles] = rows.values.subarray(row * Column.Width, (row + 1) * Column.Width);
      return { place, stall, count, cycles, runCycles };
    });
  }
}
