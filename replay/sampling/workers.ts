import { setImmediate } from 'node:timers/promises';
import type { EngineChoice } from '../../compiler/engines.js';
import type { Machine } from '../../models/settings/machine.js';
import { packagePath } from '../../support/paths.js';
import type { ProgressListener } from '../../support/progress.js';
import { openWorkerPool } from '../../support/worker-pool.js';
import { sum } from './plan.js';
import { PointRunner, type Point } from './point-runner.js';
import type { Profile } from './profile/profile.js';
import { instructionsOf, type Region } from './regions.js';
import type { Order } from './worker.js';

export interface PointOptions {
  readonly jobs?: number;
  readonly engine?: EngineChoice;
  readonly explain?: boolean;
  readonly onProgress?: ProgressListener;
}

/** Simulates regions, on this thread for one job. The number of jobs changes nothing. */
export async function runPoints(
  profile: Profile,
  machine: Machine,
  regions: readonly Region[],
  { jobs = 1, engine, explain, onProgress }: PointOptions,
): Promise<Point[]> {
  const length = (region: Region): number => 1 + instructionsOf(profile, region);
  const total = sum(regions, length);
  // Warming all that precedes is one pass over the trace, in order. Otherwise the longest go first.
  const inOrder = machine.sampling.warmup === 'all';
  const waiting = [...regions.entries()]
    .sort(([, one], [, other]) => (inOrder ? 0 : length(other) - length(one)))
    .values();
  const points: Point[] = [];
  let done = 0;
  async function feed(run: (region: Region) => Promise<Point>): Promise<void> {
    for (const [at, region] of waiting) {
      points[at] = await run(region);
      done += length(region);
      onProgress?.(done / total);
    }
  }

  const workers = inOrder ? 1 : Math.min(jobs, regions.length);
  if (workers <= 1) {
    const runner = new PointRunner(profile, machine, { engine, explain });
    await feed((region) => setImmediate(runner.run(region)));
    return points;
  }
  const pool = await openWorkerPool<Order, Point>(
    packagePath('dist', 'replay', 'sampling', 'worker.js'),
    workers,
  );
  const setup = { tracePath: profile.trace.path, options: profile.options, machine, engine, explain };
  try {
    await Promise.all(
      Array.from({ length: workers }, () => feed((region) => pool.run({ ...setup, region }))),
    );
    return points;
  } finally {
    await pool.close();
  }
}
