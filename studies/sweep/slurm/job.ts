/** What each element of a job array runs: `node job.js FOLDER BATCH INDEX`. */
import { messageOf, RunError } from '../../../support/errors.js';
import { SweepFolder } from '../folder.js';
import { checkKey } from '../keys.js';
import { perform } from '../perform.js';
import { FAILURE_MARK, readBatch } from './batch.js';

const [path, batch, index] = process.argv.slice(2);
try {
  const folder = new SweepFolder(path);
  const task = readBatch(folder, batch).at(Number(index));
  if (!task) throw new RunError(`batch ${batch} has lost its list of tasks`);
  checkKey(task);
  if (!folder.load(task.key)) folder.save(task.key, await perform(task));
} catch (error) {
  process.stderr.write(`${FAILURE_MARK}${messageOf(error).replaceAll('\n', ' ')}\n`);
  process.exitCode = 1;
}
