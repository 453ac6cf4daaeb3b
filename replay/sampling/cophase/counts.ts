import type { Machine } from '../../../models/settings/machine.js';
import { calibrateToCounts } from '../calibration.js';
import type { Estimate } from '../estimate.js';
import { figuresOf, valueOf } from '../figures.js';
import type { Guide } from '../guides.js';
import { sum } from '../plan.js';
import { estimateTotal } from '../stratified-total.js';
import { GUIDES } from './loads.js';
import type { Sample } from './matrix.js';
import type { Phases } from './phases.js';

/**
 * Each figure's total, and multipliers that give those totals. `uses` says how many times each sample's instructions were
 * fast-forwarded at its speed. A sample is not a region, so the samples join the regions as further, measured ones.
 */
export function countsOf(
  { loads }: Phases,
  samples: readonly Sample[],
  uses: readonly number[],
  machine: Machine,
): Pick<Estimate, 'counts'> & { readonly multipliers: readonly number[] } {
  const isGuided = machine.sampling.multiplier === 'cycles';
  const column = (guide: Guide): number[] => {
    const place = GUIDES.indexOf(guide);
    return [...samples.map((sample) => sample.loads), ...loads].map((threads) =>
      sum(threads, (load) => load?.[place] ?? 0),
    );
  };
  const instructions = column('instructions');
  const sizes = (isGuided ? column('cycles') : instructions).map((size) => Math.max(1, size));
  // A sample that was needed is of something rare, and stands for nothing else.
  const needed = [...samples.keys()].filter((at) => samples[at].needed);
  const alone = samples.length - needed.length > 1 ? needed : [];
  const counts = figuresOf(machine).map((figure) => {
    const { expected, related } = figure;
    const values = samples.map(({ point }) => valueOf(figure, point.measurement.counters));
    const { total, margin } = estimateTotal({
      clusters: [...alone.map((at) => [at]), [...sizes.keys()].filter((at) => !alone.includes(at))],
      sizes,
      measured: new Map(values.entries()),
      guides: isGuided ? [...expected, ...related].map(column) : [sizes],
      expected: isGuided ? expected.length : 0,
    });
    return { figure, values, margin, total: total - sum(values, Number) };
  });
  const work = {
    values: instructions.slice(0, samples.length),
    total: sum(instructions.slice(samples.length), Number),
  };
  return {
    counts: new Map(counts.map(({ figure, total, margin }) => [figure, { total, margin }])),
    multipliers: isGuided ? calibrateToCounts(uses, counts, work) : uses,
  };
}
