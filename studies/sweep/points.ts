/** The points of a sweep: its whole grid, or a seeded draw from it. */
import { Random } from '../../engine/random.js';
import { withSettings, type MachineSpec } from '../../models/settings/spec.js';
import { InputError } from '../../support/errors.js';
import { gridSize, type Axis, type Study } from './spec.js';

export interface Point {
  /** Under the varied keys. */
  readonly values: Readonly<Record<string, unknown>>;
  /** Throws an InputError if one of the values is bad. */
  spec(): MachineSpec;
}

export function pointsOf({ axes, base, random, folder }: Study): Point[] {
  const isDrawn = random && random.points < gridSize(axes);
  return (isDrawn ? draw(axes, random.points, random.seed) : grid(axes)).map((positions) => {
    const levels = positions.map((position, axis) => axes[axis].levels[position]);
    const values = Object.fromEntries(levels.map(({ value }, axis) => [axes[axis].key, value]));
    return {
      values,
      spec() {
        const problem = levels.find((level) => level.problem)?.problem;
        if (problem) throw new InputError(problem);
        const start = levels.find((level) => level.base)?.base ?? base;
        return withSettings(start, { ...values, machine: undefined }, undefined, folder);
      },
    };
  });
}

/** The last axis changes fastest. */
function grid(axes: readonly Axis[]): number[][] {
  return axes.reduce<number[][]>(
    (points, { levels }) => points.flatMap((point) => levels.map((_, position) => [...point, position])),
    [[]],
  );
}

/** No point comes twice, a larger draw starts with a smaller one, and the order of the axes makes no difference. */
function draw(axes: readonly Axis[], count: number, seed: number): number[][] {
  const random = new Random(seed);
  const keys = axes.map(({ key }) => key).sort();
  const drawn = new Map<string, number[]>();
  while (drawn.size < count) {
    const fractions = new Map(keys.map((key) => [key, random.fraction()]));
    const point = axes.map(({ key, levels }) => Math.floor((fractions.get(key) as number) * levels.length));
    drawn.set(String(point), point);
  }
  return [...drawn.values()];
}
