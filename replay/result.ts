import type { Engine } from '../compiler/engines.js';
import type { NestedCounters } from '../engine/counters.js';
import { COUNTERS, type CounterName } from '../models/counters.js';
import { Mesh } from '../models/noc/mesh.js';
import { powerOf, type Power } from '../models/power/power.js';
import type { Machine } from '../models/settings/machine.js';
import { ratio } from '../support/format.js';
import type { Trace } from '../traces/format/trace.js';
import { ACTIVITIES, type ActivityName, type Measurement } from './measurement.js';
import type { MeasuredWindow } from './window.js';

/** What one thread did, and where its time went. */
export interface ThreadResult {
  /** From 1, the main thread. */
  readonly id: number;
  readonly instructions: number;
  readonly startCycle: number;
  readonly finishCycle: number;
  /** These add up to `finishCycle - startCycle`. */
  readonly cycles: Readonly<Record<ActivityName, number>>;
  /** What the thread was still waiting for when the program ended. */
  readonly blockedOn?: string;
}

export interface Contention {
  /** `mutex`, `barrier` and so on. */
  readonly kind: string;
  readonly address: string;
  readonly operations: number;
  /** Operations that had to wait, and for how long in all. */
  readonly waits: number;
  readonly waitCycles: number;
}

export interface LinkLoad {
  /** Tiles, numbered row by row. */
  readonly from: number;
  readonly to: number;
  readonly flits: number;
}

export interface Timeline {
  readonly binCycles: number;
  /** For each thread and activity, the cycles spent in each bin. */
  readonly threads: readonly Readonly<Record<ActivityName, readonly number[]>>[];
}

type Counts = NestedCounters<CounterName>;

/**
 * What `simulate` returns and `run --json` prints. It also has a field for each group of counters in docs/results.md.
 */
export interface RunResult extends Counts {
  readonly trace: { readonly path: string; readonly digest: string };
  readonly cycles: number;
  /** Simulated, not host, time. */
  readonly seconds: number;
  readonly instructions: number;
  readonly machine: Machine;
  readonly warnings: readonly string[];
  readonly l1: Counts['l1'] & { readonly missRate: number; readonly averageMissLatency: number };
  readonly l2: Counts['l2'] & { readonly missRate: number };
  readonly noc: Counts['noc'] & { readonly averageLatency: number; readonly links: readonly LinkLoad[] };
  /** `contention` lists the objects waited for longest, worst first. */
  readonly sync: Counts['sync'] & { readonly contention: readonly Contention[] };
  /** Of the caches and the network. */
  readonly power: Power;
  readonly threads: readonly ThreadResult[];
  /** Present with `warm` or `detail`. All other figures are then of the measured part alone. */
  readonly window?: MeasuredWindow;
  /** Present if it was asked for. */
  readonly timeline?: Timeline;
  readonly host: { readonly seconds: number; readonly engine: Engine };
}

/** What a controller knows at the end of a replay. */
export interface Outcome {
  /** Of the whole program: measured, or estimated from regions. */
  readonly total: Measurement;
  readonly engine: Engine;
  readonly warnings: readonly string[];
  readonly contention: readonly Contention[];
  /** By thread index, for those that never finished. */
  readonly blockedOn: ReadonlyMap<number, string>;
  /** By thread index. */
  readonly startCycles: readonly number[];
  readonly window?: MeasuredWindow;
  readonly timeline?: Timeline;
}

export function buildResult(
  trace: Trace,
  machine: Machine,
  outcome: Outcome,
  hostSeconds: number,
): RunResult {
  const { total, warnings, contention, timeline, window } = outcome;
  const counts = COUNTERS.nest(total.counters);
  const { l1, l2, noc, sync } = counts;
  const cycles = Math.round(total.cycles);
  const seconds = cycles / (machine.clockGHz * 1e9);
  const threads = trace.threads.map((_, index) => threadResult(index, outcome));
  return {
    trace: { path: trace.name, digest: trace.digest },
    cycles,
    seconds,
    instructions: threads.reduce((sum, thread) => sum + thread.instructions, 0),
    machine,
    warnings,
    ...counts,
    l1: {
      ...l1,
      missRate: ratio(l1.misses, l1.accesses),
      averageMissLatency: ratio(l1.missCycles, l1.misses),
    },
    l2: { ...l2, missRate: ratio(l2.misses, l2.accesses) },
    noc: {
      ...noc,
      averageLatency: ratio(noc.latencyCycles, noc.packets),
      links: linkLoads(machine, total.linkFlits),
    },
    sync: { ...sync, contention },
    power: powerOf(machine, counts, seconds),
    threads,
    ...(window && { window: { warmed: window.warmed, measured: window.measured, total: window.total } }),
    ...(timeline && { timeline }),
    host: { seconds: hostSeconds, engine: outcome.engine },
  };
}

function threadResult(index: number, { total, startCycles, blockedOn }: Outcome): ThreadResult {
  const parts = ACTIVITIES.map((_, activity) =>
    Math.round(total.threadCycles[index * ACTIVITIES.length + activity]),
  );
  const startCycle = Math.round(startCycles[index]);
  return {
    id: index + 1,
    instructions: Math.round(total.threadInstructions[index]),
    startCycle,
    finishCycle: parts.reduce((sum, part) => sum + part, startCycle),
    cycles: Object.fromEntries(ACTIVITIES.map((name, at) => [name, parts[at]])) as ThreadResult['cycles'],
    ...(blockedOn.has(index) && { blockedOn: blockedOn.get(index) }),
  };
}

function linkLoads(machine: Machine, linkFlits: Float64Array): LinkLoad[] {
  return Mesh.of(machine)
    .links()
    .map(({ from, to, port }) => ({ from, to, flits: Math.round(linkFlits[port]) }));
}
