/** Joins a search to a sweep's designs and results, and puts what it found into rows. */
import { idleWattsOf } from '../../../models/power/power.js';
import type { Method } from '../../../replay/sampling/methods.js';
import { budgetOf, designOf, designsOf, greatest } from '../answer.js';
import type { TaskKeys } from '../keys.js';
import { distinctTasks, tasksOf, type Candidate, type Layout, type Run } from '../layout.js';
import type { ResultStore } from '../result-store.js';
import { isScored, type Design, type Measured, type SearchSummary, type SweepRow } from '../result.js';
import type { SearchSettings, Study } from '../spec.js';
import { sharePlan } from './partial-run.js';
import { regionsOf } from './race.js';
import { reasonFor } from './reasons.js';
import { Search, type Findings, type Simulator } from './search.js';
import { TOLERANCE } from './verdict.js';

type ValidRun = Exclude<Run, { problem: string }>;

export async function runSearch(
  { sample, limits }: Study,
  settings: SearchSettings,
  { candidates, largest, yardstick, traces }: Layout,
  keys: TaskKeys,
  store: ResultStore,
): Promise<Measured> {
  const method = sample as Method;
  const runsOf = ({ runs }: Candidate): ValidRun[] => runs.flatMap((run) => ('problem' in run ? [] : run));
  const designAt = (candidate: Candidate): Design =>
    designOf(candidate.values, store.rowsOf(candidate, method));
  const valid = candidates.filter((own) => !own.skipped && runsOf(own).length === traces.length);
  const finalists = new Set<number>();
  /** By point, for designs that cannot be built or that failed in the race. */
  const failures = new Map(
    candidates.flatMap(({ point, runs }) =>
      runs.flatMap((run) => ('problem' in run ? [[point, run.problem]] : [])),
    ),
  );
  let rounds = 0;

  const whole: Simulator['whole'] = async (points) => {
    const chosen = points.map((point) => candidates[point - 1]);
    const fresh = chosen.filter(({ point }) => !finalists.has(point));
    for (const { point } of fresh) finalists.add(point);
    if (fresh.length > 0) await store.complete(`round ${++rounds}, sampling`, tasksOf(fresh, keys, method));
    return chosen.map(designAt).map((design) => (isScored(design) ? design : undefined));
  };
  const partly: Simulator['partly'] = async (points, choices) => {
    const tasks = points.map((point) =>
      runsOf(candidates[point - 1]).map(({ trace, machine }, at) =>
        keys.taskOf(trace, machine, method, choices?.[at] ?? 'all'),
      ),
    );
    if (tasks.length > 0) await store.complete(`round ${++rounds}, racing`, distinctTasks(tasks.flat()));
    return tasks.map((own, at) => {
      const runs = own.map((task) => store.partialRunOf(task));
      const failure = runs.find((run) => typeof run === 'string');
      if (failure === undefined) return runs.filter((run) => typeof run !== 'string');
      failures.set(points[at], failure);
      return undefined;
    });
  };

  const finished = yardstick ? [yardstick.point] : [];
  await whole(finished);
  const budgets = limits.map((limit) => budgetOf(limit, largest && designAt(largest), []));
  const entrants = valid.map((candidate) => ({
    point: candidate.point,
    values: candidate.values,
    areaMm2: greatest(runsOf(candidate).map(({ areaMm2 }) => areaMm2)),
    idleWatts: greatest(runsOf(candidate).map(({ machine }) => idleWattsOf(machine))),
  }));
  const canRace = traces.every((_, at) =>
    sharePlan(
      valid.map((candidate) => runsOf(candidate)[at].machine),
      method,
    ),
  );
  const simulator = { whole, ...(canRace && { partly }) };
  const findings = await new Search(entrants, budgets.length > 0 ? budgets : [{}], settings, simulator).run(
    finished,
  );

  const rows = candidates.map((candidate) => {
    const { point } = candidate;
    const dropped = findings.drops.get(point);
    return store.rowsOf(candidate, method).map((row, at): SweepRow => {
      if (finalists.has(point) || candidate.skipped || 'problem' in candidate.runs[at]) return row;
      // A design may make the same machine as a finalist, whose figures are then in the row.
      const { trace, areaMm2 } = row;
      if (!dropped) return { point, trace, status: 'error', reason: failures.get(point), areaMm2 };
      return { point, trace, status: 'dropped', reason: reasonFor(dropped), dropped, areaMm2 };
    });
  });
  const designs = designsOf(candidates, rows);
  const raced = [...findings.roughScores].map(([point, score]): Design => ({
    ...designs[point - 1],
    ...score,
    status: 'ok',
  }));
  return {
    rows,
    screened: raced.length > 0 ? raced : designs,
    search: { ...settings, tolerance: TOLERANCE, rounds, ...raceSummary(findings) },
  };
}

function raceSummary({ courses, roughScores }: Findings): Pick<SearchSummary, 'raced' | 'regions'> {
  return {
    raced: roughScores.size,
    regions: courses.map((course) => ({ raced: regionsOf(course).length, sampled: course.population })),
  };
}
