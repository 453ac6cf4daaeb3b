/**
 * Told now and then what fraction of a long job is done, from 0 to 1.
 * It may throw to stop the job, which then cleans up after itself.
 */
export type ProgressListener = (fraction: number) => void;
