/** What it means when a job waits. The codes are those of Slurm's page "Job Reason Codes". */
import type { Job } from './commands.js';

export interface Obstacle {
  /** The job asks for what it can never have, so waiting is of no use. */
  readonly isPermanent: boolean;
  readonly advice: string;
}

/** Every queue has these, so they are not worth a word. */
const ORDINARY =
  /^(None|Priority|Resources|Dependency|JobArrayTaskLimit|BeginTime|Prolog|Cleaning|SchedDefer|FedJobLock|\(null\)|)$/;

/** In both lists, the first that matches counts. A few reasons come as sentences in place of their codes. */
const PERMANENT: readonly (readonly [RegExp, string])[] = [
  [
    /^PartitionTimeLimit|^(QOS|Assoc)Max(WallDuration|\w+Minutes)PerJob|^DeadLine/,
    'ask for less with --time',
  ],
  [/^MaxMemPerLimit|^(QOS|Assoc)MaxMem\w*Per(Job|Node)/, 'ask for less with --memory'],
  [/^QOSMinMemory/, 'ask for more with --memory'],
  [
    /^(QOS|Assoc)Max\w+Per(Job|Node)|^QOSMin|^QOSNotAllowed|QOS not permitted/,
    'choose another --partition, or SBATCH_QOS',
  ],
  [/^AccountNotAllowed|(account not|not in group) permitted/, 'choose another --partition or --account'],
  [
    /^PartitionConfig|^BadConstraints/,
    'no node suits it; check --partition, --memory and any SBATCH_ variables',
  ],
  [/^Reservation(Deleted|Invalid| \S+ (was deleted|is invalid))/, 'check SBATCH_RESERVATION'],
  [/^DependencyNeverSatisfied/, 'run the sweep again'],
];

const UNTIL_SOMEONE_ACTS: readonly (readonly [RegExp, string])[] = [
  [/^JobH[eo]ld|held/i, 'they start only after `scontrol release`'],
  [
    /^Partition(Down|Inactive|NodeLimit)|^ReqNodeNotAvail|^NodeDown|DOWN, DRAINED/,
    'they start only when the partition or its nodes are available',
  ],
  // Slurm also shows these for a while when it cannot reach its database.
  [/^Invalid(Account|QOS)/, 'if this lasts, they never start; check --account and SBATCH_QOS'],
  [
    /^(QOS|Assoc)Grp(?!\w*RunMinutes)\w*(Minutes|Wall)|^QOSUsageThreshold|^(Association|QOS)TimeLimit|at or exceeds/,
    'the allocation is used up, and they start only when it is renewed',
  ],
];

/** Undefined for a job that runs, or that waits for its turn in the usual way. */
export function obstacleTo({ state, partition, reason }: Job): Obstacle | undefined {
  if (!/^PENDING$|_HOLD$|^SPECIAL_EXIT$/.test(state) || ORDINARY.test(reason)) return undefined;
  // Some releases put underscores between the words of a sentence.
  const matches = ([pattern]: readonly [RegExp, string]): boolean =>
    pattern.test(reason.replaceAll('_', ' '));
  const permanent = PERMANENT.find(matches)?.[1];
  // With several partitions, the reason is that of the one tried last, and another may take the job.
  if (permanent && partition.includes(','))
    return { isPermanent: false, advice: `if this lasts, ${permanent}` };
  if (permanent) return { isPermanent: true, advice: permanent };
  const advice = UNTIL_SOMEONE_ACTS.find(matches)?.[1] ?? 'they may start when other jobs end';
  return { isPermanent: false, advice };
}
