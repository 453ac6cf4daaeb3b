import type { RunResult } from '../../replay/result.js';
import { simulate } from '../../replay/simulate.js';
import { RunError } from '../../support/errors.js';
import type { ProgressListener } from '../../support/progress.js';
import { Trace } from '../../traces/format/trace.js';
import type { Task } from './task.js';

/** Simulates a task in this thread. */
export async function perform(task: Task, onProgress?: ProgressListener): Promise<RunResult> {
  const { machine } = task;
  const trace = new Trace(task.trace.path);
  try {
    if (trace.digest !== task.trace.digest) throw new RunError(`${trace.path} changed during the sweep`);
    return simulate(trace, { machine, onProgress });
  } finally {
    trace.close();
  }
}
