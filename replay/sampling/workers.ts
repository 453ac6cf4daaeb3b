import { setImmediate } from 'node:timers/promises';
import type { EngineChoice } from '../../compiler/engines.js';
import type { Machine } from '../../models/settings/machine.js';
import { packagePath } from '../../support/paths.js';
import type { ProgressListener } from '../../support/progress.js';
import { openWorkerPool, type WorkerPool } from '../../support/worker-pool.js';
import { sum } from './plan.js';
import { PointRunner, type Point } from './point-runner.js';
import { Profile } from './profile/profile.js';
import { slicesOf, type Region } from './regions.js';
import { toursOf, type Tour } from './tours.js';
import { firstLeadIn, leadInStart } from './warm-up.js';
import type { Order } from './worker.js';

export interface PointOptions {
  readonly jobs?: number;
  readonly engine?: EngineChoice;
  readonly explain?: boolean;
  readonly onProgress?: ProgressListener;
}

/** Simulates the tours of one sampled run, on this thread for one job. The chips serve all its rounds. */
export class PointWorkers {
  private runner: PointRunner | undefined;
  private pool: WorkerPool<Order, Point[]> | undefined;
  /** More workers than this would have nothing to do. */
  private readonly mostTours: number;
  private readonly plannedWork: number;
  private workDone = 0;

  /** `planned` are the points that are known to come. */
  constructor(
    private readonly profile: Profile,
    private readonly machine: Machine,
    private readonly options: PointOptions,
    planned: readonly Region[],
  ) {
    this.plannedWork = this.workOf(planned);
    this.mostTours = Math.max(
      machine.sampling.checks,
      toursOf(profile, machine, planned, firstLeadIn(machine, profile.threads)).length,
    );
  }

  /** The points of all the tours, in order. */
  async run(tours: readonly Tour[]): Promise<Point[]> {
    const { machine } = this;
    const { jobs = 1, engine, explain } = this.options;
    const profile = this.withCheckpoints(tours);
    if (jobs === 1 || (tours.length <= 1 && !this.pool)) {
      if (this.runner?.profile !== profile)
        this.runner = new PointRunner(profile, machine, { engine, explain });
      const points: Point[] = [];
      for (const { regions, leadIn } of tours) {
        this.runner.forget();
        let done = 0;
        for (const point of this.runner.run(regions, leadIn)) {
          points.push(await setImmediate(point));
          this.report([regions[done++]]);
        }
      }
      return points;
    }
    const module = packagePath('dist', 'replay', 'sampling', 'worker.js');
    const pool = (this.pool ??= await openWorkerPool<Order, Point[]>(module, Math.min(jobs, this.mostTours)));
    const setup = { tracePath: profile.trace.path, options: profile.options, machine, engine, explain };
    const longestFirst = tours.toSorted(
      (one, other) => this.workOf(other.regions) - this.workOf(one.regions),
    );
    const results = await Promise.all(
      longestFirst.map(async (tour) => {
        const points = await pool.run({ ...setup, tour });
        this.report(tour.regions);
        return points;
      }),
    );
    return tours.flatMap((tour) => results[longestFirst.indexOf(tour)]);
  }

  async close(): Promise<void> {
    this.runner?.saveCode();
    await this.pool?.close();
  }

  private workOf(regions: readonly Region[]): number {
    return sum(regions, (region) => 1 + slicesOf(this.profile, region));
  }

  /** Checks and further rounds may follow the planned points, so progress slows down and never quite ends. */
  private report(regions: readonly Region[]): void {
    this.workDone += this.workOf(regions);
    this.options.onProgress?.(1 - Math.exp(-this.workDone / this.plannedWork));
  }

  private withCheckpoints(tours: readonly Tour[]): Profile {
    const { profile } = this;
    if (this.machine.sampling.checkpoints !== 'chosen') return profile;
    const checkpoints = tours.flatMap(({ regions, leadIn }) =>
      regions.map(({ from }) => leadInStart(profile, from, leadIn.chip)),
    );
    return Profile.of(profile.trace, { ...profile.options, checkpoints }, undefined, this.options.engine);
  }
}
