/** One simulation, described so that any process on any host can do it. */
import { createHash } from 'node:crypto';
import type { Machine } from '../../models/settings/machine.js';
import { leavesOf } from '../../models/settings/spec.js';
import { MODEL_VERSION } from '../../replay/result.js';
import type { Method } from '../../replay/sampling/methods.js';
import { SAMPLING_VERSION } from '../../replay/sampling/result.js';
import type { ProgressListener } from '../../support/progress.js';
import type { SweepFolder } from './folder.js';

export interface TraceFile {
  /** As the spec gives it. */
  readonly name: string;
  /** Absolute, and of an .rtrace file. */
  readonly path: string;
  readonly digest: string;
  readonly threads: number;
  readonly instructions: number;
  /** Its accesses, which stand for the host time that it takes. */
  readonly work: number;
}

export interface Task {
  /** Equal for tasks that must give the same result. */
  readonly key: string;
  readonly trace: TraceFile;
  readonly machine: Machine;
  readonly sample?: Method;
}

/** Called as each stage starts, for a listener to its progress. */
export type StageListener = (name: string) => ProgressListener;

export interface Execution {
  readonly folder: SweepFolder;
  readonly jobs?: number;
  readonly signal?: AbortSignal;
  readonly onProgress?: ProgressListener;
  readonly onNote?: (text: string) => void;
}

/** Leaves the tasks' results in the folder. Returns, by key, why each of the others failed. */
export type Executor = (tasks: readonly Task[], execution: Execution) => Promise<Map<string, string>>;

export function taskOf(trace: TraceFile, machine: Machine, sample?: Method): Task {
  const settings = leavesOf(sample ? machine : { ...machine, sampling: {} }).map(
    ({ keys, value }) => `${keys.join('.')}=${String(value)}`,
  );
  const identity = JSON.stringify([
    MODEL_VERSION,
    trace.digest,
    sample ? [sample, SAMPLING_VERSION] : 'full',
    settings.sort(),
  ]);
  return { key: createHash('sha256').update(identity).digest('hex').slice(0, 24), trace, machine, sample };
}

/** The share of all the work that is done, given the share of each task. */
export function shareDone(tasks: readonly Task[], shareOf: (task: Task, at: number) => number): number {
  const done = tasks.reduce((sum, task, at) => sum + task.trace.work * shareOf(task, at), 0);
  return done / workOf(tasks);
}

export function workOf(tasks: readonly Task[]): number {
  return tasks.reduce((sum, task) => sum + task.trace.work, 0);
}
