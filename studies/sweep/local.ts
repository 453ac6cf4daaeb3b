/** Runs tasks on a pool of workers on this host. */
import { availableParallelism } from 'node:os';
import { whole } from '../../models/settings/setting.js';
import { InputError, messageOf } from '../../support/errors.js';
import { packagePath } from '../../support/paths.js';
import { openWorkerPool, type WorkerPool } from '../../support/worker-pool.js';
import type { TaskOutput } from './folder.js';
import type { Order } from './local-worker.js';
import { shareDone, type Execution, type Task } from './task.js';

const JOBS = whole(1, 100_000);
const PROGRESS_MILLISECONDS = 250;

export function checkJobs(jobs: number | undefined): void {
  if (jobs !== undefined && JOBS.parse(jobs) === undefined) {
    throw new InputError(`jobs is ${jobs}; expected ${JOBS.expected}`);
  }
}

export function workerCount(jobs: number | undefined, tasks: number): number {
  return Math.max(1, Math.min(jobs ?? availableParallelism(), tasks));
}

/** Its workers last from one stage to the next, since a new one takes a second to reach full speed. */
export class LocalExecutor {
  private pool?: WorkerPool<Order, TaskOutput>;
  private workers = 0;

  /** `module` is what the workers run. */
  constructor(private readonly module: string = packagePath('dist', 'studies', 'sweep', 'local-worker.js')) {}

  async run(tasks: readonly Task[], execution: Execution): Promise<Map<string, string>> {
    const workers = workerCount(execution.jobs, tasks.length);
    if (!this.pool || workers > this.workers) {
      await this.close();
      this.pool = await openWorkerPool(this.module, workers);
      this.workers = workers;
    }
    // Long runs start first, so that no worker is left with one after the others have finished.
    const longestFirst = tasks.toSorted((one, other) => other.trace.work - one.trace.work);
    return runOn(this.pool, workers, longestFirst, execution);
  }

  async close(): Promise<void> {
    await this.pool?.close();
    this.pool = undefined;
  }
}

async function runOn(
  pool: WorkerPool<Order, TaskOutput>,
  workers: number,
  tasks: readonly Task[],
  { folder, signal, onProgress, onAllStarted }: Execution,
): Promise<Map<string, string>> {
  const shares = new Float32Array(new SharedArrayBuffer(tasks.length * Float32Array.BYTES_PER_ELEMENT));
  const failures = new Map<string, string>();
  const waiting = tasks.entries();
  let stopped = false;

  async function feedOneWorker(): Promise<void> {
    for (const [at, task] of waiting) {
      const progress = pool.sharesMemory ? shares.subarray(at, at + 1) : undefined;
      const running = pool.run({ task, progress }).catch((error: unknown) => {
        failures.set(task.key, messageOf(error));
      });
      if (at === tasks.length - 1) onAllStarted?.();
      const result = await running;
      if (stopped) return;
      if (result) folder.save(task.key, result);
      shares[at] = 1;
    }
  }

  let ticker: NodeJS.Timeout | undefined;
  const interruption = new Promise<never>((_, reject) => {
    ticker = setInterval(() => {
      try {
        signal?.throwIfAborted();
        onProgress?.(shareDone(tasks, (_, at) => shares[at]));
      } catch (error) {
        reject(error);
      }
    }, PROGRESS_MILLISECONDS);
  });
  try {
    await Promise.race([Promise.all(Array.from({ length: workers }, feedOneWorker)), interruption]);
    return failures;
  } finally {
    stopped = true;
    clearInterval(ticker);
  }
}
