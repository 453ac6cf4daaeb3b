/** The controller of `barrier`, `loop`, `task` and `auto`: simulate a plan's points, check their warming, and draw more if need be. */
import type { Machine } from '../../models/settings/machine.js';
import { allowanceOf, halfWidth } from './estimate.js';
import { RARE } from './figures.js';
import { roundsOf, sum, withFurtherDraws, type Plan, type Quota } from './plan.js';
import type { Point } from './point-runner.js';
import type { Profile } from './profile/profile.js';
import { slicesOf } from './regions.js';
import { NO_WARMING_ERROR } from './shifts.js';
import { Estimator, type StratifiedEstimate } from './strata.js';
import type { Total } from './stratified-total.js';
import { toursOf } from './tours.js';
import { firstLeadIn, hasLongMemory, seesAllBranches, WarmUpSteps, type LeadIn } from './warm-up.js';
import { chooseChecks, dependsOnPredictor, severityOf, warmingError } from './warming-check.js';
import { PointWorkers, type PointOptions } from './workers.js';

export interface Followed {
  /** With all that was drawn. */
  readonly plan: Plan;
  /** Absent if every region is to be simulated, since one replay from start to end then does better than any sum of parts. */
  readonly estimate?: StratifiedEstimate;
}

/** A total whose margin is too wide, with the margin that is wanted of it. */
type Want = readonly [total: Total, margin: number];

const FEWEST_FURTHER_SLICES = 5;
/** A round adds at most this share to what has been simulated. */
const ROUND_GROWTH = 1 / 2;
/** With `draws=auto` and no target, more is drawn until the margins are these shares of the totals… */
const USUAL_CYCLES_MARGIN = 0.02;
const USUAL_COUNT_MARGIN = 0.1;
/** …or until this many times the first round has been simulated, or this share of the trace. */
const MOST_ROUNDS_WORTH = 3;
const MOST_SHARE = 0.12;
/** A lead-in that was too short is made this many times as long. */
const LEAD_IN_GROWTH = 4;
/** Its timed part grows no further than this. */
const MOST_TIMED = 4;
/** The slices of branches that a chip sees before a point that it simulates alone. */
const BRANCHES_ALONE = 32;

