/**
 * How much each setting matters. The logarithm of an objective is fitted as a sum of one term for each
 * setting's value, since plain means would mix the settings up in a random or pruned sweep.
 */
import type { Effect, Influence, Objective, ScoredDesign } from './result.js';

const MOST_ROUNDS = 500;
const SETTLED = 1e-9;

/** The designs that share one value of one setting, by their positions. */
interface Group {
  readonly value: unknown;
  readonly members: number[];
}

export function effectsOf(keys: readonly string[], designs: readonly ScoredDesign[]): Effect[] {
  const factors = keys
    .map((key) => ({ key, groups: groupsOf(key, designs) }))
    .filter(({ groups }) => groups.length > 1);
  const freedom = factors.reduce((left, { groups }) => left - (groups.length - 1), designs.length - 1);
  // One setting needs only a design for each value. Several need more designs than the fit has terms.
  if (freedom < (factors.length > 1 ? 1 : 0) || designs.some(({ seconds }) => seconds === 0)) return [];

  const influencesOn = (objective: Objective): Influence[] =>
    fitInfluences(
      factors.map(({ groups }) => groups),
      designs.map((design) => Math.log(design[objective])),
      freedom,
    );
  const [seconds, areaMm2, watts] = [influencesOn('seconds'), influencesOn('areaMm2'), influencesOn('watts')];
  return factors
    .map(({ key }, at) => ({ key, seconds: seconds[at], areaMm2: areaMm2[at], watts: watts[at] }))
    .sort((one, other) => other.seconds.spread - one.seconds.spread);
}

function groupsOf(key: string, designs: readonly ScoredDesign[]): Group[] {
  const groups = new Map<string, Group>();
  designs.forEach(({ values }, at) => {
    const name = JSON.stringify(values[key]);
    const group = groups.get(name) ?? { value: values[key], members: [] };
    groups.set(name, group);
    group.members.push(at);
  });
  return [...groups.values()];
}

/** Least squares by backfitting: each term in turn takes up the mean of what its designs have left over. */
function fitInfluences(factors: readonly Group[][], residuals: number[], freedom: number): Influence[] {
  const terms = factors.map((groups) => groups.map(() => 0));
  for (let round = 0, moved = Infinity; round < MOST_ROUNDS && moved > SETTLED; round++) {
    moved = 0;
    factors.forEach((groups, factor) =>
      groups.forEach(({ members }, group) => {
        const step = members.reduce((sum, at) => sum + residuals[at], 0) / members.length;
        for (const at of members) residuals[at] -= step;
        terms[factor][group] += step;
        moved = Math.max(moved, Math.abs(step));
      }),
    );
  }
  const variance = residuals.reduce((sum, residual) => sum + residual ** 2, 0) / Math.max(freedom, 1);
  return factors.map((groups, factor) => {
    const order = groups
      .map((group, at) => ({ ...group, term: terms[factor][at] }))
      .sort((one, other) => one.term - other.term);
    const [best, worst] = [order[0], order[order.length - 1]];
    const ratio = Math.exp(worst.term - best.term);
    const error = Math.sqrt(variance / best.members.length + variance / worst.members.length);
    // Two standard errors for one pair of values, and more for the widest of many pairs.
    const reach = Math.sqrt(4 + 2 * Math.log((groups.length * (groups.length - 1)) / 2));
    const rounded = (value: number): number => Number(value.toFixed(6));
    return { spread: rounded(ratio - 1), margin: rounded(reach * error * ratio), best: best.value };
  });
}
