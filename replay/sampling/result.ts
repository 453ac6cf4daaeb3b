import type { RunResult } from '../result.js';
import type { HeadlineCounts } from './figures.js';
import type { Method } from './methods.js';

/** Holds a figure of the full run with 95% confidence. */
export type Interval = readonly [low: number, high: number];

export interface MappedRegion {
  readonly instructions: number;
  /** Estimated, unless the region was simulated by itself. */
  readonly cycles: number;
  /** From 0, in order of first appearance. For `cophase`, the phase that most threads are in. */
  readonly cluster: number;
  readonly detailed: boolean;
}

/** How a sampled run was made, and how far to trust it. See docs/sampling.md. */
export interface Sampling {
  readonly method: Method;
  /** How the trace was divided and why, in one sentence. */
  readonly reason: string;
  readonly regions: number;
  /** For `cophase`, the phases. */
  readonly clusters: number;
  /** How many parts of the trace were simulated in detail. */
  readonly points: number;
  /** Of the instructions. */
  readonly detailedFraction: number;
  /** Holds the full run's cycles with 95% confidence. */
  readonly interval: readonly [low: number, high: number];
  /** Likewise for the headline counts. */
  readonly intervals: HeadlineCounts<Interval>;
  /** Present if the warm-up was checked. */
  readonly warming?: {
    /** What passed through the chip without timing before each point. */
    readonly leadInSlices: number | 'all';
    /** Whether the branch predictors saw every branch of the trace. */
    readonly allBranches: boolean;
    /** The share of the cycles that the interval allows for warming. */
    readonly error: number;
  };
  /** The instructions of the trace over those of all points, and over those of the longest. */
  readonly instructionSpeedup: { readonly serial: number; readonly parallel: number };
  /** For `cophase`: the combinations of phases that arose, and the samples taken for lack of an entry. */
  readonly matrix?: { readonly combinations: number; readonly simulated: number };
  /** The regions in program order. Present if it was asked for. */
  readonly map?: readonly MappedRegion[];
}

/** What `simulateSampled` returns: a run's result whose totals are estimates. */
export interface SampledResult extends RunResult {
  readonly sampling: Sampling;
  /** `seconds` leaves out the making of the profile, which took `profileSeconds`, now or in an earlier run. */
  readonly host: RunResult['host'] & { readonly profileSeconds: number };
}
