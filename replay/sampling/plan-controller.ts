/** The controller of `barrier`, `loop`, `task` and `auto`: simulate a plan's points, check their warming, and draw more if need be. */
import type { Machine } from '../../models/settings/machine.js';
import { allowanceOf, halfWidth } from './estimate.js';
import { RARE } from './figures.js';
import { roundsOf, sum, withFurtherDraws, type Plan } from './plan.js';
import type { Point } from './point-runner.js';
import type { Profile } from './profile/profile.js';
import { instructionsOf } from './regions.js';
import type { WarmingError } from './shifts.js';
import { Estimator, type StratifiedEstimate } from './strata.js';
import type { Total } from './stratified-total.js';
import { toursOf } from './tours.js';
import { firstLeadIn, leadInStart, WarmUpSteps } from './warm-up.js';
import { chooseChecks, severityOf, warmingError } from './warming-check.js';
import { PointWorkers, type PointOptions } from './workers.js';

export interface Followed {
  /** With all that was drawn. */
  readonly plan: Plan;
  /** Absent if every region is to be simulated, since one replay from start to end then does better than any sum of parts. */
  readonly estimate?: StratifiedEstimate;
}

const FEWEST_FURTHER_SLICES = 10;
/** With `draws=auto` and no target, more is drawn until the margins are these shares of the totals… */
const USUAL_CYCLES_MARGIN = 0.018;
const USUAL_COUNT_MARGIN = 0.08;
/** …or until this many times the first round has been simulated, or this share of the trace. */
const MOST_ROUNDS_WORTH = 4;
const MOST_SHARE = 0.12;
/** A lead-in that was too short is made this many times as long. */
const LEAD_IN_GROWTH = 4;

/** With `isFixed`, points are drawn only to meet `sampling.targetError`. */
export async function followPlan(
  profile: Profile,
  plan: Plan,
  machine: Machine,
  options: PointOptions,
  isFixed: boolean,
): Promise<Followed> {
  const workers = new PointWorkers(profile, machine, options);
  try {
    return await new PlanController(profile, plan, machine, workers).follow(isFixed);
  } finally {
    await workers.close();
  }
}

class PlanController {
  private readonly estimator: Estimator;
  /** By region. */
  private readonly points = new Map<number, Point>();
  private leadIn: number;

  constructor(
    private readonly profile: Profile,
    private plan: Plan,
    private readonly machine: Machine,
    private readonly workers: PointWorkers,
  ) {
    this.estimator = new Estimator(profile, plan, machine);
    this.leadIn = firstLeadIn(machine);
  }

  async follow(isFixed: boolean): Promise<Followed> {
    const { sampling: settings } = this.machine;
    const { targetError, draws } = settings;
    const { regions } = this.plan;
    const everything = (): Followed => ({ plan: { ...this.plan, points: [...regions.keys()], later: [] } });
    if (this.plan.points.length === regions.length) return { plan: this.plan };
    if (targetError !== 'none' && targetError <= settings.allowance) return everything();

    const [first, ...later] = roundsOf(this.plan);
    let estimate = await this.firstRound(first);
    const { warming } = estimate;
    if (targetError !== 'none' && targetError <= allowanceOf(estimate, settings)) return everything();
    for (const round of later) estimate = { ...(await this.simulate(round)), warming };
    const mayDraw = targetError !== 'none' || (draws === 'auto' && !isFixed);
    const most = targetError === 'none' ? this.mostSlices(first) : Infinity;
    while (mayDraw && (targetError === 'none' || halfWidth(estimate, settings) > targetError * estimate.cycles)) {
      const wanting = this.wanting(estimate);
      const spent = this.slicesOf(this.plan.points);
      if (wanting.length === 0 || (targetError === 'none' && most - spent < FEWEST_FURTHER_SLICES)) break;
      // A margin falls with the root of the points. At most they double, as the variances are still rough.
      const growth = Math.max(...wanting.map(([{ margin }, wanted]) => (margin / wanted) ** 2 - 1));
      const slices = Math.max(FEWEST_FURTHER_SLICES, Math.min(spent * Math.min(1, growth), most - spent));
      const deviations = this.plan.clusters.map((_, at) =>
        Math.hypot(...wanting.map(([total, wanted]) => total.deviations[at] / wanted)),
      );
      this.plan = withFurtherDraws(this.profile, this.plan, deviations, slices, settings);
      if (this.plan.points.length === regions.length) return everything();
      estimate = { ...(await this.simulate(this.plan.later[this.plan.later.length - 1])), warming };
    }
    return { plan: this.plan, estimate };
  }

