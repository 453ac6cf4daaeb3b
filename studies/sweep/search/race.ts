/**
 * The race runs every design on the same few regions. Most of what those regions get wrong about the program, they get
 * wrong alike for two designs, so the ratio of two designs is known far better than either one's time.
 */
import type { Random } from '../../../engine/random.js';
import { studentQuantile } from '../../../replay/sampling/student.js';
import { sum } from '../../../replay/sampling/plan.js';
import { ratio } from '../../../support/format.js';
import { greatest } from '../answer.js';
import type { PartialRun } from './partial-run.js';

/** Fewer draws would say too little of their own spread. */
const FEWEST_DRAWS = 8;
/** Of the regions that a sampled run simulates. */
const DRAWN_SHARE = 1 / 8;

/** A region's time and energy, times `scale`, is one draw's part of the whole program's. */
interface Draw {
  readonly region: number;
  readonly scale: number;
}

/** The regions of one trace on which the designs race. */
export interface Course {
  readonly draws: readonly Draw[];
  /** How many regions they were drawn from. */
  readonly population: number;
}

/** The logarithm of a figure, and by trace, how far each draw alone would move that logarithm. */
export interface RoughFigure {
  readonly log: number;
  readonly pulls: readonly (readonly number[])[];
}

export interface RaceFigures {
  readonly seconds: RoughFigure;
  readonly watts: RoughFigure;
}

/**
 * Draws regions in proportion to the time that they stand for on the pilots, which are designs that ran on all regions.
 * The draws are evenly spaced, from the region on which the pilots differ least to that on which they differ most.
 */
export function chooseCourse(pilots: readonly PartialRun[], random: Random): Course {
  const totals = pilots.map(({ regions }) =>
    sum(regions, ({ seconds, multiplier = 1 }) => seconds * multiplier),
  );
  const regions = pilots[0].regions.map(({ region, multiplier = 1 }, at) => {
    const times = pilots.map((pilot) => pilot.regions[at].seconds);
    const share = mean(times.map((seconds, pilot) => ratio(seconds * multiplier, totals[pilot])));
    const sensitivity = ratio(mean(times.map((seconds) => Math.abs(seconds - mean(times)))), mean(times));
    return { region, multiplier, share, sensitivity };
  });
  const population = regions.length;
  const count = Math.max(FEWEST_DRAWS, Math.round(DRAWN_SHARE * population));
  if (population <= count)
    return { population, draws: regions.map(({ region, multiplier }) => ({ region, scale: multiplier })) };

  regions.sort((one, other) => one.sensitivity - other.sensitivity);
  const draws: Draw[] = [];
  const offset = random.fraction();
  let passed = 0;
  for (const { region, multiplier, share } of regions) {
    passed += share;
    while (draws.length < count && draws.length + offset < passed * count)
      draws.push({ region, scale: multiplier / (share * count) });
  }
  return { population, draws };
}

/** Each once, in the order of the trace. */
export function regionsOf({ draws }: Course): number[] {
  return [...new Set(draws.map(({ region }) => region))].sort((one, other) => one - other);
}

/** As for a design of a sweep: the geometric mean of the traces' times, and the greatest of their powers. */
export function raceFigures(courses: readonly Course[], runs: readonly PartialRun[]): RaceFigures {
  const traces = courses.map(({ draws, population }, at) => {
    const byRegion = new Map(runs[at].regions.map((figures) => [figures.region, figures]));
    const [time, energy] = (['seconds', 'joules'] as const).map((name) => {
      const parts = draws.map(({ region, scale }) => scale * (byRegion.get(region)?.[name] ?? 0));
      const total = sum(parts, Number);
      const pulls = draws.length < population ? parts.map((part) => ratio(part, total)) : [];
      return { log: Math.log(Math.max(total, Number.MIN_VALUE)), pulls };
    });
    const pulls = energy.pulls.map((pull, draw) => pull - time.pulls[draw]);
    return { time, power: { log: energy.log - time.log, pulls } };
  });
  const log = greatest(traces.map(({ power }) => power.log));
  return {
    seconds: {
      log: mean(traces.map(({ time }) => time.log)),
      pulls: traces.map(({ time }) => time.pulls.map((pull) => pull / traces.length)),
    },
    watts: {
      log,
      pulls: traces.map(({ power }) => power.pulls.map((pull) => (power.log === log ? pull : 0))),
    },
  };
}

/**
 * The 95% margin on the logarithm of the ratio of two designs. Evenly spaced draws follow any trend along their order,
 * so the variance is taken from the differences between successive draws.
 */
export function pairedMargin(one: RoughFigure, other: RoughFigure): number {
  const traces = one.pulls.flatMap((own, trace) => {
    const gaps = own.map((pull, draw) => pull - other.pulls[trace][draw]);
    const steps = gaps.slice(1).map((gap, draw) => (gap - gaps[draw]) ** 2);
    return steps.length > 0 ? { variance: (gaps.length * mean(steps)) / 2, degrees: steps.length } : [];
  });
  const variance = sum(traces, (trace) => trace.variance);
  // Satterthwaite's degrees of freedom.
  const spread = sum(traces, (trace) => trace.variance ** 2 / trace.degrees);
  return studentQuantile(ratio(variance ** 2, spread)) * Math.sqrt(variance);
}

function mean(values: readonly number[]): number {
  return sum(values, Number) / values.length;
}
