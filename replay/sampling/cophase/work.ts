/** *Work* is what a thread's time is taken to be proportional to, within a phase. It is a weighted sum of its load. */
import { sum } from '../plan.js';
import { dot, Regression } from '../regression.js';
import { GUIDES } from './loads.js';

const BUSY = GUIDES.indexOf('busyCycles');
/** That the simple machine is right weighs as much as this part of one thread's run in a sample. */
const PRIOR_WEIGHT = 0.3;
/** So that no interval is without work, whatever the samples show. */
const LEAST_BUSY_WEIGHT = 0.01;

export function weightsOfOnly(guide: 'busyCycles' | 'instructions'): Float64Array {
  return Float64Array.from(GUIDES, (name) => Number(name === guide));
}

/** Never 0 for a thread that has run, even if only blocks without instructions. */
export function workOf(weights: Float64Array, load: readonly number[] | undefined): number {
  return load ? Math.max(1, dot(weights, load)) : 0;
}

/**
 * The weights that best give the samples' cycles. A phase is first sampled where it first runs, often on cold caches, and
 * without these that sample would make all of the phase slow.
 */
export function fittedWeights(
  samples: readonly {
    readonly cycles: readonly number[];
    readonly loads: readonly (readonly number[] | undefined)[];
  }[],
): Float64Array {
  const runs = samples.flatMap(({ loads, cycles }) =>
    loads.flatMap((load, thread) => (load && load[BUSY] > 0 ? [{ load, cycles: cycles[thread] }] : [])),
  );
  if (runs.length === 0) return weightsOfOnly('busyCycles');
  const usual = sum(runs, ({ load }) => load[BUSY]) / runs.length;
  const observations = runs.map(({ load, cycles }) => {
    // Each run counts alike, but for one that is shorter than usual.
    const scale = 1 / Math.max(load[BUSY], Math.sqrt(usual * load[BUSY]));
    return { guides: load.map((count) => scale * count), value: scale * cycles };
  });
  const priors = GUIDES.map((_, place) => {
    const rate = Math.sqrt(
      (PRIOR_WEIGHT * sum(observations, ({ guides }) => guides[place] ** 2)) / runs.length,
    );
    return { guides: GUIDES.map((_, at) => (at === place ? rate : 0)), value: place === BUSY ? rate : 0 };
  });
  const weights = new Regression([...priors, ...observations]).coefficients();
  weights[BUSY] = Math.max(weights[BUSY], LEAST_BUSY_WEIGHT);
  return weights;
}
