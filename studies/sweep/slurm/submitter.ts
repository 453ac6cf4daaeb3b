/**
 * Submits tasks as far as the cluster's limits allow. Those limits may be set in a database, in the configuration or
 * in a site's own filter, and other jobs share them. So they are not looked up, but learnt from what `sbatch` refuses.
 */
import { messageOf } from '../../../support/errors.js';
import { counted } from '../../../support/format.js';
import type { Execution, Task } from '../task.js';
import { recordArray, removeBatch, writeBatch } from './batch.js';
import {
  arrayLimit,
  cancelCommand,
  chosenClusters,
  submitArray,
  type JobArray,
  type SlurmOptions,
} from './commands.js';
import { refusalOf, type Refusal } from './refusals.js';

/** Every job reads its array's whole list of tasks, so the list is kept short. */
const LARGEST_ARRAY = 1000;
/** Slurm may go on counting a job for a moment after it has ended. */
const MOST_REFUSALS_WHILE_IDLE = 3;

/** Where Slurm has a task. */
export interface Placement {
  readonly array: JobArray;
  readonly index: number;
}

export class Submitter {
  /** The tasks that have yet to be submitted, in order. */
  readonly waiting: Task[] = [];

  private largestArray?: number;
  /** How many of the sweep's jobs were queued when Slurm last refused more. Undefined until it does. */
  private capacity?: number;
  private refusalsWhileIdle = 0;
  private lastArray?: JobArray;
  private hasExplainedLimit = false;

  /** Each task that is submitted goes into `queued`. */
  constructor(
    private readonly queued: Map<Task, Placement>,
    private readonly execution: Execution,
    private readonly options: SlurmOptions,
  ) {}

  get hasAskedSlurm(): boolean {
    return this.largestArray !== undefined;
  }

  /**
   * Fills the room in the queue. After a refusal the size of the arrays halves, so a few calls find the limit.
   * Later rounds first take the room that has come free, and then try for more, in case the limit has eased.
   */
  async fill(userHasJobs: boolean): Promise<void> {
    const { waiting, queued, execution } = this;
    if (waiting.length === 0) return;
    this.largestArray ??= Math.min(await arrayLimit(execution.signal), LARGEST_ARRAY);
    const arrays: JobArray[] = [];
    let refusal: { kind: Refusal; error: unknown } | undefined;
    let size = this.capacity === undefined ? Infinity : Math.max(1, this.capacity - queued.size);
    try {
      for (let extra = 1; (size = Math.min(size, this.mostAllowed(this.largestArray))) >= 1; extra *= 2) {
        try {
          arrays.push(await this.submit(size));
        } catch (error) {
          refusal = { kind: refusalOf(messageOf(error)), error };
          if (refusal.kind === 'final' || refusal.kind === 'noAnswer') throw error;
        }
        if (refusal) [size, this.capacity] = [size > 1 ? Math.ceil(size / 2) : 0, queued.size];
        else if (this.capacity !== undefined) size = extra;
      }
    } finally {
      const known = arrays.filter(({ id }) => id);
      if (known.length > 0 && this.capacity === undefined)
        execution.onNote?.(
          `submitted to Slurm; the jobs go on without this command until \`${cancelCommand(known)}\``,
        );
    }
    if (!refusal || waiting.length === 0) return;
    const isIdle = refusal.kind === 'userLimit' && queued.size === 0 && !userHasJobs;
    this.refusalsWhileIdle = isIdle ? this.refusalsWhileIdle + 1 : 0;
    if (this.refusalsWhileIdle >= MOST_REFUSALS_WHILE_IDLE) throw refusal.error;
    this.explainLimit(refusal.error);
  }

  /** Under a limit on queued jobs there are many small arrays, so `--jobs` holds by how many are queued. */
  private mostAllowed(largestArray: number): number {
    const { jobs = Infinity } = this.execution;
    const room = this.capacity === undefined ? Infinity : jobs - this.queued.size;
    return Math.min(this.waiting.length, largestArray, room);
  }

  private async submit(size: number): Promise<JobArray> {
    const { folder, jobs, signal } = this.execution;
    signal?.throwIfAborted();
    const { name, script } = writeBatch(folder, this.waiting.slice(0, size));
    const atOnce = this.capacity === undefined ? jobs : undefined;
    // Slurm throttles each array alone, so under `--jobs` they take turns.
    const isTurnTaken = atOnce && [...this.queued.values()].some(({ array }) => array === this.lastArray);
    const after = isTurnTaken && this.lastArray?.id ? this.lastArray : undefined;
    try {
      const array = await submitArray({ ...this.options, name, script, size, atOnce, after }, signal);
      this.place(array, size);
      return array;
    } catch (error) {
      if (signal?.aborted || refusalOf(messageOf(error)) === 'noAnswer')
        this.place({ name, cluster: chosenClusters() }, size);
      else removeBatch(folder, name);
      throw error;
    }
  }

  private place(array: JobArray, size: number): void {
    this.waiting.splice(0, size).forEach((task, index) => this.queued.set(task, { array, index }));
    this.lastArray = array;
    recordArray(this.execution.folder, array);
  }

  private explainLimit(error: unknown): void {
    if (this.hasExplainedLimit) return;
    this.hasExplainedLimit = true;
    const [cause] = messageOf(error)
      .replace('sbatch failed: ', '')
      .split(/; |, sleeping/);
    this.execution.onNote?.(
      `Slurm has room for ${counted(this.queued.size, 'job')} (${cause}); keep this command running, and it submits the other ${this.waiting.length} as room comes free`,
    );
  }
}
