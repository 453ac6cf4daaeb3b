/** The methods, what each needs of a trace, and the settings that depend on them. */
import type { Machine } from '../../models/settings/machine.js';
import { InputError } from '../../support/errors.js';
import { matchName } from '../../support/names.js';
import { EventKind } from '../../traces/format/records.js';
import type { Trace } from '../../traces/format/trace.js';
import type { ProfileOptions } from './profile/records.js';

export const METHODS = ['auto', 'barrier', 'loop', 'task', 'cophase'] as const;

/** A sampling method. docs/sampling.md describes each. */
export type Method = (typeof METHODS)[number];

export type SamplingSettings = Machine['sampling'];

export interface ClusterRange {
  readonly least: number;
  readonly most: number;
}

const SLICES = 2000;
/** A long trace gets up to this many, as long as each stays `AMPLE_SLICE` times the shortest allowed. */
const MOST_SLICES = 12_000;
const AMPLE_SLICE = 3;
/** In a shorter slice, starting and stopping all threads together would distort the time. */
const SHORTEST_THREAD_SLICE = 25_000;
const THREAD_SLICE_MISSES = 1000;
/** With fewer, a point would cost much less than its warm-up. */
const FEWEST_SLICE_MISSES = 8000;
const TASK_REGIONS = 900;
/** Later rounds add to a plan's first where they are needed. `cophase` has none. */
const DRAWS = { planned: 14, cophase: 30 };
/** Regions of tasks differ far more than those of loops, so they get a share of the trace. */
const TASK_DRAWS_SHARE = 1 / 20;

export function parseMethod(text: string): Method {
  const method = matchName(text, METHODS);
  if (method) return method;
  throw new InputError(`unknown sampling method "${text}"; the methods are ${METHODS.join(', ')}`);
}

/** Refuses what the index alone shows to be impossible, before any time goes into a profile. */
export function checkMethod(trace: Trace, method: Method): void {
  if (method === 'barrier' && countOf(trace, EventKind.Barrier) === 0) refuse(trace, method, 'barriers');
  if (method === 'task' && countOf(trace, EventKind.TaskEnd) === 0) refuse(trace, method, 'tasks');
  if (method === 'loop' && !hasLoops(trace)) refuse(trace, method, 'code addresses of loops');
}

export function refuse(trace: Trace, method: Method, missing: string): never {
  throw new InputError(
    `${trace.path}: ${method} sampling needs ${missing}, and this trace has none; auto works on any trace`,
  );
}

export function hasLoops({ blocks }: Trace): boolean {
  return blocks.loopHeads.some((isHead, block) => isHead && blocks.addresses[block] !== 0n);
}

export function profileOptions(trace: Trace, { sampling, sync }: Machine): ProfileOptions {
  const { sliceInstructions, sliceMisses, sliceTasks, checkpoints } = sampling;
  const lengths = trace.threads.map(({ blockInstructions }) => blockInstructions);
  const total = lengths.reduce((sum, length) => sum + length);
  const longest = lengths.reduce((most, length) => Math.max(most, length), 1);
  const busyThreads = Math.max(1, Math.round(total / longest));
  const shortest = SHORTEST_THREAD_SLICE * busyThreads;
  const usualMisses =
    sliceInstructions === 'auto' ? Math.max(FEWEST_SLICE_MISSES, THREAD_SLICE_MISSES * busyThreads) : 'none';
  const even = Math.round(total / SLICES);
  const usual = Math.min(even, Math.max(AMPLE_SLICE * shortest, Math.round(total / MOST_SLICES)));
  const locks = [EventKind.Lock, EventKind.ReadLock].some((kind) => countOf(trace, kind) > 0);
  const tasks = countOf(trace, EventKind.TaskEnd);
  return {
    order: locks ? sync.order : 'arrival',
    sliceInstructions: sliceInstructions === 'auto' ? Math.max(shortest, usual) : sliceInstructions,
    sliceMisses: sliceMisses === 'auto' ? usualMisses : sliceMisses,
    sliceTasks: sliceTasks === 'auto' ? Math.max(1, Math.round(tasks / TASK_REGIONS)) : sliceTasks,
    checkpoints: checkpoints === 'chosen' ? [] : checkpoints,
  };
}

/** The published ranges of k, unless the settings give another. */
export function clusterRange(method: Method, { minClusters, maxClusters }: SamplingSettings): ClusterRange {
  const [least, most] = method === 'task' ? [4, 10] : method === 'cophase' ? [4, 9] : [1, 20];
  if (minClusters !== 'auto' && maxClusters !== 'auto' && minClusters > maxClusters) {
    throw new InputError(`sampling.minClusters is ${minClusters}, more than sampling.maxClusters`);
  }
  const upper =
    maxClusters === 'auto' ? Math.max(most, minClusters === 'auto' ? 0 : minClusters) : maxClusters;
  return { least: minClusters === 'auto' ? Math.min(least, upper) : minClusters, most: upper };
}

/** How many slices' worth of further points to draw, from a trace of `slices` slices. */
export function drawsFor(method: Method, draws: number | 'auto', slices: number): number {
  if (draws !== 'auto') return draws;
  if (method === 'cophase') return DRAWS.cophase;
  return Math.max(DRAWS.planned, method === 'task' ? TASK_DRAWS_SHARE * slices : 0);
}

function countOf(trace: Trace, kind: EventKind): number {
  return trace.threads.reduce((sum, { eventCounts }) => sum + eventCounts[kind], 0);
}
