/**
 * Runs tasks as Slurm job arrays. The jobs write their own results, so they need nothing of this process,
 * and a later sweep into the same folder takes up those that are still queued.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { RunError } from '../../../support/errors.js';
import { shareDone, type Execution, type Executor, type Task } from '../task.js';
import { batchNames, FAILURE_MARK, logFile, readBatch, readLog, writeBatch } from './batch.js';
import { arrayLimit, isLive, listJobs, submitArray, type Job, type SlurmOptions } from './commands.js';

/** Every job reads its array's whole list of tasks, so the list is kept short. */
const LONGEST_ARRAY = 1000;
const SHORTEST_PAUSE = 250;
const LONGEST_PAUSE = 30_000;
/** Of the time waited so far. */
const PAUSE_SHARE = 0.05;
const FAILED_POLLS_ALLOWED = 5;

/** Endings that another try would only repeat, or that someone chose. */
const FINAL_ENDINGS: Readonly<Record<string, string>> = {
  TIMEOUT: 'it ran out of time on Slurm; allow more with --time',
  OUT_OF_MEMORY: 'it ran out of memory on Slurm; allow more with --memory',
  CANCELLED: 'its Slurm job was cancelled',
};

export function slurmExecutor(options: SlurmOptions): Executor {
  return (tasks, execution) => new Submission(tasks, execution, options).run();
}

class Submission {
  /** The tasks that Slurm has, each with its element: `NAME/INDEX`. */
  private readonly queued = new Map<Task, string>();
  private readonly retried = new Set<Task>();
  private readonly failures = new Map<string, string>();
  private failedPolls = 0;

  constructor(
    private readonly tasks: readonly Task[],
    private readonly execution: Execution,
    private readonly options: SlurmOptions,
  ) {}

  async run(): Promise<Map<string, string>> {
    const { folder, signal, onProgress } = this.execution;
    await this.adoptQueued();
    await this.submit(this.tasks.filter((task) => !this.queued.has(task) && !folder.load(task.key)));
    const start = performance.now();
    while (this.queued.size > 0) {
      const pause = Math.min(LONGEST_PAUSE, SHORTEST_PAUSE + PAUSE_SHARE * (performance.now() - start));
      await sleep(pause, undefined, { signal }).catch(() => signal?.throwIfAborted());
      await this.poll();
      onProgress?.(shareDone(this.tasks, (task) => (this.queued.has(task) ? 0 : 1)));
    }
    return this.failures;
  }

  private async adoptQueued(): Promise<void> {
    const { folder, onNote } = this.execution;
    const names = batchNames(folder);
    const jobs = await listJobs(names);
    const wanted = new Map(this.tasks.map((task) => [task.key, task]));
    const arrayIds = new Set<string>();
    for (const name of names) {
      readBatch(folder, name).forEach(({ key }, index) => {
        const [task, job] = [wanted.get(key), jobs.get(`${name}/${index}`)];
        if (!task || !isLive(job)) return;
        this.queued.set(task, `${name}/${index}`);
        arrayIds.add(job.arrayId);
      });
    }
    if (arrayIds.size > 0)
      onNote?.(`waiting for ${this.queued.size} jobs submitted earlier, in ${[...arrayIds].join(' ')}`);
  }

  private async submit(tasks: readonly Task[]): Promise<void> {
    if (tasks.length === 0) return;
    const { folder, jobs: atOnce, signal, onNote } = this.execution;
    const longest = Math.min(await arrayLimit(), LONGEST_ARRAY);
    const arrayIds: string[] = [];
    try {
      for (let first = 0; first < tasks.length; first += longest) {
        signal?.throwIfAborted();
        const batch = tasks.slice(first, first + longest);
        const { name, script } = writeBatch(folder, batch);
        // Slurm limits each array alone, so under a limit they take turns.
        const after = atOnce ? arrayIds.at(-1) : undefined;
        arrayIds.push(
          await submitArray({ ...this.options, name, script, size: batch.length, atOnce, after }),
        );
        batch.forEach((task, index) => this.queued.set(task, `${name}/${index}`));
      }
    } finally {
      if (arrayIds.length > 0) {
        onNote?.(
          `submitted to Slurm; the jobs go on without this command until \`scancel ${arrayIds.join(' ')}\``,
        );
      }
    }
  }

  private async poll(): Promise<void> {
    const jobs = await this.listOwnJobs();
    if (!jobs) return;
    const again: Task[] = [];
    for (const [task, element] of this.queued) {
      const job = jobs.get(element);
      if (isLive(job)) continue;
      this.queued.delete(task);
      if (this.execution.folder.load(task.key)) continue;
      const { reason, mayPass } = this.diagnose(element, jobs.get(element)?.state);
      if (mayPass && !this.retried.has(task)) again.push(task);
      else this.failures.set(task.key, reason);
      this.retried.add(task);
    }
    await this.submit(again);
  }

  /** Undefined while a busy controller fails to answer. */
  private async listOwnJobs(): Promise<Map<string, Job> | undefined> {
    try {
      const jobs = await listJobs([...this.queued.values()].map((element) => element.split('/')[0]));
      this.failedPolls = 0;
      return jobs;
    } catch (error) {
      if (!(error instanceof RunError) || ++this.failedPolls > FAILED_POLLS_ALLOWED) throw error;
      return undefined;
    }
  }

  /** Why a job left no result. A kill, a failed node or a pre-emption may pass. */
  private diagnose(element: string, state: string = 'forgotten'): { reason: string; mayPass: boolean } {
    const log = readLog(this.execution.folder, element);
    const ownWords = log?.split('\n').find((line) => line.startsWith(FAILURE_MARK));
    const reason = ownWords?.slice(FAILURE_MARK.length) ?? FINAL_ENDINGS[state];
    if (reason) return { reason, mayPass: false };
    const hint =
      log === undefined ? 'it left no log: can the nodes reach this folder?' : `see ${logFile(element)}`;
    return { reason: `its Slurm job died twice (${state}); ${hint}`, mayPass: true };
  }
}
