/** Why a design was dropped, in words. Its figures are given only as ratios, so that none can pass for a result. */
import { counted, formatPercent } from '../../../support/format.js';
import type { Design, Drop, SearchSummary } from '../result.js';

const CAUSES: readonly (readonly [Drop['by'], Drop['objective'], string])[] = [
  ['race', 'seconds', 'Raced, and not fast enough'],
  ['race', 'watts', 'Raced, and over the power budget'],
  ['prediction', 'seconds', 'Never run: predicted not fast enough'],
  ['prediction', 'watts', 'Never run: predicted over the power budget'],
  ['idlePower', 'watts', 'Never run: idle power over the budget'],
];

export function describeDrops(designs: readonly Design[]): { cause: string; count: number }[] {
  return CAUSES.map(([by, objective, cause]) => ({
    cause,
    count: designs.filter(({ dropped }) => dropped?.by === by && dropped.objective === objective).length,
  })).filter(({ count }) => count > 0);
}

/** In sentences. */
export function describeSearch({ rounds, raced, regions, tolerance, front }: SearchSummary): string[] {
  const shares = regions.map((own) => `${own.raced} of ${own.sampled}`).join(', ');
  return [
    raced > 0
      ? `In ${counted(rounds, 'round')}, ${counted(raced, 'design')} raced on ${shares} sampled regions.`
      : `The search took ${counted(rounds, 'round')}. It had no race, which needs designs that share a sampling plan.`,
    `A design was dropped unless it might beat ${front ? 'all within its area and power' : 'a winner'} by over ${formatPercent(tolerance)}.`,
  ];
}

export function reasonFor({ by, objective, budget, rival, excess, leastExcess }: Drop): string {
  if (by === 'idlePower') return `never run: its idle power alone is ${formatPercent(excess)} over ${budget}`;
  const opening = by === 'race' ? 'lost the race: about' : 'never run: predicted';
  if (objective === 'watts') {
    const [likely, least] = [formatPercent(excess), formatPercent(leastExcess)];
    return `${opening} ${likely} over the power of the budget ${budget}, and probably at least ${least} over`;
  }
  const standing = budget === undefined ? '' : ` (the fastest within ${budget})`;
  return `${opening} ${pace(excess)} than point ${rival}${standing}, and probably at ${leastExcess < 0 ? 'most' : 'least'} ${pace(leastExcess)}`;
}

function pace(excess: number): string {
  return `${formatPercent(Math.abs(excess))} ${excess < 0 ? 'faster' : 'slower'}`;
}
