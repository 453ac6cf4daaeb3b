import type { Machine } from '../../../models/settings/machine.js';
import { ratio } from '../../../support/format.js';
import type { Estimate } from '../estimate.js';
import { figuresOf, valueOf } from '../figures.js';
import { sum } from '../plan.js';
import { studentQuantile } from '../student.js';

/**
 * Each figure's total over the samples, with the margin that the differences among each phase's samples give.
 * A phase's only sample is compared with those of all other phases, which overstates its variance.
 */
export function countsOf(points: Estimate['points'], machine: Machine): Estimate['counts'] {
  const entries = figuresOf(machine).map((figure) => {
    const samples = points.map(([{ measurement }, multiplier, phase]) => {
      const instructions = sum([...measurement.threadInstructions], Number);
      return { phase, multiplier, instructions, value: valueOf(figure, measurement.counters) };
    });
    const variances = samples.map((sample) => {
      const others = samples.filter((other) => other !== sample);
      const alike = others.filter(({ phase }) => phase === sample.phase);
      const peers = alike.length > 0 ? alike : others;
      const rate = ratio(
        sum(peers, ({ value }) => value),
        sum(peers, ({ instructions }) => instructions),
      );
      return (sample.multiplier * (sample.value - rate * sample.instructions)) ** 2;
    });
    const total = sum(samples, ({ multiplier, value }) => multiplier * value);
    return [
      figure,
      { total, margin: studentQuantile(samples.length - 1) * Math.sqrt(sum(variances, Number)) },
    ] as const;
  });
  return new Map(entries);
}
