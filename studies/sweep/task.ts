/** One simulation, described so that any process on any host can do it. */
import type { Machine } from '../../models/settings/machine.js';
import type { Method } from '../../replay/sampling/methods.js';
import type { ProgressListener } from '../../support/progress.js';
import type { SweepFolder } from './folder.js';
import type { RegionChoice } from './search/partial-run.js';

export interface TraceFile {
  /** As the spec gives it. */
  readonly name: string;
  /** Absolute, and of an .rtrace file. */
  readonly path: string;
  readonly digest: string;
  readonly threads: number;
  readonly instructions: number;
  /** The number of its accesses, to which the host time of a run is taken to be proportional. */
  readonly work: number;
  /** The ways in which the trace is not true to its program. */
  readonly warnings: readonly string[];
}

export interface Task {
  /** Equal for tasks that must give the same result. See keys.ts. */
  readonly key: string;
  readonly trace: TraceFile;
  readonly machine: Machine;
  readonly sample?: Method;
  /** For a search: only these regions of the method's plan are simulated. */
  readonly regions?: RegionChoice;
}

/** Called as each stage starts. It returns the listener to that stage's progress. */
export type StageListener = (name: string) => ProgressListener;

export interface Execution {
  readonly folder: SweepFolder;
  readonly jobs?: number;
  readonly signal?: AbortSignal;
  readonly onProgress?: ProgressListener;
  readonly onNote?: (text: string) => void;
  /** No task is waiting for a worker of this host any more. */
  readonly onAllStarted?: () => void;
}

/** Leaves the tasks' results in the folder. Returns, by key, why each of the others failed. */
export type Executor = (tasks: readonly Task[], execution: Execution) => Promise<Map<string, string>>;

/** The share of all the work that is done, given the share of each task. */
export function shareDone(tasks: readonly Task[], shareOf: (task: Task, at: number) => number): number {
  const done = tasks.reduce((sum, task, at) => sum + task.trace.work * shareOf(task, at), 0);
  return done / workOf(tasks);
}

export function workOf(tasks: readonly Task[]): number {
  return tasks.reduce((sum, task) => sum + task.trace.work, 0);
}
