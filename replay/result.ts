import type { Engine } from '../compiler/engines.js';
import type { NestedCounters } from '../engine/counters.js';
import { STALLS } from '../models/core/stalls.js';
import { CORE_COUNTERS, COUNTERS, type CoreCounterName, type CounterName } from '../models/counters.js';
import { dramFigures, type DramFigures } from '../models/memory/dram/figures.js';
import { Mesh } from '../models/noc/mesh.js';
import { powerOf, type Power } from '../models/power/power.js';
import type { Machine } from '../models/settings/machine.js';
import { apportion } from '../support/apportion.js';
import { ratio } from '../support/format.js';
import type { Trace } from '../traces/format/trace.js';
import { cpiStackOf, sumOfStacks, type CpiStack } from './cpi-stack.js';
import type { Explanation } from './explain/explanation.js';
import type { WeightedFindings } from './explain/findings.js';
import type { TimeSpans } from './explain/span-log.js';
import { ACTIVITIES, rowOf, type ActivityName, type Measurement } from './measurement.js';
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
  /** The same cycles, divided more finely. */
  readonly cpiStack: CpiStack;
  /** What the thread was still waiting for when the program ended. */
  readonly blockedOn?: string;
}

/** What one core did. It also has a field for each group of counters whose part a core has to itself. */
export interface CoreResult extends NestedCounters<CoreCounterName> {
  /** From 0. */
  readonly id: number;
  readonly instructions: number;
  /** Over the cycles of the whole run. */
  readonly ipc: number;
}

/** Misses for each thousand instructions. Those of `branch` are mispredictions. */
export type Mpki = Readonly<Record<'l1' | 'l1i' | 'privateL2' | 'l2' | 'tlb' | 'branch', number>>;

export interface Contention {
  /** `mutex`, `barrier` and so on. */
  readonly kind: string;
  readonly address: string;
  /** Of its variable. For OpenMP's barriers and tasks it is that of their code, and in a trace without names the address. */
  readonly name: string;
  /** Where one of its longest waits began. */
  readonly callSite?: string;
  readonly operations: number;
  /** Operations that had to wait, and for how long in all. */
  readonly waits: number;
  readonly waitCycles: number;
  /** For a barrier, the thread whose late arrivals cost the others most. */
  readonly lastThread?: number;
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
  readonly dram: Counts['dram'] & DramFigures;
  readonly noc: Counts['noc'] & { readonly averageLatency: number; readonly links: readonly LinkLoad[] };
  /** `contention` lists the objects waited for longest, worst first. */
  readonly sync: Counts['sync'] & { readonly contention: readonly Contention[] };
  /** Of the caches and the network. */
  readonly power: Power;
  readonly mpki: Mpki;
  /** Summed over the threads. */
  readonly cpiStack: CpiStack;
  readonly threads: readonly ThreadResult[];
  readonly cores: readonly CoreResult[];
  /** Present with `warm` or `detail`. All other figures are then of the measured part alone. */
  readonly window?: MeasuredWindow;
  /** Present if it was asked for. */
  readonly timeline?: Timeline;
  readonly explain?: Explanation;
  readonly timeSpans?: TimeSpans;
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
  readonly findings?: readonly WeightedFindings[];
  readonly timeSpans?: TimeSpans;
}

export function buildResult(
  trace: Trace,
  machine: Machine,
  outcome: Outcome,
  hostSeconds: number,
): RunResult {
  const { total, warnings, contention, timeline, window, timeSpans } = outcome;
  const counts = COUNTERS.nest(total.counters);
  const { l1, l2, noc, sync } = counts;
  const cycles = Math.round(total.cycles);
  const seconds = cycles / (machine.clockGHz * 1e9);
  const threads = trace.threads.map((_, index) => threadResult(index, outcome));
  const instructions = threads.reduce((sum, thread) => sum + thread.instructions, 0);
  return {
    trace: { path: trace.name, digest: trace.digest },
    cycles,
    seconds,
    instructions,
    machine,
    warnings,
    ...counts,
    l1: {
      ...l1,
      missRate: ratio(l1.misses, l1.accesses),
      averageMissLatency: ratio(l1.missCycles, l1.misses),
    },
    l2: { ...l2, missRate: ratio(l2.misses, l2.accesses) },
    dram: { ...counts.dram, ...dramFigures(machine, counts, seconds) },
    noc: {
      ...noc,
      averageLatency: ratio(noc.latencyCycles, noc.packets),
      links: linkLoads(machine, total.linkFlits),
    },
    sync: { ...sync, contention },
    power: powerOf(machine, counts, seconds),
    mpki: mpkiOf(counts, instructions),
    cpiStack: sumOfStacks(threads.map(({ cpiStack }) => cpiStack)),
    threads,
    cores: coreResults(total, instructions, cycles),
    ...(window && { window: { warmed: window.warmed, measured: window.measured, total: window.total } }),
    ...(timeline && { timeline }),
    ...(timeSpans && { timeSpans }),
    host: { seconds: hostSeconds, engine: outcome.engine },
  };
}

function threadResult(index: number, { total, startCycles, blockedOn }: Outcome): ThreadResult {
  const parts = ACTIVITIES.map((_, activity) =>
    Math.round(total.threadCycles[index * ACTIVITIES.length + activity]),
  );
  const startCycle = Math.round(startCycles[index]);
  const cycles = Object.fromEntries(
    ACTIVITIES.map((name, at) => [name, parts[at]]),
  ) as ThreadResult['cycles'];
  return {
    id: index + 1,
    instructions: Math.round(total.threadInstructions[index]),
    startCycle,
    finishCycle: parts.reduce((sum, part) => sum + part, startCycle),
    cycles,
    cpiStack: cpiStackOf(cycles, rowOf(total.threadStalls, index, STALLS.length)),
    ...(blockedOn.has(index) && { blockedOn: blockedOn.get(index) }),
  };
}

function coreResults(total: Measurement, instructions: number, cycles: number): CoreResult[] {
  return apportion(instructions, [...total.coreInstructions]).map((own, id) => ({
    id,
    instructions: own,
    ipc: ratio(own, cycles),
    ...CORE_COUNTERS.nest(rowOf(total.coreCounters, id, CORE_COUNTERS.names.length)),
  }));
}

function mpkiOf({ l1, l1i, privateL2, l2, tlb, branch }: Counts, instructions: number): Mpki {
  const rate = (misses: number): number => ratio(1000 * misses, instructions);
  return {
    l1: rate(l1.misses),
    l1i: rate(l1i.misses),
    privateL2: rate(privateL2.misses),
    l2: rate(l2.misses),
    tlb: rate(tlb.misses),
    branch: rate(branch.mispredictions),
  };
}

function linkLoads(machine: Machine, linkFlits: Float64Array): LinkLoad[] {
  return Mesh.of(machine)
    .links()
    .map(({ from, to, port }) => ({ from, to, flits: Math.round(linkFlits[port]) }));
}
