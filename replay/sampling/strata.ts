/** The estimator of the methods with a plan: each cluster is a stratum, and its points stand for its other regions. */
import type { Machine } from '../../models/settings/machine.js';
import { ratio } from '../../support/format.js';
import { calibrateToCounts } from './calibration.js';
import { doubtfulCycles } from './drift.js';
import type { Estimate } from './estimate.js';
import { countIn } from './expected-counts.js';
import { figuresOf, valueOf, type Figure } from './figures.js';
import { guidesFor, type Guide } from './guides.js';
import { scaledTimings, timingOf, withLags, type Timing } from './lags.js';
import { ownersOf, sum, type Plan } from './plan.js';
import type { Point } from './point-runner.js';
import type { Profile } from './profile/profile.js';
import { instructionsOf, sizeOf } from './regions.js';
import { estimateTotal, type Total } from './stratified-total.js';
import { timedSlices } from './warm-up.js';

export interface StratifiedEstimate extends Estimate {
  /** Before lags. */
  readonly time: Total;
  readonly counts: ReadonlyMap<Figure, Total>;
}

/** Stalls of a thread, which lengthen a region by less the more threads work in it. */
const LATENCY_GUIDES: readonly Guide[] = ['instructions', 'l1Misses', 'sharingMisses', 'chipMisses'];
/** Work for parts that all threads share. */
const BANDWIDTH_GUIDES: readonly Guide[] = ['privateMisses', 'chipMisses', 'writebacks', 'events'];

/** Serves all plans with the same regions and clusters. */
export class Estimator {
  private readonly sizes: readonly number[];
  /** Each by region. The published multipliers have none. */
  private readonly guides: Readonly<Record<Guide, readonly number[]>> | undefined;

  constructor(
    private readonly profile: Profile,
    private readonly plan: Pick<Plan, 'regions' | 'clusters'>,
    private readonly machine: Machine,
  ) {
    this.sizes = plan.regions.map((region) => sizeOf(profile, region, machine.sampling));
    if (machine.sampling.multiplier !== 'cycles') return;
    const columns = Object.entries(guidesFor(profile, machine)).map(([name, running]) => [
      name,
      plan.regions.map((region) => countIn(running, region)),
    ]);
    this.guides = Object.fromEntries(columns) as Record<Guide, number[]>;
  }

  /** `points` is by region, and has at least one of each cluster. */
  estimate(given: ReadonlyMap<number, Point>): StratifiedEstimate {
    const { profile, plan, guides } = this;
    const points = [...given].sort(([one], [other]) => one - other);
    const timings = new Map(
      points.map(([region, { measurement }]) => [
        region,
        timingOf(profile, plan.regions[region], measurement, this.isTimed),
      ]),
    );
    const time = this.total(
      new Map([...timings].map(([region, { cycles }]) => [region, cycles])),
      this.timeGuides(),
      0,
    );
    const counts = new Map(
      figuresOf(this.machine).map((figure) => {
        const { expected, related } = figure;
        const values = points.map(
          ([region, point]) => [region, valueOf(figure, point.measurement.counters)] as const,
        );
        const columns = guides && [...expected, ...related].map((name) => guides[name]);
        return [figure, this.total(new Map(values), columns, expected.length)];
      }),
    );
    const owners = ownersOf(plan);
    const map = this.withLags(timings, time.values, owners).map((cycles, at) => ({
      instructions: instructionsOf(profile, plan.regions[at]),
      cycles,
      cluster: owners[at],
      detailed: given.has(at),
    }));
    const multipliers = this.multipliers(points, counts, owners);
    const doubts = points.map(([region, { measurement }]) =>
      doubtfulCycles(profile.threads, measurement, timings.get(region) as Timing, this.isTimed),
    );
    const convert = this.converter(map.map(({ cycles }) => cycles));
    return {
      cycles: sum(map, ({ cycles }) => cycles),
      margin: time.margin,
      drift: ratio(
        sum([...points.keys()], (at) => multipliers[at] * doubts[at]),
        time.total,
      ),
      points: points.map(([region, point], at) => [point, multipliers[at], owners[region]]),
      startCycles: profile.index.startCycles.map(convert),
      finishCycles: profile.index.finishCycles.map(convert),
      clusters: plan.clusters.length,
      map,
      time,
      counts,
    };
  }

  private get isTimed(): boolean {
    return timedSlices(this.machine, this.profile.threads) > 0;
  }

  private total(
    measured: Map<number, number>,
    guides: (readonly number[])[] | undefined,
    expected: number,
  ): Total {
    const { sizes } = this;
    const { clusters } = this.plan;
    return estimateTotal({
      clusters,
      sizes,
      measured,
      guides: guides ?? [sizes],
      expected: guides ? expected : 0,
    });
  }

  private timeGuides(): (readonly number[])[] | undefined {
    const { guides } = this;
    if (!guides) return undefined;
    const { cycles, busyCycles } = guides;
    const overThreads = (name: Guide): number[] =>
      guides[name].map((count, at) => (count * cycles[at]) / Math.max(1, busyCycles[at], cycles[at]));
    return [this.sizes, ...LATENCY_GUIDES.map(overThreads), ...BANDWIDTH_GUIDES.map((name) => guides[name])];
  }

  private withLags(
    measured: ReadonlyMap<number, Timing>,
    cycles: Float64Array,
    owners: readonly number[],
  ): number[] {
    const { regions, clusters } = this.plan;
    const scalings = scaledTimings(
      clusters.map((members) => members.flatMap((region) => measured.get(region) ?? [])),
    );
    const timings = regions.map((_, at) => measured.get(at) ?? scalings[owners[at]](at, cycles[at]));
    return withLags(this.profile, regions, timings, this.isTimed);
  }

  /** A point counts for itself, and for the rest of its cluster in inverse proportion to its chance of being drawn. */
  private multipliers(
    points: readonly (readonly [number, Point])[],
    counts: ReadonlyMap<Figure, Total>,
    owners: readonly number[],
  ): number[] {
    const { profile, plan, sizes } = this;
    const drawn = new Set(points.map(([region]) => region));
    const work = (region: number): number =>
      this.machine.sampling.multiplier === 'regions'
        ? 1
        : Math.max(1, instructionsOf(profile, plan.regions[region]));
    const restOverDrawn = plan.clusters.map(
      (members) =>
        sum(members, (region) => (drawn.has(region) ? 0 : work(region))) /
        sum(members, (region) => (drawn.has(region) ? work(region) / sizes[region] : 0)),
    );
    const weights = points.map(([region]) => restOverDrawn[owners[region]] / sizes[region]);
    if (!this.guides) return weights.map((weight) => 1 + weight);
    const targets = [...counts].map(([, { values, total }]) => ({
      values: points.map(([region]) => values[region]),
      total,
    }));
    const instructions = { values: points.map(([region]) => work(region)), total: profile.end.instructions };
    return calibrateToCounts(weights, targets, instructions);
  }

  /** From a time on the simple machine to one on the simulated machine, on which the regions take `cycles`. */
  private converter(cycles: readonly number[]): (time: number) => number {
    const { marks } = this.profile;
    return (time) =>
      this.plan.regions.reduce((total, { from, to }, at) => {
        const [start, end] = [marks[from].cycles, marks[to].cycles];
        return total + cycles[at] * (time >= end ? 1 : ratio(Math.max(0, time - start), end - start));
      }, 0);
  }
}
