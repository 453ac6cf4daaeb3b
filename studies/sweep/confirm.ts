/** The last stage of a sampled sweep, which runs its best designs again in full. */
import { budgetOf, designsOf, isWithin, paretoFront, ranked } from './answer.js';
import type { TaskKeys } from './keys.js';
import { tasksOf, type Layout } from './layout.js';
import type { ResultStore } from './result-store.js';
import { isScored, type Design, type SweepRow } from './result.js';
import type { Study } from './spec.js';

/** Within each budget of a search: its winner, and the runner-up that sampling may have ranked wrongly. */
const CONFIRMED_PER_BUDGET = 2;

/** Takes the rows of sampling, by point, and returns them with those of the full runs in their places. */
export async function confirm(
  study: Study,
  layout: Layout,
  sampled: readonly SweepRow[][],
  keys: TaskKeys,
  store: ResultStore,
): Promise<SweepRow[][]> {
  const rows = [...sampled];
  const estimates = designsOf(layout.candidates, sampled).filter(isScored);
  const wanted = (): number[] =>
    study.search && !study.search.front
      ? winners(study, layout, ranked(estimates), designsOf(layout.candidates, rows))
      : paretoFront(estimates).map(({ point }) => point);
  // A full run may fail, or put a winner over its budget, and the next design then takes its place.
  for (;;) {
    const points = [...new Set(wanted())].filter((point) => rows[point - 1] === sampled[point - 1]);
    if (points.length === 0) return rows;
    const candidates = points.map((point) => layout.candidates[point - 1]);
    await store.complete('confirming', tasksOf(candidates, keys));
    for (const candidate of candidates) {
      rows[candidate.point - 1] = store
        .rowsOf(candidate)
        .map((row, at) => ({ ...row, sampledCycles: sampled[candidate.point - 1][at].cycles }));
    }
  }
}

/** In the order that sampling gave them, and within the budgets by their latest figures. */
function winners(
  { limits }: Study,
  { largest }: Layout,
  order: readonly Design[],
  latest: readonly Design[],
): number[] {
  const designs = order.map(({ point }) => latest[point - 1]).filter(isScored);
  return (limits.length > 0 ? limits : [{}]).flatMap((limit) => {
    const budget = budgetOf(limit, largest && latest[largest.point - 1], []);
    return designs
      .filter((design) => isWithin(design, budget))
      .slice(0, CONFIRMED_PER_BUDGET)
      .map(({ point }) => point);
  });
}
