/** What it means when a job has left the queue and there is no result. */
import { FAILURE_MARK, logFile } from './batch.js';

export interface Ending {
  /** For the task's row, if this is the last word. */
  readonly reason: string;
  /** `wait` if the result may yet appear, and `retry` if another job may well succeed. */
  readonly next: 'fail' | 'retry' | 'wait';
}

export const CANCELLED = 'its Slurm job was cancelled';

/** States that another try would only repeat, or that someone chose. */
const FINAL_STATES: Readonly<Record<string, string>> = {
  TIMEOUT: 'it ran out of time on Slurm; allow more with --time',
  OUT_OF_MEMORY: 'it ran out of memory on Slurm; allow more with --memory',
  DEADLINE: 'its Slurm job could not end before its deadline',
  CANCELLED,
};

const UNREACHABLE = 'can the nodes reach this folder?';

/** `state` is undefined if Slurm has no record of the job, and `log` if the job has left none. */
export function endingOf(element: string, state: string | undefined, log: string | undefined): Ending {
  const ownWords = log?.split('\n').find((line) => line.startsWith(FAILURE_MARK));
  const reason = ownWords?.slice(FAILURE_MARK.length) ?? FINAL_STATES[state ?? ''];
  if (reason) return { reason, next: 'fail' };
  if (state === 'COMPLETED')
    return { reason: `its Slurm job completed, but the result never appeared; ${UNREACHABLE}`, next: 'wait' };
  if (state === undefined) {
    const hint =
      log === undefined ? `it left no log: was it cancelled, or ${UNREACHABLE}` : `see ${logFile(element)}`;
    return { reason: `Slurm has forgotten its job, and there is no result; ${hint}`, next: 'wait' };
  }
  const hint = log === undefined ? `it left no log: ${UNREACHABLE}` : `see ${logFile(element)}`;
  return { reason: `its Slurm job died twice (${state}); ${hint}`, next: 'retry' };
}
