/**
 * Finds the fastest design within each budget without running them all. Each round depends only on the seed and on the
 * figures of the rounds before, so a search that is started again takes the same steps and finds their results stored.
 */
import { Random } from '../../../engine/random.js';
import type { Drop, Score } from '../result.js';
import type { SearchSettings } from '../spec.js';
import { Evidence } from './evidence.js';
import type { PartialRun, RegionChoice } from './partial-run.js';
import { chooseCourse, raceFigures, regionsOf, type Course } from './race.js';
import { DesignSpace } from './space.js';
import {
  bySpeed,
  excessOf,
  frontGoal,
  judge,
  leaderOf,
  mayFit,
  type Entrant,
  type Goal,
  type Outlook,
} from './verdict.js';

/** Runs designs on every trace. The answers are in the order of the points, and undefined where a run failed. */
export interface Simulator {
  whole(points: readonly number[]): Promise<(Score | undefined)[]>;
  /** `choices` is by trace, as each answer is. Designs that share no plan cannot be run in part. */
  partly?(
    points: readonly number[],
    choices?: readonly RegionChoice[],
  ): Promise<(PartialRun[] | undefined)[]>;
}

export interface Findings {
  /** By point. Every other design has a result, or has failed. */
  readonly drops: ReadonlyMap<number, Drop>;
  /** By trace. Empty if there was no race. */
  readonly courses: readonly Course[];
  /** By point, for every design that raced. */
  readonly roughScores: ReadonlyMap<number, Score>;
}

const PILOTS = 3;
/** A round does not grow with the number of workers, or the answer would depend on it. */
const SMALLEST_ROUND = 4;
/** A result costs about as much as this many places in the race. */
const RESULT_COST = 3;

export class Search {
  private readonly space: DesignSpace;
  private readonly evidence: Evidence;
  private readonly roundSize: number;
  private courses: readonly Course[] = [];

  /** With no limit on area or power, `goals` is one empty goal. */
  constructor(
    private readonly entrants: readonly Entrant[],
    private readonly goals: readonly Goal[],
    private readonly settings: SearchSettings,
    private readonly simulator: Simulator,
  ) {
    this.space = new DesignSpace(entrants.map(({ values }) => values));
    const predictsPower = settings.front || goals.some(({ watts }) => watts !== undefined);
    this.evidence = new Evidence(entrants, this.space, predictsPower);
    this.roundSize = Math.max(SMALLEST_ROUND, Math.round(Math.sqrt(entrants.length) / 3));
  }

  /** `finished` has the points that were run beforehand, so that none of them is dropped. */
  async run(finished: readonly number[] = []): Promise<Findings> {
    const { entrants, evidence } = this;
    const random = new Random(this.settings.seed);
    const known = [...entrants.keys()].filter((design) => finished.includes(entrants[design].point));
    await this.finish(known);
    const hopeful = [...entrants.keys()].filter(
      (design) => this.settings.front || this.goals.some((goal) => mayFit(entrants[design], goal)),
    );
    const spread = this.space.spread(hopeful, random);
    if (hopeful.length > 1) await this.runPilots(spread.slice(0, PILOTS), random);
    await this.tryOut([...new Set([...spread, ...known])]);

    for (;;) {
      const outlooks = evidence.outlooks();
      const all = [...outlooks.values()];
      const tried = bySpeed(all.filter((outlook) => outlook.evidence !== 'prediction'));
      const finalists = tried.filter((outlook) => outlook.evidence === 'result');
      // Racing is cheap, so it goes first, until no design that is left may beat the leaders of the race.
      const newcomers = this.shortlist(outlooks, 'prediction', tried, this.roundSize);
      const promoted = this.shortlist(outlooks, 'race', finalists, Math.ceil(this.roundSize / RESULT_COST));
      if (newcomers.length > 0) await this.tryOut(newcomers);
      else if (promoted.length > 0) await this.finish(promoted);
      else return this.findings(all, finalists);
    }
  }

  /**
   * The pilots run on all of the plan's regions, which shows which few can stand for the rest. They then race like any
   * design, since how warm a region finds the chip depends on the regions before it.
   */
  private async runPilots(designs: readonly number[], random: Random): Promise<void> {
    const answers = (await this.simulator.partly?.(this.pointsOf(designs))) ?? [];
    const pilots = answers.filter((runs) => runs !== undefined);
    this.courses = (pilots[0] ?? []).map((_, trace) =>
      chooseCourse(
        pilots.map((runs) => runs[trace]),
        random,
      ),
    );
    for (const [at, runs] of answers.entries()) if (!runs) this.evidence.failed.add(designs[at]);
  }

