/** Turns many short, noisy timings into one reading for each point, or refuses. */
import { RunError } from '../../support/errors.js';
import { formatPercent } from '../../support/format.js';
import type { ProgressListener } from '../../support/progress.js';
import { median, quantile } from '../../support/statistics.js';
import type { Experiment } from './experiments.js';
import type { Point, ProbeRunner, Timings } from './probes.js';

export interface Reading extends Point {
  /** For each step of the probe. */
  readonly cycles: number;
}

export interface Measurements {
  readonly clockGHz: number;
  readonly readings: readonly Reading[];
}

/** Each experiment is visited in every round, so that a burst of noise spoils only one of its visits. */
const ROUNDS = 7;
const FEWEST_VISITS = 3;
/** Rounds end after the first of these times. Points that are still unsettled are tried until the second. */
const ROUNDS_SECONDS = 35;
const MOST_SECONDS = 60;

/** A visit counts only if the probe had its CPU for this share of the time. */
const LEAST_CPU_SHARE = 0.8;
/** How far a steady point's best visits may lie apart, and likewise the middle half of the clock's readings. */
const MOST_SPREAD = 0.2;

const BEST_TIMINGS = 0.1;
const BEST_VISITS = 0.25;

interface Tally {
  readonly point: Point;
  readonly experiment: Experiment;
  /** Cycles for a step in each visit that counted. */
  readonly visits: number[];
}

export function measure(
  experiments: readonly Experiment[],
  run: ProbeRunner,
  onProgress?: ProgressListener,
  seconds: () => number = () => performance.now() / 1000,
): Measurements {
  const tallies = experiments.map((experiment) =>
    experiment.points.map((point): Tally => ({ point, experiment, visits: [] })),
  );
  const clocks: number[] = [];
  function visit(group: readonly Tally[]): void {
    const { nature, milliseconds } = group[0].experiment;
    const points = group.map(({ point }) => point);
    run(points, milliseconds).forEach((timings, at) => {
      if (timings.cpuShare < LEAST_CPU_SHARE && nature !== 'sleeping') return;
      clocks.push(1 / quantile(timings.cycleNs, BEST_TIMINGS));
      group[at].visits.push(cyclesOf(timings, nature));
    });
  }

  const start = seconds();
  for (let round = 0; round < ROUNDS && seconds() - start < ROUNDS_SECONDS; round++) {
    tallies.forEach((group, at) => {
      if (seconds() - start < MOST_SECONDS) visit(group);
      const share = Math.max((round + at / tallies.length) / ROUNDS, (seconds() - start) / MOST_SECONDS);
      onProgress?.(Math.min(share, 0.99));
    });
  }
  for (const group of tallies) {
    for (let left; (left = group.filter(faultOf)).length > 0; visit(left))
      if (seconds() - start >= MOST_SECONDS) throw tooNoisy(faultOf(left[0]) as string);
  }
  const clockSpread = quantile(clocks, 0.75) / quantile(clocks, 0.25) - 1;
  if (clockSpread > MOST_SPREAD) throw tooNoisy(`its clock varied by ${formatPercent(clockSpread, 0)}`);
  return {
    clockGHz: median(clocks),
    readings: tallies.flat().map(({ point, experiment, visits }) => ({
      ...point,
      cycles: isTypical(experiment.nature) ? median(visits) : quantile(visits, BEST_VISITS),
    })),
  };
}

function isTypical(nature: Experiment['nature']): boolean {
  return nature === 'typical' || nature === 'sleeping';
}

function cyclesOf({ stepNs, cycleNs }: Timings, nature: Experiment['nature']): number {
  return quantile(stepNs, isTypical(nature) ? 0.5 : BEST_TIMINGS) / quantile(cycleNs, BEST_TIMINGS);
}

/** Why a point has no reading yet, if it has none. */
function faultOf({ point, experiment, visits }: Tally): string | undefined {
  if (visits.length < FEWEST_VISITS) return `other work kept taking the CPU from the probe ${point.probe}`;
  const spread = quantile(visits, 0.4) / quantile(visits, 0.1) - 1;
  if (experiment.nature !== 'steady' || spread <= MOST_SPREAD) return undefined;
  return `the best timings of the probe ${point.probe} differed by ${formatPercent(spread, 0)}`;
}

function tooNoisy(reason: string): RunError {
  return new RunError(`this host is too noisy to measure: ${reason}. Stop other work, and try again`);
}
