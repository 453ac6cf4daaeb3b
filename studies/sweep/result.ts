/** What a sweep finds. This is also the content of its folder's summary.json. */
import type { CpiStack } from '../../replay/cpi-stack.js';
import type { ActivityName } from '../../replay/measurement.js';
import type { Sampling } from '../../replay/sampling/result.js';

/** `skipped` is over every area limit, and `dropped` was ruled out by a search. */
export type Status = 'ok' | 'error' | 'skipped' | 'dropped';

/** The three things that designs are judged by. Less is better. */
export const OBJECTIVES = ['seconds', 'areaMm2', 'watts'] as const;

export type Objective = (typeof OBJECTIVES)[number];

export type Score = Readonly<Record<Objective, number>>;

/** What a row keeps of a full result. */
export interface Figures extends Score {
  /** `full`, or the method that estimated the figures. */
  readonly method: string;
  readonly cycles: number;
  readonly joules: number;
  readonly l1MissRate: number;
  readonly l2MissRate: number;
  readonly packetLatency: number;
  /** Summed over the threads. */
  readonly threadCycles: Readonly<Record<ActivityName, number>>;
  /** Likewise. The folders of earlier releases have none. */
  readonly cpiStack?: CpiStack;
  /** For an estimate: the 95% interval of its cycles. The folders of earlier releases have none. */
  readonly interval?: Sampling['interval'];
  /** Likewise for its headline counts. */
  readonly intervals?: Sampling['intervals'];
  /** The full result, within the sweep's folder. */
  readonly file: string;
}

/** Why a search gave a design no result. Its figures are ratios, and rough unless they are of idle power. */
export interface Drop {
  /** Only a design that is dropped by `race` has been simulated at all. */
  readonly by: 'race' | 'prediction' | 'idlePower';
  /** It is too slow, or it draws too much. */
  readonly objective: 'seconds' | 'watts';
  /** The name of the budget that it came nearest to winning. */
  readonly budget?: string;
  /** The point that it is slower than. */
  readonly rival?: number;
  /** 0.25 if it seems to take 25% longer than the rival, or to draw 25% more than the budget. */
  readonly excess: number;
  /** The low end of its margin. */
  readonly leastExcess: number;
}

/** One trace at one point. It has all its figures if its status is `ok`. */
export interface SweepRow extends Partial<Figures> {
  /** From 1. */
  readonly point: number;
  readonly trace: string;
  readonly status: Status;
  readonly reason?: string;
  readonly dropped?: Drop;
  /** What sampling gave, for a row that was then confirmed in full. */
  readonly sampledCycles?: number;
}

/** One point over all the traces: the geometric mean of their times, and the greatest area and power. */
export interface Design extends Partial<Score> {
  readonly point: number;
  /** Under the varied keys. */
  readonly values: Readonly<Record<string, unknown>>;
  readonly status: Status;
  readonly reason?: string;
  /** A dropped design has an area, but no time or power. */
  readonly dropped?: Drop;
  /** Whether its figures are estimates. */
  readonly sampled: boolean;
  /** For an estimate: 0.02 if the intervals of its rows reach 2% from their cycles, on average. */
  readonly margin?: number;
}

export type ScoredDesign = Design & Score;

export interface Budget {
  /** As the spec put it, such as `75% area, 3 W`. */
  readonly name: string;
  readonly areaMm2?: number;
  readonly watts?: number;
  /** The point of the fastest design within it, if there is one. */
  readonly best?: number;
}

/** How much one setting moves one objective while the others stay. */
export interface Influence {
  /** 0.25 if its worst value gives 25% more than its best. */
  readonly spread: number;
  /** A margin of about 95% on the spread, from what the settings do not explain one by one. */
  readonly margin: number;
  readonly best: unknown;
}

export interface Effect extends Readonly<Record<Objective, Influence>> {
  readonly key: string;
}

export type Loss = ActivityName | 'idle';

export interface ScalingStep {
  readonly trace: string;
  readonly threads: number;
  readonly seconds: number;
  /** Over the trace with the fewest threads. */
  readonly speedup: number;
  /** The speed-up that each cause cost. With `speedup`, they add up to the ratio of the thread counts. */
  readonly lost: Readonly<Record<Loss, number>>;
}

export interface ScalingCurve {
  readonly point: number;
  readonly steps: readonly ScalingStep[];
}

/** How a search went. */
export interface SearchSummary {
  readonly seed: number;
  /** Whether it looked for the whole Pareto front. If not, `front` is only that of the designs with results. */
  readonly front: boolean;
  /** A dropped design may be faster than the answer by this share. */
  readonly tolerance: number;
  readonly rounds: number;
  /** How many designs raced. If any did, `effects` come from their rough figures. */
  readonly raced: number;
  /** By trace: the regions of the race, and those of a sampled run. Empty if there was no race. */
  readonly regions: readonly { readonly raced: number; readonly sampled: number }[];
}

/** What the runs of a sweep give, before its answer is worked out. */
export interface Measured {
  /** By point. */
  readonly rows: readonly SweepRow[][];
  /** Designs that were all measured in the same way, to show how much each setting matters. */
  readonly screened: readonly Design[];
  readonly search?: SearchSummary;
}

/** What a sweep found, as in its summary.json. See docs/sweeps.md. */
export interface SweepResult {
  readonly formatVersion: number;
  /** The start of `codeDigest` as a number. In the folders of release 0.1.0 it is 1. */
  readonly modelVersion: number;
  /** The digest of the simulator's code that made the results. The folders of release 0.1.0 have none. */
  readonly codeDigest?: string;
  readonly name: string;
  /** What was varied. */
  readonly keys: readonly string[];
  readonly traces: readonly {
    readonly name: string;
    readonly digest: string;
    readonly threads: number;
    /** The trace's own, which the sweep's `warnings` repeat. The folders of release 0.1.0 have none. */
    readonly warnings?: readonly string[];
  }[];
  readonly rows: readonly SweepRow[];
  /** In the order of their points. */
  readonly designs: readonly Design[];
  /** The points that no other beats in time, area and power at once. Fastest first. */
  readonly front: readonly number[];
  readonly budgets: readonly Budget[];
  /** Greatest effect on time first. Empty if there are too few designs to tell the settings apart. */
  readonly effects: readonly Effect[];
  /** Empty unless the spec asks for it. */
  readonly scaling: readonly ScalingCurve[];
  /** Present if the spec asks for a search. */
  readonly search?: SearchSummary;
  readonly warnings: readonly string[];
  /** What the latest command did: results that it made or found, and runs that failed. */
  readonly host: { readonly simulated: number; readonly reused: number; readonly failed: number };
}

export function isScored(design: Design): design is ScoredDesign {
  return design.status === 'ok';
}