  private async tryOut(designs: readonly number[]): Promise<void> {
    const { evidence, simulator, courses } = this;
    const fresh = designs.filter((design) => !evidence.raced.has(design) && !evidence.failed.has(design));
    if (!simulator.partly || courses.length === 0) return this.finish(fresh);
    (await simulator.partly(this.pointsOf(fresh), courses.map(regionsOf))).forEach((runs, at) => {
      if (runs) evidence.raced.set(fresh[at], raceFigures(courses, runs));
      else evidence.failed.add(fresh[at]);
    });
  }

  private async finish(designs: readonly number[]): Promise<void> {
    (await this.simulator.whole(this.pointsOf(designs))).forEach((score, at) => {
      if (score) this.evidence.results.set(designs[at], score);
      else this.evidence.failed.add(designs[at]);
    });
  }

  /**
   * For each goal, the most promising of the designs with this evidence that `rivals` do not clearly beat. When there
   * are no more, the leader's neighbours: each of those must race, and is then dropped only if it is clearly worse.
   */
  private shortlist(
    outlooks: ReadonlyMap<number, Outlook>,
    evidence: Outlook['evidence'],
    rivals: readonly Outlook[],
    size: number,
  ): number[] {
    const pool = new Map([...outlooks].filter(([, outlook]) => outlook.evidence === evidence));
    const contenders = (goalOf: (outlook: Outlook) => Goal): number[] =>
      [...pool]
        .filter(([, outlook]) => mayFit(outlook.entrant, goalOf(outlook)))
        .map(([design, outlook]) => ({ design, outlook, ...judge(outlook, goalOf(outlook), rivals) }))
        .filter(({ deficit }) => deficit < 1)
        .sort(
          (one, other) => one.deficit - other.deficit || one.outlook.seconds.log - other.outlook.seconds.log,
        )
        .map(({ design }) => design);
    const neighbours = (goal: Goal): number[] => {
      const leader = leaderOf(rivals, goal);
      if (!leader) return [];
      const centre = this.entrants.indexOf(leader.entrant);
      return this.space.neighbours(centre).filter((design) => {
        const outlook = pool.get(design);
        if (!outlook || !mayFit(outlook.entrant, goal)) return false;
        // Another policy or predictor may gain only by learning over a long time, which a few regions cannot show.
        if (evidence === 'prediction' || this.space.differInKind(centre, design)) return true;
        return judge(outlook, goal, rivals, 0).deficit < 1;
      });
    };
    const lists = this.goals.map((goal) => {
      const best = contenders(() => goal).slice(0, size);
      return best.length > 0 ? best : neighbours(goal);
    });
    if (this.settings.front) lists.push(contenders(frontGoal).slice(0, RESULT_COST * size));
    return [...new Set(lists.flat())];
  }

  private findings(outlooks: readonly Outlook[], finalists: readonly Outlook[]): Findings {
    const dropped = outlooks.filter(({ evidence }) => evidence !== 'result');
    const roughScores = [...this.evidence.raced].map(([design, { seconds, watts }]) => {
      const { point, areaMm2 } = this.entrants[design];
      return [point, { seconds: Math.exp(seconds.log), areaMm2, watts: Math.exp(watts.log) }] as const;
    });
    return {
      drops: new Map(dropped.map((outlook) => [outlook.entrant.point, this.dropOf(outlook, finalists)])),
      courses: this.courses,
      roughScores: new Map(roughScores),
    };
  }

  /** A design has lost within every budget, and is told of the one that it came nearest to winning. */
  private dropOf(outlook: Outlook, finalists: readonly Outlook[]): Drop {
    const { entrant } = outlook;
    const [closest] = [...this.goals, ...(this.settings.front ? [frontGoal(outlook)] : [])]
      .filter((goal) => mayFit(entrant, goal))
      .map((goal) => judge(outlook, goal, finalists))
      .sort((one, other) => one.deficit - other.deficit);
    if (closest) return closest.drop;
    const [{ name, watts = Infinity }] = this.goals
      .filter((goal) => mayFit(entrant, { areaMm2: goal.areaMm2 }))
      .sort((one, other) => (other.watts ?? 0) - (one.watts ?? 0));
    const log = Math.log(entrant.idleWatts);
    return {
      by: 'idlePower',
      objective: 'watts',
      budget: name,
      ...excessOf({ log, low: log }, Math.log(watts)),
    };
  }

  private pointsOf(designs: readonly number[]): number[] {
    return designs.map((design) => this.entrants[design].point);
  }
}
