/** Sampled replays against the full one. */
import type { MachineOptions } from '../models/settings/spec.js';
import type { RunResult } from '../replay/result.js';
import { parseMethod, type Method } from '../replay/sampling/methods.js';
import type { Interval, SampledResult } from '../replay/sampling/result.js';
import {
  prepareSampling,
  simulateSampled,
  type SamplingOptions,
} from '../replay/sampling/simulate-sampled.js';
import { simulate } from '../replay/simulate.js';
import { InputError } from '../support/errors.js';
import { ratio } from '../support/format.js';
import type { ProgressListener } from '../support/progress.js';
import type { Trace } from '../traces/format/trace.js';
import { openTrace } from '../traces/open.js';

/** The options of `compare`. */
export interface CompareOptions
  extends MachineOptions, Pick<SamplingOptions, 'engine' | 'jobs' | 'plan' | 'savePlan'> {
  /** By default `auto`, or the method of `plan`. */
  readonly methods?: readonly Method[];
  /** Gives a listener for each stage as it begins: `profiling`, `full run`, and each method. */
  readonly onStage?: (stage: string) => ProgressListener;
}

/** One sampled run, set against the full run. */
export interface ComparedRun {
  readonly method: Method;
  /** Signed fractions of the full run's figure: first the cycles. */
  readonly error: number;
  readonly errors: {
    readonly l1Misses: number;
    readonly l2Misses: number;
    readonly flits: number;
    readonly memoryAccesses: number;
  };
  readonly withinInterval: boolean;
  /** Likewise for the counts. */
  readonly withinIntervals: Readonly<Record<keyof ComparedRun['errors'], boolean>>;
  /** By the wall clock, the profile left out. */
  readonly speedup: number;
  readonly speedupWithProfile: number;
  readonly result: SampledResult;
}

/** What `compare` returns: the full run, and a sampled run for each method. */
export interface Comparison {
  readonly full: RunResult;
  readonly sampled: readonly ComparedRun[];
}

/** Runs a trace in full and with each sampling method, and gives each estimate's error and speed-up. */
export async function compare(source: Trace | string, options: CompareOptions = {}): Promise<Comparison> {
  const { machine, set, engine, onStage } = options;
  const methods = options.methods?.length ? [...new Set(options.methods.map(parseMethod))] : [undefined];
  if (options.savePlan !== undefined && methods.length > 1) {
    throw new InputError('a plan is of one method, so name only one to save it');
  }
  const trace =
    typeof source === 'string' ? openTrace(source, { onProgress: onStage?.('importing') }) : source;
  try {
    for (const method of methods) {
      prepareSampling(trace, { ...options, method, onProfileProgress: onStage?.('profiling') });
    }
    const full = simulate(trace, { machine, set, engine, onProgress: onStage?.('full run') });
    const sampled: ComparedRun[] = [];
    for (const method of methods) {
      const onProgress = onStage?.(method ?? 'sampling');
      sampled.push(judge(await simulateSampled(trace, { ...options, method, map: true, onProgress }), full));
    }
    return { full, sampled };
  } finally {
    if (trace !== source) trace.close();
  }
}

export const COUNTS: Readonly<Record<keyof ComparedRun['errors'], (run: RunResult) => number>> = {
  l1Misses: ({ l1 }) => l1.misses,
  l2Misses: ({ l2 }) => l2.misses,
  flits: ({ noc }) => noc.flits,
  memoryAccesses: ({ memory }) => memory.reads + memory.writes,
};

function byCount<Value>(valueOf: (name: keyof typeof COUNTS) => Value): Record<keyof typeof COUNTS, Value> {
  const names = Object.keys(COUNTS) as (keyof typeof COUNTS)[];
  return Object.fromEntries(names.map((name) => [name, valueOf(name)])) as Record<keyof typeof COUNTS, Value>;
}

export function judge(result: SampledResult, full: RunResult): ComparedRun {
  const errorOf = (figure: (run: RunResult) => number): number =>
    (figure(result) - figure(full)) / Math.max(1, figure(full));
  const { method, interval, intervals } = result.sampling;
  const { seconds, profileSeconds } = result.host;
  const holds = ([low, high]: Interval, figure: number): boolean => low <= figure && figure <= high;
  return {
    method,
    error: errorOf(({ cycles }) => cycles),
    errors: byCount((name) => errorOf(COUNTS[name])),
    withinInterval: holds(interval, full.cycles),
    withinIntervals: byCount((name) => holds(intervals[name], COUNTS[name](full))),
    speedup: ratio(full.host.seconds, seconds),
    speedupWithProfile: ratio(full.host.seconds, seconds + profileSeconds),
    result,
  };
}
