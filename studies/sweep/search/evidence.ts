/** What a search has seen of each design, and what follows from that for all of them. */
import type { Score } from '../result.js';
import { pairedMargin, type RaceFigures, type RoughFigure } from './race.js';
import type { DesignSpace } from './space.js';
import { Surrogate, type Forecast } from './surrogate.js';
import type { Entrant, Outlook } from './verdict.js';

/** Keeps the logarithm finite for a program that does next to nothing. */
const LEAST_ACTIVE_SHARE = 1e-6;

/** For normal errors, the 95% margin is this many times the median error. */
const MEDIANS_IN_MARGIN = 1.96 / 0.6745;

/** A finalist that has also raced, and so ties the race's figures to results. */
interface Anchor {
  readonly rough: RoughFigure;
  readonly log: number;
}

/** Designs are known by their positions among the entrants. */
export class Evidence {
  readonly raced = new Map<number, RaceFigures>();
  /** The finalists: designs with a result of their own. */
  readonly results = new Map<number, Score>();
  readonly failed = new Set<number>();

  private readonly timeModel: Surrogate;
  /** Of the power that a design draws beyond its idle power, which is known. It is fitted only if power matters. */
  private readonly powerModel?: Surrogate;

  constructor(
    private readonly entrants: readonly Entrant[],
    space: DesignSpace,
    predictsPower: boolean,
  ) {
    this.timeModel = new Surrogate(space);
    this.powerModel = predictsPower ? new Surrogate(space) : undefined;
  }

  /** By design, for all that have not failed. */
  outlooks(): Map<number, Outlook> {
    const { entrants, raced, results, failed } = this;
    const outlooks = new Map<number, Outlook>();
    const [timeOf, powerOf] = [this.measure('seconds'), this.measure('watts')];
    for (const design of new Set([...results.keys(), ...raced.keys()])) {
      if (failed.has(design)) continue;
      outlooks.set(design, {
        entrant: entrants[design],
        evidence: results.has(design) ? 'result' : 'race',
        seconds: timeOf(design),
        watts: powerOf(design),
      });
    }
    const untried = [...entrants.keys()].filter((design) => !outlooks.has(design) && !failed.has(design));
    if (untried.length === 0) return outlooks;

    const seen = [...outlooks];
    const predict = (model: Surrogate | undefined, logOf: (outlook: Outlook) => number): Forecast[] =>
      model && seen.length > 1
        ? untried.map(model.fit(seen.map(([design, outlook]) => ({ design, log: logOf(outlook) }))))
        : untried.map(() => ({ log: 0, low: -Infinity }));
    const times = predict(this.timeModel, ({ seconds }) => seconds.log);
    const powers = predict(this.powerModel, ({ watts, entrant: { idleWatts } }) =>
      Math.log(Math.max(Math.exp(watts.log) - idleWatts, LEAST_ACTIVE_SHARE * idleWatts)),
    );
    untried.forEach((design, at) => {
      const entrant = entrants[design];
      const withIdle = (log: number): number => Math.log(entrant.idleWatts + Math.exp(log));
      const watts = { log: withIdle(powers[at].log), low: withIdle(powers[at].low) };
      outlooks.set(design, { entrant, evidence: 'prediction', seconds: times[at], watts });
    });
    return outlooks;
  }

  /** Returns what is thought of one figure of any design that has raced or has a result. */
  private measure(objective: keyof RaceFigures): (design: number) => Forecast {
    const { raced, results } = this;
    const anchors = [...results].flatMap(([design, score]) => {
      const rough = raced.get(design)?.[objective];
      return rough ? { rough, log: logOf(score[objective]) } : [];
    });
    // The draws cannot show what they all missed. Estimating each finalist from the others does.
    const errors = anchors
      .map(({ rough, log }, at) => Math.abs(anchored(rough, anchors.toSpliced(at, 1)).log - log))
      .sort((one, other) => one - other);
    const unseen = anchors.length > 1 ? MEDIANS_IN_MARGIN * errors[errors.length >> 1] : 0;
    return (design) => {
      const result = results.get(design);
      if (result) return { log: logOf(result[objective]), low: logOf(result[objective]) };
      const { log, margin } = anchored((raced.get(design) as RaceFigures)[objective], anchors);
      return { log, low: log - Math.hypot(margin, unseen) };
    };
  }
}

/** A raced design's figure is the result of the finalist that raced most like it, times their ratio in the race. */
function anchored(own: RoughFigure, anchors: readonly Anchor[]): { log: number; margin: number } {
  let best = { log: own.log, margin: Infinity };
  for (const { rough, log } of anchors) {
    const margin = pairedMargin(own, rough);
    if (margin < best.margin) best = { log: log + (own.log - rough.log), margin };
  }
  return best;
}

function logOf(figure: number): number {
  return Math.log(Math.max(figure, Number.MIN_VALUE));
}
