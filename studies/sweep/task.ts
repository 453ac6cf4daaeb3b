/** One simulation, described so that any process on any host can do it. */
import { createHash } from 'node:crypto';
import type { Machine } from '../../models/settings/machine.js';
import { leavesOf } from '../../models/settings/spec.js';
import { MODEL_VERSION } from '../../replay/result.js';
import type { ProgressListener } from '../../support/progress.js';
import type { SweepFolder } from './folder.js';
import type { Method } from './spec.js';

export interface TraceFile {
  /** As the spec gives it. */
  readonly name: string;
  /** Absolute, and of an .rtrace file. */
  readonly path: string;
  readonly digest: string;
  readonly threads: number;
  readonly instructions: number;
  /** Stands for the host time that it takes, in progress reports. */
  readonly work: number;
}

export interface Task {
  /** Equal for tasks that must give the same result. */
  readonly key: string;
  readonly trace: TraceFile;
  readonly machine: Machine;
  readonly sample?: Method;
}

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
  const settings = leavesOf(machine).map(({ keys, value }) => `${keys.join('.')}=${String(value)}`);
  const identity = JSON.stringify([MODEL_VERSION, trace.digest, sample ?? 'full', settings.sort()]);
  return { key: createHash('sha256').update(identity).digest('hex').slice(0, 24), trace, machine, sample };
}

/** The share of all the work that is done, given the share of each task. */
export function shareDone(tasks: readonly Task[], shareOf: (task: Task, at: number) => number): number {
  const done = tasks.reduce((sum, task, at) => sum + task.trace.work * shareOf(task, at), 0);
  return done / tasks.reduce((sum, task) => sum + task.trace.work, 0);
}
