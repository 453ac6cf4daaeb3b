/**
 * Runs tasks as Slurm job arrays. The jobs write their own results, so they need nothing of this process,
 * and a later sweep into the same folder takes up those that are still queued.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../../support/errors.js';
import { shareDone, type Execution, type Executor, type Task } from '../task.js';
import type { SlurmOptions } from './commands.js';
import { JobQueue } from './queue.js';
import { refusalOf } from './refusals.js';

/** In milliseconds. Each call to `squeue` loads the controller that all users share, so the pauses grow. */
const FIRST_PAUSE = 1000;
const LONGEST_PAUSE = 60_000;
const PAUSE_GROWTH = 1.5;
/** The folder is looked at more often than Slurm is asked, so that a sweep ends soon after its last job. */
const LOOKS_PER_PAUSE = 8;
const LONGEST_OUTAGE = 30 * 60_000;

/** What stops one stage from submitting more also stops the later ones, or a search would outlive `scancel`. */
export function slurmExecutor(options: SlurmOptions): Executor {
  let stopReason: string | undefined;
  return async (tasks, execution) => {
    if (stopReason) return new Map(tasks.map(({ key }) => [key, stopReason as string]));
    const queue = new JobQueue(execution, options);
    await follow(queue, tasks, execution);
    stopReason = queue.stopReason;
    return queue.failures;
  };
}

async function follow(queue: JobQueue, tasks: readonly Task[], execution: Execution): Promise<void> {
  const { signal, onProgress, onNote } = execution;
  let silentSince: number | undefined;

  /** A controller that is busy or restarting keeps its jobs, so its silence is waited out. */
  async function patiently(step: () => Promise<void>): Promise<void> {
    try {
      await step();
      silentSince = undefined;
    } catch (error) {
      if (refusalOf(messageOf(error)) !== 'noAnswer' || !queue.hasReachedSlurm) throw error;
      if (silentSince === undefined)
        onNote?.(`Slurm does not answer, so the sweep waits: ${messageOf(error)}`);
      silentSince ??= performance.now();
      if (performance.now() - silentSince > LONGEST_OUTAGE) throw error;
    }
  }

  await patiently(() => queue.start(tasks));
  for (let pause = FIRST_PAUSE; queue.unsettled().size > 0;) {
    for (let look = 0; look < LOOKS_PER_PAUSE; look++) {
      await sleep(pause / LOOKS_PER_PAUSE, undefined, { signal }).catch(() => signal?.throwIfAborted());
      queue.collectResults();
      const unsettled = queue.unsettled();
      onProgress?.(shareDone(tasks, (task) => (unsettled.has(task) ? 0 : 1)));
      if (unsettled.size === 0) return;
      if (queue.needsRefill) pause = FIRST_PAUSE;
    }
    await patiently(() => queue.poll());
    pause = Math.min(LONGEST_PAUSE, pause * PAUSE_GROWTH);
  }
}
