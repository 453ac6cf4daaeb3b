/** Runs tasks on a pool of threads, which cannot outlive a sweep that is killed. */
import { availableParallelism } from 'node:os';
import { pathToFileURL } from 'node:url';
import { Tinypool } from 'tinypool';
import { whole } from '../../models/settings/setting.js';
import type { RunResult } from '../../replay/result.js';
import { InputError, messageOf } from '../../support/errors.js';
import { packagePath } from '../../support/paths.js';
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

export async function runLocally(tasks: readonly Task[], execution: Execution): Promise<Map<string, string>> {
  const { folder, jobs, signal, onProgress } = execution;
  const threads = workerCount(jobs, tasks.length);
  const pool = new Tinypool({
    filename: pathToFileURL(packagePath('dist', 'studies', 'sweep', 'local-worker.js')).href,
    minThreads: threads,
    maxThreads: threads,
    // Flags of the calling script, such as --input-type, would stop a worker from starting.
    execArgv: [],
  });
  const shares = new Float32Array(new SharedArrayBuffer(tasks.length * Float32Array.BYTES_PER_ELEMENT));
  const failures = new Map<string, string>();
  const waiting = tasks.entries();
  let stopped = false;

  async function feedOneWorker(): Promise<void> {
    for (const [at, task] of waiting) {
      const order: Order = { task, progress: shares.subarray(at, at + 1) };
      const result = (await pool.run(order).catch((error: unknown) => {
        failures.set(task.key, messageOf(error));
      })) as RunResult | undefined;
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
    await Promise.race([Promise.all(Array.from({ length: threads }, feedOneWorker)), interruption]);
    return failures;
  } finally {
    stopped = true;
    clearInterval(ticker);
    await pool.destroy();
  }
}
