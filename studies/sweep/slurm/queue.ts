/** Follows each of a sweep's tasks through Slurm's queue, until it has a result or a reason for having none. */
import { counted } from '../../../support/format.js';
import type { Execution, Task } from '../task.js';
import { earlierArrays, readBatch, readLog } from './batch.js';
import {
  cancelPending,
  chosenClusters,
  isLive,
  listJobs,
  UNSTARTED,
  type Job,
  type JobArray,
  type Listing,
  type SlurmOptions,
} from './commands.js';
import { CANCELLED, endingOf } from './endings.js';
import { obstacleTo } from './reasons.js';
import { Submitter, type Placement } from './submitter.js';

/** In milliseconds. By default an NFS client may miss a new file for up to 60 s (`acdirmax` in nfs(5)). */
const LONGEST_RESULT_DELAY = 120_000;

export class JobQueue {
  /** By key. */
  readonly failures = new Map<string, string>();

  /** Why nothing more should be submitted, once the jobs have been cancelled or can never start. */
  stopReason?: string;

  private readonly queued = new Map<Task, Placement>();
  /** Tasks whose jobs have ended, and whose results may be on their way. */
  private readonly overdue = new Map<Task, { until: number; reason: string }>();
  private readonly retried = new Set<Task>();
  /** The arrays that an earlier command submitted, perhaps with other options. */
  private readonly adopted = new Set<JobArray>();
  private readonly notedReasons = new Set<string>();
  /** The arrays that could never start when they were last polled. */
  private blocked = new Set<JobArray>();
  private readonly submitter: Submitter;
  private queuedAfterFill = 0;

  constructor(
    private readonly execution: Execution,
    options: SlurmOptions,
  ) {
    this.submitter = new Submitter(this.queued, execution, options);
  }

  get hasReachedSlurm(): boolean {
    return this.queued.size > 0 || this.submitter.hasAskedSlurm;
  }

  /** Whether tasks wait for room, and half of the jobs have finished since the last were submitted. */
  get needsRefill(): boolean {
    return this.submitter.waiting.length > 0 && this.queued.size < this.queuedAfterFill / 2;
  }

  unsettled(): Set<Task> {
    return new Set([...this.submitter.waiting, ...this.queued.keys(), ...this.overdue.keys()]);
  }

  /** Takes up the jobs of earlier commands, and submits the other tasks. */
  async start(tasks: readonly Task[]): Promise<void> {
    const { folder, signal, onNote } = this.execution;
    const arrays = earlierArrays(folder, chosenClusters());
    const listing = await listJobs(arrays, signal);
    const wanted = new Map(tasks.map((task) => [task.key, task]));
    for (const earlier of arrays) {
      const jobs = listing.get(earlier.name);
      if (!jobs) continue;
      const array = { ...earlier, id: [...jobs.values()][0].arrayId };
      readBatch(folder, array.name).forEach(({ key }, index) => {
        const [task, job] = [wanted.get(key), jobs.get(String(index))];
        if (!task || !job || !isLive(job)) return;
        this.queued.set(task, { array, index });
        this.adopted.add(array);
      });
    }
    if (this.adopted.size > 0) {
      const ids = [...this.adopted].map(({ id }) => id).join(' ');
      onNote?.(`waiting for ${counted(this.queued.size, 'job')} submitted earlier, in ${ids}`);
    }
    const stored = folder.storedKeys();
    for (const task of tasks) {
      if (!this.queued.has(task) && !(stored.has(task.key) && folder.load(task.key)))
        this.submitter.waiting.push(task);
    }
    await this.fill(true);
  }

  /** Looks only at the folder. */
  collectResults(): void {
    const { queued, overdue } = this;
    const { folder } = this.execution;
    const stored = folder.storedKeys();
    for (const task of [...queued.keys(), ...overdue.keys()]) {
      if (!stored.has(task.key) || !folder.load(task.key)) continue;
      queued.delete(task);
      overdue.delete(task);
    }
    for (const [task, { until, reason }] of overdue) {
      if (performance.now() < until) continue;
      overdue.delete(task);
      this.failures.set(task.key, reason);
    }
  }

