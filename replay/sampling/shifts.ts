/** How far another warm-up would move a sampled run's totals. */
import type { Figure } from './figures.js';

/** Both are shares of a figure's total. */
export interface Shift {
  /** How far the other warm-up would move the total. */
  readonly mean: number;
  /** Half the width of the 95% interval of that. */
  readonly margin: number;
  readonly standardError: number;
}

export interface WarmingError {
  readonly cycles: Shift;
  readonly counts: ReadonlyMap<Figure, Shift>;
}

/** The share of a total to widen its interval by. */
export function allowanceFor(shift: Shift | undefined): number {
  return shift ? Math.hypot(shift.mean, shift.standardError) : 0;
}

/** That of a warm-up which leaves nothing out. */
export const NO_WARMING_ERROR: WarmingError = {
  cycles: { mean: 0, margin: 0, standardError: 0 },
  counts: new Map(),
};
