/** What a sweep would do, and roughly for how long, without touching its folder. */
import { SweepFolder } from './folder.js';
import { TaskKeys } from './keys.js';
import { layOut, tasksOf } from './layout.js';
import { checkJobs, workerCount } from './local.js';
import { checkSweepOutputs } from './outputs.js';
import { perform, profileFor } from './perform.js';
import { readStudy, type SweepSpec } from './spec.js';
import type { SweepOptions } from './sweep.js';
import { workOf, type Task } from './task.js';

/** What `estimateSweep` returns. */
export interface SweepEstimate {
  readonly points: number;
  /** Points that cannot be built for one trace or more, and those over every area limit. */
  readonly invalid: number;
  readonly skipped: number;
  /** Simulations whose results the folder has, and those that it lacks. */
  readonly done: number;
  readonly missing: number;
  /** For the missing ones: on one core, and on `workers`. It leaves out the confirming of a front. */
  readonly coreSeconds: number;
  readonly seconds: number;
  readonly workers: number;
  /** Present for a search, which runs only some of the missing simulations, and which ones cannot be told beforehand. */
  readonly search?: true;
  /** Those of the sweep's warnings that need no simulation. */
  readonly warnings: readonly string[];
}

const TRIALS = 8;
/** Of processor time, so that a busy host does not cut a trial down to its slow, cold start. */
const TRIAL_MICROSECONDS = 1.5e6;

class TrialOver extends Error {}

/** Counts the runs that a sweep still needs, and estimates their time by starting a few. This is `--dry-run`. */
export async function estimateSweep(
  spec: string | SweepSpec,
  folder: string,
  { jobs, onStage }: Pick<SweepOptions, 'jobs' | 'onStage'> = {},
): Promise<SweepEstimate> {
  checkJobs(jobs);
  const study = readStudy(spec);
  const layout = layOut(study);
  checkSweepOutputs(folder, study, layout);
  const { candidates, warnings } = layout;
  const tasks = tasksOf(candidates, new TaskKeys(), study.sample);
  const output = new SweepFolder(folder);
  const stored = output.storedKeys();
  const missing = tasks.filter(({ key }) => !(stored.has(key) && output.load(key)));
  profileFor(missing, onStage);
  const coreSeconds = await estimateSeconds(missing);
  const workers = workerCount(jobs, missing.length);
  return {
    points: candidates.length,
    invalid: candidates.filter(({ runs }) => runs.some((run) => 'problem' in run)).length,
    skipped: candidates.filter(({ skipped }) => skipped).length,
    done: tasks.length - missing.length,
    missing: missing.length,
    coreSeconds,
    seconds: coreSeconds / workers,
    workers,
    ...(study.search && { search: true }),
    warnings,
  };
}

/** Tries tasks spread evenly through the work. Each stands for an equal share of it. */
async function estimateSeconds(tasks: readonly Task[]): Promise<number> {
  if (tasks.length === 0) return 0;
  const trials = Math.min(TRIALS, tasks.length);
  const share = workOf(tasks) / trials;
  // The first run also pays for compiling the simulator, which a sweep does once.
  await trial(tasks[0]);
  let seconds = 0;
  let untilNext = share / 2;
  for (const task of tasks) {
    for (untilNext -= task.trace.work; untilNext < 0; untilNext += share) {
      seconds += ((await trial(task)) * share) / task.trace.work;
    }
  }
  return seconds;
}

/** The seconds that a task takes, going by its start. One that fails takes as long as it took to fail. */
async function trial(task: Task): Promise<number> {
  const start = performance.now();
  const usage = process.cpuUsage();
  let reached = 1;
  const onProgress = (fraction: number): void => {
    if (fraction <= 0 || process.cpuUsage(usage).user < TRIAL_MICROSECONDS) return;
    reached = fraction;
    throw new TrialOver();
  };
  await perform(task, onProgress).catch(() => undefined);
  return (performance.now() - start) / 1000 / reached;
}
