import type { Machine } from '../settings/machine.js';

/** Costs are whole multiples of this, so that sums of them are exact in whatever order they are added. */
const GRAIN = 2 ** -16;

function inGrains(cycles: number): number {
  return Math.round(cycles / GRAIN) * GRAIN;
}

/** The fraction `shares` / `parts` of a cost, rounded down to a `GRAIN`. */
export function sharesOf(cycles: number, shares: number, parts: number): number {
  return Math.floor(((cycles / GRAIN) * shares) / parts) * GRAIN;
}

/** What work costs on an in-order core with fixed cycles per instruction. */
export class Cpi {
  /** The cycles of an access that hits, and of an imported trace's communication read, which has no issue cost. */
  readonly access: number;
  readonly communication: number;

  private readonly core: Machine['core'];

  constructor({ core, l1 }: Machine) {
    this.core = core;
    this.access = inGrains(core.issueCycles + l1.latency);
    this.communication = l1.latency;
  }

  work(intOps: number, floatOps: number, bareEvents: number, filteredHits: number): number {
    const { cpiInt, cpiFloat, issueCycles } = this.core;
    return (
      inGrains(intOps * cpiInt + floatOps * cpiFloat + bareEvents * issueCycles) + filteredHits * this.access
    );
  }
}
