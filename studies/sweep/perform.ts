/** Does tasks in this thread. */
import { prepareSampling, simulateSampled } from '../../replay/sampling/simulate-sampled.js';
import { simulate } from '../../replay/simulate.js';
import { RunError } from '../../support/errors.js';
import type { ProgressListener } from '../../support/progress.js';
import { Trace } from '../../traces/format/trace.js';
import type { TaskOutput } from './folder.js';
import { runPartly } from './search/partial-run.js';
import type { StageListener, Task } from './task.js';

export async function perform(task: Task, onProgress?: ProgressListener): Promise<TaskOutput> {
  const { machine, sample: method, regions } = task;
  const trace = new Trace(task.trace.path);
  try {
    if (trace.digest !== task.trace.digest) throw new RunError(`${trace.path} changed during the sweep`);
    if (method && regions) return runPartly(trace, machine, method, regions, onProgress);
    if (method) return await simulateSampled(trace, { machine, method, onProgress });
    return simulate(trace, { machine, onProgress });
  } finally {
    trace.close();
  }
}

/** Caches each sampled trace's profile, so that not every worker makes it. Refuses a method that does not suit one. */
export function profileFor(tasks: readonly Task[], onStage?: StageListener): void {
  const oneEach = new Map(tasks.filter(({ sample }) => sample).map((task) => [task.trace.path, task]));
  for (const [path, { machine, sample: method }] of oneEach) {
    const trace = new Trace(path);
    try {
      prepareSampling(trace, { machine, method, onProfileProgress: onStage?.('profiling') });
    } finally {
      trace.close();
    }
  }
}
