/** A batch is the folder of one job array: its tasks, its script and its logs. */
import { randomBytes } from 'node:crypto';
import { readFileSync, rmSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { withFile } from '../../../support/errors.js';
import { cachePath, packagePath } from '../../../support/paths.js';
import type { SweepFolder } from '../folder.js';
import type { Task } from '../task.js';
import type { JobArray } from './commands.js';

/** Opens the line in which a job says why its task failed. */
export const FAILURE_MARK = 'reprise: ';

/** The name is also that of the array, so that the two find each other even if the submitter dies. */
export function writeBatch(folder: SweepFolder, tasks: readonly Task[]): { name: string; script: string } {
  const name = `reprise-${randomBytes(6).toString('hex')}`;
  const path = folder.create('slurm', name);
  const command = [
    process.execPath,
    packagePath('dist', 'studies', 'sweep', 'slurm', 'job.js'),
    folder.path,
    name,
  ];
  const index = '"$SLURM_ARRAY_TASK_ID"';
  const script = [
    '#!/bin/sh',
    // A job finds the cached profiles even if it gets none of the user's variables (SBATCH_EXPORT=NONE).
    `export REPRISE_CACHE=${quoted(resolve(cachePath()))}`,
    `exec ${command.map(quoted).join(' ')} ${index} >${quoted(path)}/${index}.log 2>&1\n`,
  ].join('\n');
  folder.write(join('slurm', name, 'job.sh'), script);
  folder.writeJson(join('slurm', name, 'tasks.json'), { tasks });
  return { name, script: join(path, 'job.sh') };
}

/** For a batch that Slurm has refused. */
export function removeBatch(folder: SweepFolder, name: string): void {
  const path = join(folder.path, 'slurm', name);
  withFile('remove', path, () => rmSync(path, { recursive: true, force: true }));
}

/** Notes which cluster took the array, for a later command that may have other variables. */
export function recordArray(folder: SweepFolder, { name, id, cluster }: JobArray): void {
  folder.writeJson(join('slurm', name, 'array.json'), { id, cluster });
}

/** The arrays of all the folder's batches. One without a record is looked for on `clusters`. */
export function earlierArrays(folder: SweepFolder, clusters: string | undefined): JobArray[] {
  return folder.list('slurm').map((name) => {
    const { id, cluster } = folder.readJson<Partial<JobArray>>(join('slurm', name, 'array.json')) ?? {
      cluster: clusters,
    };
    return { name, id, cluster };
  });
}

export function readBatch(folder: SweepFolder, name: string): readonly Task[] {
  return folder.readJson<{ tasks: Task[] }>(join('slurm', name, 'tasks.json'))?.tasks ?? [];
}

/** Within the sweep's folder. An element is `NAME/INDEX`. */
export function logFile(element: string): string {
  return `slurm/${element}.log`;
}

export function readLog(folder: SweepFolder, element: string): string | undefined {
  const file = logFile(element);
  if (!folder.list(dirname(file)).includes(basename(file))) return undefined;
  const path = join(folder.path, file);
  return withFile('read', path, () => readFileSync(path, 'utf8'));
}

/** One word for the shell, whatever it holds. */
function quoted(text: string): string {
  return `'${text.replaceAll("'", `'\\''`)}'`;
}