  /** Under `carry` it is done again with longer lead-ins, for as long as the checks call for that and it helps. */
  private async firstRound(round: readonly number[]): Promise<StratifiedEstimate> {
    const { profile } = this;
    const { warmup, checks } = this.machine.sampling;
    const slices = Math.ceil(profile.end.instructions / profile.options.sliceInstructions) + 1;
    const gap = slices / round.length;
    for (let earlier = Infinity, stalls = 0; ; ) {
      const estimate = await this.simulate(round);
      if (checks === 0 || warmup === 'all') return estimate;
      const error = await this.check(estimate, round);
      const severity = severityOf(error, estimate, profile.end.instructions);
      stalls = severity < earlier ? 0 : stalls + 1;
      if (warmup !== 'carry' || severity <= 1 || stalls > 1)
        return { ...estimate, warming: { leadIn: this.leadIn, error } };
      earlier = severity;
      this.leadIn = LEAD_IN_GROWTH * Math.max(1, this.leadIn);
      // A lead-in that long leaves nothing out.
      if (this.leadIn >= gap) this.leadIn = slices;
    }
  }

  private async simulate(round: readonly number[]): Promise<StratifiedEstimate> {
    const regions = round.map((region) => this.plan.regions[region]);
    const points = await this.workers.run(toursOf(this.profile, this.machine, regions, this.leadIn));
    round.forEach((region, at) => this.points.set(region, points[at]));
    return this.estimator.estimate(this.points);
  }

  /** Each checked point gets a chip that has seen no other point, and at least twice the lead-in. */
  private async check(estimate: StratifiedEstimate, round: readonly number[]): Promise<WarmingError> {
    const { profile, machine } = this;
    const regions = round.map((region) => this.plan.regions[region]);
    const leavesOut = leadInStart(profile, profile.marks.length - 1, this.leadIn) > 0;
    const chosen = chooseChecks(profile, estimate, regions, leavesOut ? machine.sampling.checks : 0);
    const steps = new WarmUpSteps(profile, machine);
    const leadIn = (at: number): number => Math.max(1, 2 * this.leadIn, steps.turnoverSlices(regions[at].from));
    const again = await this.workers.run(chosen.map((at) => ({ regions: [regions[at]], leadIn: leadIn(at) })));
    const checks = chosen.map((at, place) => ({
      region: regions[at],
      first: estimate.points[at][0],
      again: again[place],
    }));
    return warmingError(profile, estimate, checks);
  }

  /** The totals whose margins are too wide, each with the margin that is wanted of it. */
  private wanting(estimate: StratifiedEstimate): (readonly [Total, number])[] {
    const { sampling: settings } = this.machine;
    const { time, counts, cycles } = estimate;
    if (settings.targetError !== 'none')
      return [[time, cycles * Math.sqrt(settings.targetError ** 2 - allowanceOf(estimate, settings) ** 2)]];
    const goals = [...counts]
      .filter(([{ isPursued }, { total }]) => isPursued && RARE * total >= this.profile.end.instructions)
      .map(([, count]) => [count, USUAL_COUNT_MARGIN * count.total] as const);
    return [[time, USUAL_CYCLES_MARGIN * cycles] as const, ...goals].filter(([{ margin }, wanted]) => margin > wanted);
  }

  private mostSlices(first: readonly number[]): number {
    const { end, options } = this.profile;
    return Math.min(MOST_ROUNDS_WORTH * this.slicesOf(first), (MOST_SHARE * end.instructions) / options.sliceInstructions);
  }

  private slicesOf(regions: readonly number[]): number {
    const { profile, plan } = this;
    return sum(regions, (region) => instructionsOf(profile, plan.regions[region])) / profile.options.sliceInstructions;
  }
}