/** With `isFixed`, points are drawn only to meet `sampling.targetError`. */
export async function followPlan(
  profile: Profile,
  plan: Plan,
  machine: Machine,
  options: PointOptions,
  isFixed: boolean,
): Promise<Followed> {
  const workers = new PointWorkers(
    profile,
    machine,
    options,
    plan.points.map((at) => plan.regions[at]),
  );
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
  private leadIn: LeadIn;

  constructor(
    private readonly profile: Profile,
    private plan: Plan,
    private readonly machine: Machine,
    private readonly workers: PointWorkers,
  ) {
    this.estimator = new Estimator(profile, plan, machine);
    this.leadIn = firstLeadIn(machine, profile.threads);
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
    for (const round of later) estimate = { ...(await this.simulate(round)), warming };
    const mayDraw = targetError !== 'none' || (draws === 'auto' && !isFixed);
    const most = targetError === 'none' ? this.mostSlices(first) : Infinity;
    while (
      mayDraw &&
      (targetError === 'none' || halfWidth(estimate, settings) > targetError * estimate.cycles)
    ) {
      if (targetError !== 'none' && targetError <= allowanceOf(estimate, settings)) return everything();
      const wanting = this.wanting(estimate);
      const spent = this.slicesOf(this.plan.points);
      if (wanting.length === 0 || (targetError === 'none' && most - spent < FEWEST_FURTHER_SLICES)) break;
      const quota = this.quotaFor(wanting, spent, most - spent);
      this.plan = withFurtherDraws(this.profile, this.plan, quota, settings);
      if (this.plan.points.length === regions.length) return everything();
      estimate = { ...(await this.simulate(this.plan.later[this.plan.later.length - 1])), warming };
    }
    return { plan: this.plan, estimate };
  }

  /** Under `carry` it is done again with longer lead-ins, for as long as the checks call for that and it helps. */
  private async firstRound(round: readonly number[]): Promise<StratifiedEstimate> {
    const { profile, plan, points } = this;
    const { warmup, checks } = this.machine.sampling;
    if (checks === 0 || warmup === 'all') return this.simulate(round);
    const checked = chooseChecks(profile, plan, round, checks);
    const gap = this.slicesOf([...plan.regions.keys()]) / round.length;
    for (let earlier = Infinity, failures = 0; this.leadIn.chip < Infinity;) {
      const others = await this.simulateAlone(checked, true);
      if (warmup === 'carry' && dependsOnPredictor(others))
        this.leadIn = { ...this.leadIn, branches: Infinity };
      const estimate = await this.simulate(round);
      // A predictor that has seen every branch needs no check, and would only differ from the others for the better.
      const firsts =
        this.leadIn.branches === Infinity
          ? await this.simulateAlone(checked, false)
          : checked.map((region) => points.get(region) as Point);
      const pairs = checked.map((region, at) => ({
        region: plan.regions[region],
        first: firsts[at],
        again: others[at],
      }));
      const error = warmingError(profile, estimate, pairs, this.leadIn.timed > 0);
      const severity = severityOf(error, estimate, profile.end.instructions);
      failures = severity < earlier ? 0 : failures + 1;
      if (warmup !== 'carry' || severity <= 1 || failures > 1)
        return { ...estimate, warming: { leadIn: this.leadIn, error } };
      earlier = severity;
      const chip = LEAD_IN_GROWTH * Math.max(1, this.leadIn.chip);
      const timed = Math.max(this.leadIn.timed, Math.min(LEAD_IN_GROWTH * this.leadIn.timed, MOST_TIMED));
      this.leadIn = { ...this.leadIn, chip: chip < gap ? chip : Infinity, timed };
    }
    return { ...(await this.simulate(round)), warming: { leadIn: this.leadIn, error: NO_WARMING_ERROR } };
  }

  private async simulate(round: readonly number[]): Promise<StratifiedEstimate> {
    const regions = round.map((region) => this.plan.regions[region]);
    const points = await this.workers.run(toursOf(this.profile, this.machine, regions, this.leadIn));
    round.forEach((region, at) => this.points.set(region, points[at]));
    return this.estimator.estimate(this.points);
  }

  /** These get chips that have not seen the round's points, and with `isLonger` at least the next longer lead-in. */
  private simulateAlone(points: readonly number[], isLonger: boolean): Promise<Point[]> {
    const { chip: usual, timed } = this.leadIn;
    const steps = new WarmUpSteps(this.profile, this.machine);
    const regions = points.map((point) => this.plan.regions[point]);
    const longer = Math.max(
      1,
      LEAD_IN_GROWTH * usual,
      ...regions.map(({ from }) => steps.turnoverSlices(from)),
    );
    const leadIn = isLonger
      ? { chip: longer, timed: 2 * timed, branches: BRANCHES_ALONE, isCheck: true }
      : { ...this.leadIn, branches: BRANCHES_ALONE };
    // A cache with a long memory is warmed from the start of the trace, so one chip does that for them all.
    const tours = hasLongMemory(this.machine)
      ? [{ regions, leadIn }]
      : regions.map((region) => ({ regions: [region], leadIn }));
    return this.workers.run(tours);
  }

  private wanting(estimate: StratifiedEstimate): Want[] {
    const { sampling: settings } = this.machine;
    const { time, counts, cycles } = estimate;
    if (settings.targetError !== 'none')
      return [[time, cycles * Math.sqrt(settings.targetError ** 2 - allowanceOf(estimate, settings) ** 2)]];
    const goals = [...counts]
      .filter(([{ isPursued }, { total }]) => isPursued && RARE * total >= this.profile.end.instructions)
      .map(([, count]) => [count, USUAL_COUNT_MARGIN * count.total] as const);
    return [[time, USUAL_CYCLES_MARGIN * cycles] as const, ...goals].filter(
      ([{ margin }, wanted]) => margin > wanted,
    );
  }

  /** The variances are still rough, so rounds are small, unless each has to go through the whole trace again. */
  private quotaFor(wanting: readonly Want[], spent: number, left: number): Quota {
    const share = Math.min(...wanting.map(([{ margin }, wanted]) => (wanted / margin) ** 2));
    return {
      deviations: this.plan.clusters.map((_, at) =>
        Math.hypot(...wanting.map(([total, wanted]) => total.deviations[at] / wanted)),
      ),
      leastSlices: FEWEST_FURTHER_SLICES,
      mostSlices: Math.max(
        FEWEST_FURTHER_SLICES,
        this.warmsAll ? left : Math.min(left, ROUND_GROWTH * spent),
      ),
      varianceShare: this.warmsAll ? share / 2 : share,
    };
  }

  /** Whether a tour goes through the whole trace in some way. */
  private get warmsAll(): boolean {
    return hasLongMemory(this.machine) || seesAllBranches(this.leadIn);
  }

  private mostSlices(first: readonly number[]): number {
    return Math.min(MOST_ROUNDS_WORTH * this.slicesOf(first), MOST_SHARE * this.profile.end.slices);
  }

  private slicesOf(regions: readonly number[]): number {
    return sum(regions, (region) => slicesOf(this.profile, this.plan.regions[region]));
  }
}
