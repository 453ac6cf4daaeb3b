/** Slurm's own commands. Their arguments never pass through a shell. */
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { InputError, RunError } from '../../../support/errors.js';

/** For each job, in the forms that `sbatch` takes. What is left out, the cluster decides. */
export interface SlurmOptions {
  readonly partition?: string;
  readonly account?: string;
  readonly time?: string;
  readonly memory?: string;
}

export interface ArrayRequest extends SlurmOptions {
  readonly name: string;
  readonly script: string;
  readonly size: number;
  readonly atOnce?: number;
  /** The id of an array that must end first. */
  readonly after?: string;
}

/** One element of an array. */
export interface Job {
  readonly arrayId: string;
  /** Such as `PENDING` or `TIMEOUT`. */
  readonly state: string;
}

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

export function isLive(job: Job | undefined): job is Job {
  return job !== undefined && !ENDED.includes(job.state);
}

/** The most elements that one array may have. */
export async function arrayLimit(): Promise<number> {
  const config = await call('scontrol', ['show', 'config']);
  const limits = [/^MaxArraySize\s*=\s*(\d+)/m, /\bmax_array_tasks=(\d+)/].map((pattern) =>
    Number(pattern.exec(config)?.[1] ?? Infinity),
  );
  if (limits[0] === 0) throw new RunError('this cluster has job arrays turned off (MaxArraySize is 0)');
  return Math.min(...limits);
}

/** Returns the array's id. */
export async function submitArray(request: ArrayRequest): Promise<string> {
  const { name, script, size, atOnce, after, partition, account, time, memory } = request;
  const flags = Object.entries({
    'job-name': name,
    array: `0-${size - 1}${atOnce ? `%${atOnce}` : ''}`,
    // The script opens its own log, as Slurm would expand any % or \ in the folder's path.
    output: '/dev/null',
    ntasks: 1,
    dependency: after && `afterany:${after}`,
    partition,
    account,
    time,
    mem: memory,
  }).flatMap(([flag, value]) => (value === undefined ? [] : `--${flag}=${value}`));
  return (await call('sbatch', ['--parsable', ...flags, script])).trim().split(';')[0];
}

/** The elements of the arrays with these names, under `NAME/INDEX`. Slurm forgets them soon after they end. */
export async function listJobs(names: readonly string[]): Promise<Map<string, Job>> {
  const flags = ['--noheader', '--all', '--array', '--states=all', '--format=%j/%K %F %T'];
  const wanted = new Set(names);
  const lines = names.length > 0 ? (await call('squeue', [...flags, '--me'])).split('\n') : [];
  return new Map(
    lines
      .map((line) => line.split(' '))
      .filter(([element]) => wanted.has(element.split('/')[0]))
      .map(([element, arrayId, state]) => [element, { arrayId, state }]),
  );
}

async function call(command: string, args: readonly string[]): Promise<string> {
  // A user's own defaults for squeue could hide jobs, which would then be submitted again.
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('SQUEUE_')));
  try {
    return (await promisify(execFile)(command, args, { env, maxBuffer: 2 ** 28 })).stdout;
  } catch (error) {
    const { code, stderr, message } = error as NodeJS.ErrnoException & { stderr?: string };
    if (code === 'ENOENT') throw new InputError(`cannot use Slurm here: ${command} is not on the PATH`);
    const cause = (stderr?.trim() || message).replaceAll(`${command}: `, '').replaceAll('error: ', '');
    const Failure = /invalid|not be satisfied/i.test(cause) ? InputError : RunError;
    throw new Failure(`${command} failed: ${cause.trim().replaceAll('\n', '; ')}`);
  }
}
