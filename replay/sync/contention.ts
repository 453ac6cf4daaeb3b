import { OBJECT_NAMES, type SyncObject } from '../../traces/format/records.js';
import type { Contention } from '../result.js';

const enum Tally {
  Operations,
  Waits,
  WaitCycles,
  Stride,
}

export const MOST_CONTENDED = 20;

/** How long threads waited at each synchronisation object. */
export class ContentionTable {
  private readonly tallies: Float64Array;

  constructor(private readonly objects: readonly SyncObject[]) {
    this.tallies = new Float64Array(objects.length * Tally.Stride);
  }

  note(object: number, waitCycles: number): void {
    const row = object * Tally.Stride;
    this.tallies[row + Tally.Operations]++;
    this.tallies[row + Tally.Waits] += waitCycles > 0 ? 1 : 0;
    this.tallies[row + Tally.WaitCycles] += waitCycles;
  }

  clear(): void {
    this.tallies.fill(0);
  }

  worst(): Contention[] {
    const tally = (object: number, what: Tally): number => this.tallies[object * Tally.Stride + what];
    return [...this.objects.keys()]
      .filter((object) => tally(object, Tally.Waits) > 0)
      .sort((a, b) => tally(b, Tally.WaitCycles) - tally(a, Tally.WaitCycles))
      .slice(0, MOST_CONTENDED)
      .map((object) => ({
        kind: OBJECT_NAMES[this.objects[object].kind],
        address: `0x${this.objects[object].address.toString(16)}`,
        operations: tally(object, Tally.Operations),
        waits: tally(object, Tally.Waits),
        waitCycles: tally(object, Tally.WaitCycles),
      }));
  }
}
