/** Where designs lie along the axes of a sweep: how far apart they are, and which are neighbours. */
import type { Random } from '../../../engine/random.js';
import { sum } from '../../../replay/sampling/plan.js';
import type { Design } from '../result.js';

/** Each pick of a spread is the best of this many. */
const TRIES = 100;
/** A long list of numbers needs no design for each, since the model interpolates. */
const MOST_PICKS_FOR_ORDERED = 4;

export interface Dimension {
  readonly levels: number;
  /** Numbers have an order, and other values have none. */
  readonly isOrdered: boolean;
}

/** Designs are known by their positions in the list that it was made from. */
export class DesignSpace {
  /** The axes on which the designs differ. */
  readonly dimensions: Dimension[] = [];
  /** By design and dimension: the rank of its value. */
  private readonly ranks: number[][];

  constructor(designs: readonly Design['values'][]) {
    this.ranks = designs.map(() => []);
    for (const key of Object.keys(designs[0] ?? {}).sort()) {
      const names = designs.map((values) => JSON.stringify(values[key]));
      const distinct = [...new Set(names)];
      if (distinct.length < 2) continue;
      const isOrdered = designs.every((values) => typeof values[key] === 'number');
      if (isOrdered) distinct.sort((one, other) => Number(one) - Number(other));
      const rankOf = new Map(distinct.map((name, rank) => [name, rank]));
      names.forEach((name, design) => this.ranks[design].push(rankOf.get(name) as number));
      this.dimensions.push({ levels: distinct.length, isOrdered });
    }
  }

  /** From 0 for the same value, to 1 for the two ends of a list of numbers or for any two other values. */
  gap(one: number, other: number, dimension: number): number {
    const { levels, isOrdered } = this.dimensions[dimension];
    const steps = Math.abs(this.ranks[one][dimension] - this.ranks[other][dimension]);
    return isOrdered ? steps / (levels - 1) : Math.min(1, steps);
  }

  /** Whether they differ in a setting whose values are not numbers. */
  differInKind(one: number, other: number): boolean {
    return this.dimensions.some(({ isOrdered }, at) => !isOrdered && this.gap(one, other, at) > 0);
  }

  /** For each axis alone: the designs with the next number each way, or with any other value that is not a number. */
  neighbours(design: number): number[] {
    const own = this.ranks[design];
    const nearest = new Map<string, { other: number; steps: number }>();
    this.ranks.forEach((ranks, other) => {
      const axis = ranks.findIndex((rank, at) => rank !== own[at]);
      if (axis < 0 || ranks.some((rank, at) => at > axis && rank !== own[at])) return;
      const steps = ranks[axis] - own[axis];
      const side = `${axis} ${this.dimensions[axis].isOrdered ? Math.sign(steps) : steps}`;
      if (Math.abs(steps) < (nearest.get(side)?.steps ?? Infinity))
        nearest.set(side, { other, steps: Math.abs(steps) });
    });
    return [...nearest.values()].map(({ other }) => other);
  }

  /** Enough of `designs` to show what each value does, chosen so that any two share few values. */
  spread(designs: readonly number[], random: Random): number[] {
    const unknowns = sum(this.dimensions, ({ levels, isOrdered }) =>
      Math.min(levels - 1, isOrdered ? MOST_PICKS_FOR_ORDERED : Infinity),
    );
    const left = [...designs];
    const picks: number[] = [];
    const likeness = (one: number, other: number): number =>
      sum([...this.dimensions.keys()], (at) => (1 - this.gap(one, other, at)) ** 4) ** 2;
    while (left.length > 0 && picks.length < unknowns + 3) {
      const tries = Array.from({ length: TRIES }, () => random.below(left.length));
      const crowding = tries.map((at) => sum(picks, (pick) => likeness(pick, left[at])));
      picks.push(...left.splice(tries[crowding.indexOf(Math.min(...crowding))], 1));
    }
    return picks;
  }
}
