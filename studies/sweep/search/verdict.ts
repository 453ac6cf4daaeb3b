/** Whether a design could still be the answer within a budget, going by what is known of it. */
import type { Budget, Drop } from '../result.js';
import type { Forecast } from './surrogate.js';

/** A design is dropped unless it may be faster than the best so far by more than this. */
export const TOLERANCE = 0.005;

/** A design as it is known before any run. */
export interface Entrant {
  readonly point: number;
  readonly values: Readonly<Record<string, unknown>>;
  readonly areaMm2: number;
  /** No program draws less. */
  readonly idleWatts: number;
}

/** What is thought of a design's time and power, and on what evidence. */
export interface Outlook {
  readonly entrant: Entrant;
  readonly evidence: 'prediction' | 'race' | 'result';
  readonly seconds: Forecast;
  readonly watts: Forecast;
}

export type Goal = Partial<Pick<Budget, 'name' | 'areaMm2' | 'watts'>>;

export interface Verdict {
  /** By how many of its own margins the design seems to lose: 0 if it seems to win, and 1 or more if clearly beaten. */
  readonly deficit: number;
  /** What to say of it if it is dropped. */
  readonly drop: Drop;
}

/** Fastest first. Ties go as they do in a sweep's answer. */
export function bySpeed(outlooks: readonly Outlook[]): Outlook[] {
  return outlooks.toSorted(
    (one, other) =>
      one.seconds.log - other.seconds.log ||
      one.entrant.areaMm2 - other.entrant.areaMm2 ||
      one.watts.log - other.watts.log ||
      one.entrant.point - other.entrant.point,
  );
}

/** `rivals` are in the order of `bySpeed`. */
export function leaderOf(rivals: readonly Outlook[], goal: Goal): Outlook | undefined {
  const { areaMm2 = Infinity, watts = Infinity } = goal;
  return rivals.find((rival) => rival.entrant.areaMm2 <= areaMm2 && rival.watts.log <= Math.log(watts));
}

export function mayFit({ areaMm2, idleWatts }: Entrant, goal: Goal): boolean {
  return areaMm2 <= (goal.areaMm2 ?? Infinity) && idleWatts <= (goal.watts ?? Infinity);
}

/** A design is on the Pareto front if it is the fastest within its own area and power. */
export function frontGoal({ entrant, watts }: Outlook): Goal {
  return { areaMm2: entrant.areaMm2, watts: Math.exp(watts.low + TOLERANCE) };
}

/** For a design that has no result, and that `mayFit` the goal. It must be fast enough and frugal enough. */
export function judge(
  { evidence, seconds, watts }: Outlook,
  goal: Goal,
  rivals: readonly Outlook[],
  tolerance: number = TOLERANCE,
): Verdict {
  const by = evidence === 'race' ? 'race' : 'prediction';
  const leader = leaderOf(rivals, goal);
  const [limit, bar] = [Math.log(goal.watts ?? Infinity), leader?.seconds.log ?? Infinity];
  const forPower = marginsBelow(watts, limit);
  // A design that leads the race is never dropped for leading it by too little.
  const isAhead = evidence === 'race' && seconds.log < bar;
  const forTime = marginsBelow(seconds, isAhead ? bar : bar - tolerance);
  const budget = goal.name;
  const drop: Drop =
    forPower < forTime
      ? { by, objective: 'watts', budget, ...excessOf(watts, limit) }
      : { by, objective: 'seconds', budget, rival: leader?.entrant.point, ...excessOf(seconds, bar) };
  return { deficit: Math.max(0, -forPower, -forTime), drop };
}

function marginsBelow({ log, low }: Forecast, bar: number): number {
  return bar === Infinity ? Infinity : (bar - log) / Math.max(log - low, 1e-9);
}

export function excessOf({ log, low }: Forecast, bar: number): Pick<Drop, 'excess' | 'leastExcess'> {
  const over = (value: number): number => Number(Math.expm1(value - bar).toFixed(5)) + 0;
  return { excess: over(log), leastExcess: over(low) };
}
