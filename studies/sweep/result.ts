/** What a sweep finds. This is also the content of its folder's summary.json. */
import type { CpiStack } from '../../replay/cpi-stack.js';
import type { ActivityName } from '../../replay/measurement.js';

/** `skipped` is over every area limit. */
export type Status = 'ok' | 'error' | 'skipped';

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
  /** The full result, within the sweep's folder. */
  readonly file: string;
}

/** One trace at one point. It has all its figures if its status is `ok`. */
export interface SweepRow extends Partial<Figures> {
  /** From 1. */
  readonly point: number;
  readonly trace: string;
  readonly status: Status;
  readonly reason?: string;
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
  /** Whether its figures are estimates. */
  readonly sampled: boolean;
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
  readonly warnings: readonly string[];
  /** What the latest command did: results that it made or found, and runs that failed. */
  readonly host: { readonly simulated: number; readonly reused: number; readonly failed: number };
}

export function isScored(design: Design): design is ScoredDesign {
  return design.status === 'ok';
}
