/** What a sweep asks of Slurm: the limit on arrays, and to submit, list and cancel them. */
import { RunError } from '../../../support/errors.js';
import { call } from './call.js';

/** For each job, in the forms that `sbatch` takes. What is left out, the cluster decides. */
export interface SlurmOptions {
  readonly partition?: string;
  readonly account?: string;
  readonly time?: string;
  readonly memory?: string;
}

export interface JobArray {
  /** Also the name of its batch. */
  readonly name: string;
  /** Undefined if `sbatch` gave no answer, so that the array may or may not exist. */
  readonly id?: string;
  /** Undefined for the local cluster. If there is no id, these are all the clusters that may have it. */
  readonly cluster?: string;
}

export interface ArrayRequest extends SlurmOptions {
  readonly name: string;
  readonly script: string;
  readonly size: number;
  readonly atOnce?: number;
  /** An array that must end first. */
  readonly after?: JobArray;
}

/** One element of an array. */
export interface Job {
  readonly arrayId: string;
  /** Such as `PENDING` or `TIMEOUT`. */
  readonly state: string;
  /** A job that waits may have several, with commas between. */
  readonly partition: string;
  /** Why it waits: a code such as `Priority`, or a sentence. */
  readonly reason: string;
}

/** The jobs of each array, by the array's name and then by index. */
export type Listing = ReadonlyMap<string, ReadonlyMap<string, Job>>;

/** The index of the one record that stands for all the elements of an array that ended before they started. */
export const UNSTARTED = 'N/A';

const ENDED: readonly string[] = [
  'BOOT_FAIL',
  'CANCELLED',
  'COMPLETED',
  'DEADLINE',
  'FAILED',
  'NODE_FAIL',
  'OUT_OF_MEMORY',
  'PREEMPTED',
  'TIMEOUT',
];

export function isLive({ state }: Job): boolean {
  return !ENDED.includes(state);
}

/** The clusters that the user's variables name, in the order of precedence that `sbatch` gives them. */
export function chosenClusters(): string | undefined {
  return process.env.SLURM_CLUSTERS || process.env.SBATCH_CLUSTERS || undefined;
}

/** The most elements that one array may have, as far as the configuration says. */
export async function arrayLimit(signal?: AbortSignal): Promise<number> {
  let limit = Infinity;
  // scontrol takes one cluster at a time.
  for (const cluster of chosenClusters()?.split(',') ?? [undefined]) {
    if (cluster === 'all') continue;
    const config = await call('scontrol', [...flagsOf({ clusters: cluster }), 'show', 'config'], signal);
    for (const pattern of [/^MaxArraySize\s*=\s*(\d+)/m, /\bmax_array_tasks=(\d+)/i])
      limit = Math.min(limit, Number(pattern.exec(config)?.[1] ?? Infinity));
  }
  if (limit === 0) throw new RunError('this cluster has job arrays turned off (MaxArraySize is 0)');
  return limit;
}

export async function submitArray(request: ArrayRequest, signal?: AbortSignal): Promise<JobArray> {
  const { name, script, size, atOnce, after, partition, account, time, memory } = request;
  const flags = flagsOf({
    'job-name': name,
    array: `0-${size - 1}${atOnce ? `%${atOnce}` : ''}`,
    // The script opens its own log, because Slurm would expand any % or \ in the folder's path.
    output: '/dev/null',
    ntasks: 1,
    // An id means something only on its own cluster.
    clusters: after ? after.cluster : chosenClusters(),
    dependency: after && `afterany:${after.id}`,
    partition,
    account,
    time,
    mem: memory,
  });
  const output = await call('sbatch', ['--parsable', ...flags, script], signal);
  // A site's wrapper round sbatch may print lines of its own.
  const [, id, cluster = chosenClusters()] = /^(\d+)(?:;(\S+))?\s*$/m.exec(output) ?? [];
  return { name, id, cluster };
}

/** All of the user's jobs on the clusters of these arrays. Slurm forgets a job soon after it ends. */
export async function listJobs(
  arrays: readonly Pick<JobArray, 'cluster'>[],
  signal?: AbortSignal,
): Promise<Listing> {
  const flags = ['--noheader', '--all', '--array', '--states=all', '--me', '--format=%F %K %T %P %j|%r'];
  const listing = new Map<string, Map<string, Job>>();
  for (const clusters of new Set(arrays.map(({ cluster }) => cluster))) {
    const output = await call('squeue', [...flags, ...flagsOf({ clusters })], signal);
    for (const fields of output.matchAll(/^(\d+) (\S+) (\S+) (\S+) (.*?)\|(.*)$/gm)) {
      const [, arrayId, index, state, partition, name, reason] = fields;
      const jobs = listing.get(name) ?? new Map<string, Job>();
      // The user's other jobs may share a name and an index.
      const key = jobs.has(index) ? `${arrayId}_${index}` : index;
      listing.set(name, jobs.set(key, { arrayId, state, partition, reason }));
    }
  }
  return listing;
}

/** Leaves the array's running jobs alone. */
export async function cancelPending({ id, cluster }: JobArray, signal?: AbortSignal): Promise<void> {
  await call('scancel', [...flagsOf({ clusters: cluster }), '--state=PENDING', `${id}`], signal);
}

/** What the user would type to cancel the arrays. */
export function cancelCommand(arrays: readonly JobArray[]): string {
  return [...new Set(arrays.map(({ cluster }) => cluster))]
    .map((clusters) => {
      const ids = arrays.filter(({ cluster }) => cluster === clusters).map(({ id }) => id);
      return ['scancel', ...flagsOf({ clusters }), ...ids].join(' ');
    })
    .join('; ');
}

function flagsOf(values: Readonly<Record<string, string | number | undefined>>): string[] {
  return Object.entries(values).flatMap(([flag, value]) => (value === undefined ? [] : `--${flag}=${value}`));
}
