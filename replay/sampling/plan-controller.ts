/** The controller of `barrier`, `loop`, `task` and `auto`: simulate a plan's points, and draw more if asked to. */
import type { Machine } from '../../models/settings/machine.js';
import { halfWidth } from './estimate.js';
import { sum, withDraws, type Plan } from './plan.js';
import { warmupStart, type Point } from './point-runner.js';
import { Profile } from './profile/profile.js';
import { instructionsOf } from './regions.js';
import { estimateFromPlan, type StratifiedEstimate } from './strata.js';
import { runPoints, type PointOptions } from './workers.js';

const FEWEST_FURTHER_SLICES = 10;

/**
 * Returns the plan with all that was drawn. It has no estimate if every region is to be simulated,
 * since one replay from start to end then does better than any sum of parts.
 */
export async function followPlan(
  profile: Profile,
  first: Plan,
  machine: Machine,
  options: PointOptions,
): Promise<{ plan: Plan; estimate?: StratifiedEstimate }> {
  const { sampling: settings } = machine;
  const { targetError, allowance } = settings;
  const points = new Map<number, Point>();
  let plan = targetError !== 'none' && targetError <= allowance ? everything(first) : first;
  while (plan.points.length < plan.regions.length) {
    const missing = plan.points.filter((region) => !points.has(region));
    const regions = missing.map((region) => plan.regions[region]);
    const starts = regions.map(({ from }) => warmupStart(profile, from, machine));
    const source =
      settings.checkpoints === 'chosen'
        ? Profile.of(profile.trace, { ...profile.options, checkpoints: starts }, undefined, options.engine)
        : profile;
    const results = await runPoints(source, machine, regions, options);
    missing.forEach((region, at) => points.set(region, results[at]));

    const estimate = estimateFromPlan(profile, plan, points, settings);
    if (targetError === 'none' || halfWidth(estimate, settings) <= targetError * estimate.cycles) {
      return { plan, estimate };
    }
    // The margin falls with the root of the points. At most they double, as the variances are still rough.
    const wanted = estimate.cycles * Math.sqrt(targetError ** 2 - allowance ** 2);
    const spent = sum(plan.points, (region) => instructionsOf(profile, plan.regions[region]));
    const slices =
      (spent / profile.options.sliceInstructions) * Math.min(1, (estimate.margin / wanted) ** 2 - 1);
    plan = withDraws(profile, plan, estimate.deviations, Math.max(FEWEST_FURTHER_SLICES, slices), settings);
  }
  return { plan };
}

function everything(plan: Plan): Plan {
  return { ...plan, points: [...plan.regions.keys()] };
}
