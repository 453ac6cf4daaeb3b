/** A batch is the folder of one job array: its tasks, its script and its logs. */
import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { withFile } from '../../../support/errors.js';
import { packagePath } from '../../../support/paths.js';
import type { SweepFolder } from '../folder.js';
import type { Task } from '../task.js';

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
  const script = `#!/bin/sh\nexec ${command.map(quoted).join(' ')} ${index} >${quoted(path)}/${index}.log 2>&1\n`;
  folder.write(join('slurm', name, 'job.sh'), script);
  folder.writeJson(join('slurm', name, 'tasks.json'), { tasks });
  return { name, script: join(path, 'job.sh') };
}

export function batchNames(folder: SweepFolder): string[] {
  const path = join(folder.path, 'slurm');
  return existsSync(path) ? withFile('read', path, () => readdirSync(path)) : [];
}

export function readBatch(folder: SweepFolder, name: string): readonly Task[] {
  return folder.readJson<{ tasks: Task[] }>(join('slurm', name, 'tasks.json'))?.tasks ?? [];
}

/** Within the sweep's folder. An element is `NAME/INDEX`. */
export function logFile(element: string): string {
  return `slurm/${element}.log`;
}

export function readLog(folder: SweepFolder, element: string): string | undefined {
  const path = join(folder.path, logFile(element));
  return existsSync(path) ? withFile('read', path, () => readFileSync(path, 'utf8')) : undefined;
}

/** One word for the shell, whatever it holds. */
function quoted(text: string): string {
  return `'${text.replaceAll("'", `'\\''`)}'`;
}