  /** Asks Slurm about the jobs, deals with those that have ended or cannot start, and submits more. */
  async poll(): Promise<void> {
    const { queued, submitter } = this;
    if (queued.size === 0 && submitter.waiting.length === 0) return;
    const arrays = [...queued.values()].map(({ array }) => array);
    const listing = await listJobs(
      arrays.length > 0 ? arrays : [{ cluster: chosenClusters() }],
      this.execution.signal,
    );
    // A job writes its result before it ends, so the folder is read after the listing.
    this.collectResults();
    const live = new Map<Task, Job>();
    let anyCancelled = false;
    for (const [task, placement] of queued) {
      const job = jobAt(listing, placement);
      if (job && isLive(job)) live.set(task, job);
      else this.settle(task, placement, listing);
      anyCancelled ||= this.failures.get(task.key) === CANCELLED;
    }
    await this.checkObstacles(live);

    // Jobs that were cancelled while they ran show as COMPLETING at first.
    const allEnding = [...live.values()].every(({ state }) => state === 'COMPLETING');
    if (allEnding && anyCancelled)
      this.failWaiting('it was not submitted, because the sweep’s jobs were cancelled');
    if (allEnding && live.size > 0) return;
    await this.fill([...listing.values()].some((jobs) => [...jobs.values()].some(isLive)));
  }

  private async fill(userHasJobs: boolean): Promise<void> {
    await this.submitter.fill(userHasJobs);
    this.queuedAfterFill = this.queued.size;
  }

  /** For a task whose job has left the queue without a result. */
  private settle(task: Task, placement: Placement, listing: Listing): void {
    const { array, index } = placement;
    this.queued.delete(task);
    const element = `${array.name}/${index}`;
    const log = readLog(this.execution.folder, element);
    const isUnstarted = log === undefined && !jobAt(listing, placement);
    if (isUnstarted && !array.id && !listing.has(array.name)) {
      this.submitter.waiting.push(task);
      return;
    }
    // An element that is cancelled while it waits is taken out of its array, and leaves no record.
    const state = isUnstarted && listing.has(array.name) ? 'CANCELLED' : jobAt(listing, placement)?.state;
    const { reason, next } = endingOf(element, state, log);
    if (next === 'wait') this.overdue.set(task, { until: performance.now() + LONGEST_RESULT_DELAY, reason });
    else if (next === 'retry' && !this.retried.has(task)) {
      this.retried.add(task);
      this.submitter.waiting.push(task);
    } else this.failures.set(task.key, reason);
  }

  /** Says once what holds jobs up. Jobs that can never start are cancelled, when two polls in a row agree. */
  private async checkObstacles(live: ReadonlyMap<Task, Job>): Promise<void> {
    const blocked = new Set<JobArray>();
    const cancelled = new Set<JobArray>();
    for (const [task, job] of live) {
      const obstacle = obstacleTo(job);
      const { array } = this.queued.get(task) as Placement;
      if (obstacle && !obstacle.isPermanent) this.noteOnce(job.reason, obstacle.advice);
      if (!obstacle?.isPermanent) continue;
      blocked.add(array);
      if (!this.blocked.has(array)) continue;
      if (!cancelled.has(array)) await cancelPending({ ...array, id: job.arrayId }, this.execution.signal);
      cancelled.add(array);
      this.queued.delete(task);
      this.submitter.waiting.push(task);
      // The tasks that wait would be submitted with the same options.
      if (!this.adopted.has(array))
        this.failWaiting(`Slurm can never start its job (${job.reason}); ${obstacle.advice}`);
    }
    this.blocked = blocked;
  }

  private noteOnce(reason: string, advice: string): void {
    // A list of unavailable nodes may follow the code, and changes from poll to poll.
    const [code] = reason.split(',');
    if (!this.notedReasons.has(code)) this.execution.onNote?.(`Slurm holds jobs back (${reason}); ${advice}`);
    this.notedReasons.add(code);
  }

  private failWaiting(reason: string): void {
    this.stopReason = reason;
    for (const { key } of this.submitter.waiting.splice(0)) this.failures.set(key, reason);
  }
}

function jobAt(listing: Listing, { array, index }: Placement): Job | undefined {
  const jobs = listing.get(array.name);
  const rest = jobs?.get(UNSTARTED);
  return jobs?.get(String(index)) ?? (rest?.state === 'CANCELLED' ? undefined : rest);
}
