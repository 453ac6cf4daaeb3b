/** What it means when `sbatch` fails. The wordings are those of Slurm's slurm_errno.c and job_state_reason.c. */

export type Refusal =
  /** The user's own jobs fill a limit, or the array alone is over it. */
  | 'userLimit'
  /** The limit is shared with other users, whose jobs may not be visible. */
  | 'sharedLimit'
  /** The controller did not answer. It may have taken the array all the same. */
  | 'noAnswer'
  /** No smaller array and no later try would be taken. */
  | 'final';

/** The first that matches counts. */
const REFUSALS: readonly (readonly [RegExp, Refusal])[] = [
  [/GrpSubmitJobs|MaxSubmitJobsPerAccount/, 'sharedLimit'],
  [/MaxJobCount|queue full|temporarily (unable|unavailable)/i, 'sharedLimit'],
  [/MaxSubmitJob|Invalid job array specification/, 'userLimit'],
  [/timed out|Unable to contact|connection failure|standby mode|Rate limit|Zero Bytes/i, 'noAnswer'],
  // Any other limit that is named is on one job's time or size.
  [/\b(QOS|Assoc)(Max|Min|Grp)|\bMax\w+Per(Account|User)/, 'final'],
  // The policy's message may come without a name, and a site's submit filter has words of its own.
  [
    /job submit limit|too many|(job|submi\w+|queue|array)\b.*\b(limit|quota)|\b(limit|max\w*)\b.*\bjobs\b/i,
    'userLimit',
  ],
];

export function refusalOf(message: string): Refusal {
  return REFUSALS.find(([pattern]) => pattern.test(message))?.[1] ?? 'final';
}
