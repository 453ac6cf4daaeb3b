/** Runs one of Slurm's commands. The arguments never pass through a shell. */
import { execFile } from 'node:child_process';
import { InputError, RunError } from '../../../support/errors.js';

/**
 * A user's defaults for these commands could hide jobs, or make `sbatch` wait until they end.
 * The cluster is named in the arguments instead, so that every command asks the same one.
 */
const DROPPED_VARIABLES = /^(SQUEUE_|SCANCEL_|SCONTROL_|SBATCH_WAIT$|(SBATCH|SLURM)_CLUSTERS$)/;

/** When the controller holds MaxJobCount jobs, `sbatch` says this and tries the same array for two minutes. */
const RETRYING = 'sleeping and retrying';

/** Returns the command's output. A failure is thrown in Slurm's own words, on one line. */
export function call(command: string, args: readonly string[], signal?: AbortSignal): Promise<string> {
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !DROPPED_VARIABLES.test(name)),
  );
  return new Promise((resolve, reject) => {
    const child = execFile(command, args, { env, signal, maxBuffer: 2 ** 28 }, (error, stdout, stderr) => {
      if (!error) resolve(stdout);
      else if (signal?.aborted) reject(signal.reason as Error);
      else if (error.code === 'ENOENT')
        reject(new InputError(`cannot use Slurm here: ${command} is not on the PATH`));
      else reject(failureOf(command, stderr.trim() || error.message));
    });
    child.stderr?.on('data', (text: string) => text.includes(RETRYING) && child.kill());
  });
}

function failureOf(command: string, text: string): Error {
  const cause = text.replaceAll(`${command}: `, '').replaceAll('error: ', '');
  const Failure = /invalid|not be satisfied/i.test(cause) ? InputError : RunError;
  return new Failure(`${command} failed: ${cause.trim().replaceAll('\n', '; ')}`);
}
