/** Runs a sweep from its spec to its folder. */
import { InputError } from '../../support/errors.js';
import { prepareSweepReport, sweepReport } from '../report/index.js';
import { budgetOf, designsOf, paretoFront } from './answer.js';
import { confirm } from './confirm.js';
import { resultsCsv } from './csv.js';
import { keepEarlierAnswer } from './earlier.js';
import { effectsOf } from './effects.js';
import { FOLDER_VERSION, SweepFolder } from './folder.js';
import { TaskKeys } from './keys.js';
import { layOut, tasksOf, type Layout } from './layout.js';
import { checkJobs, LocalExecutor } from './local.js';
import { checkSweepOutputs } from './outputs.js';
import {
  isScored,
  type Figures,
  type Measured,
  type ScalingCurve,
  type SweepResult,
  type SweepRow,
} from './result.js';
import { ResultStore } from './result-store.js';
import { scalingSteps, unequalWork } from './scaling.js';
import type { SlurmOptions } from './slurm/commands.js';
import { slurmExecutor } from './slurm/executor.js';
import { readStudy, type Study, type SweepSpec } from './spec.js';
import type { StageListener } from './task.js';

/** Where a sweep runs, and who is told of its progress. */
export interface SweepOptions {
  readonly on?: 'local' | 'slurm';
  /** The most simulations at once. By default one a core, or as many as Slurm will run. */
  readonly jobs?: number;
  readonly slurm?: SlurmOptions;
  /** Stops the sweep. Finished results stay, and Slurm's jobs go on. */
  readonly signal?: AbortSignal;
  readonly onStage?: StageListener;
  /** Told of what is submitted to Slurm, what holds it up, and results that are too old to use. */
  readonly onNote?: (text: string) => void;
}

/** Simulates what `folder` still lacks of a spec or spec file, then writes the summaries and the report there. */
export function sweep(
  spec: string | SweepSpec,
  folder: string,
  options: SweepOptions = {},
): Promise<SweepResult> {
  return sweepWith(new LocalExecutor(), spec, folder, options);
}

/** `local` runs the tasks, unless they go to Slurm. */
export async function sweepWith(
  local: LocalExecutor,
  spec: string | SweepSpec,
  folder: string,
  options: SweepOptions,
): Promise<SweepResult> {
  const { on = 'local', jobs, slurm = {}, signal, onStage, onNote } = options;
  if (on !== 'local' && on !== 'slurm') throw new InputError(`on is "${on}"; expected local or slurm`);
  checkJobs(jobs);
  const study = readStudy(spec);
  const layout = layOut(study);
  checkSweepOutputs(folder, study, layout);
  const output = new SweepFolder(folder);
  // Refuses the folder of a later release before anything in it is replaced.
  const earlier = output.readJson<SweepResult>('summary.json');
  output.create('results');
  if (study.search) output.create('partial');
  const keys = new TaskKeys();
  const note = earlier && keepEarlierAnswer(output, earlier, [keys.code(), keys.code('auto')]);
  if (note) onNote?.(note);

  const executor = on === 'slurm' ? slurmExecutor(slurm) : local.run.bind(local);
  const execution = { folder: output, jobs, signal, onNote, onAllStarted: prepareSweepReport };
  const store = new ResultStore(keys, executor, execution, onStage);
  const measured = await measure(study, layout, keys, store).finally(() => local.close());

  const result = conclude(study, layout, measured, store, keys.code(study.sample));
  output.write('results.csv', resultsCsv(result));
  output.writeJson('summary.json', result);
  output.write('report.html', await sweepReport(result));
  return result;
}

async function measure(study: Study, layout: Layout, keys: TaskKeys, store: ResultStore): Promise<Measured> {
  const first = study.search
    ? await (await import('./search/run.js')).runSearch(study, study.search, layout, keys, store)
    : await runAll(study, layout, keys, store);
  return study.confirm ? { ...first, rows: await confirm(study, layout, first.rows, keys, store) } : first;
}

async function runAll(
  { sample }: Study,
  { candidates }: Layout,
  keys: TaskKeys,
  store: ResultStore,
): Promise<Measured> {
  await store.complete(sample ? 'sampling' : 'simulating', tasksOf(candidates, keys, sample));
  const rows = candidates.map((candidate) => store.rowsOf(candidate, sample));
  return { rows, screened: designsOf(candidates, rows) };
}

function conclude(
  study: Study,
  layout: Layout,
  { rows, screened, search }: Measured,
  store: ResultStore,
  codeDigest: string,
): SweepResult {
  const keys = study.axes.map(({ key }) => key);
  const designs = designsOf(layout.candidates, rows);
  const front = paretoFront(designs.filter(isScored).filter(({ sampled }) => !(study.confirm && sampled)));
  const largest = layout.largest && designs[layout.largest.point - 1];
  const lacksYardstick = layout.yardstick && largest?.status === 'error';
  return {
    formatVersion: FOLDER_VERSION,
    modelVersion: Number.parseInt(codeDigest.slice(0, 12), 16),
    codeDigest,
    name: study.name,
    keys,
    traces: layout.traces.map(({ name, digest, threads, warnings }) => ({ name, digest, threads, warnings })),
    rows: rows.flat(),
    designs,
    front: front.map(({ point }) => point),
    budgets: study.limits.map((limit) => budgetOf(limit, largest, front)),
    effects: effectsOf(keys, screened.filter(isScored)),
    scaling: study.scaling ? curvesOf(layout, rows) : [],
    ...(search && { search }),
    warnings: [
      ...layout.warnings,
      ...(lacksYardstick
        ? ['the largest design failed, so no design is within a percentage of its power']
        : []),
      ...(study.scaling ? unequalWork(layout.traces) : []),
      ...[...store.warnings].filter((warning) => !layout.warnings.includes(warning)).sort(),
    ],
    host: store.tally,
  };
}

/** A curve needs every one of its runs, as a missing first one would silently change the base. */
function curvesOf({ traces }: Layout, rows: readonly SweepRow[][]): ScalingCurve[] {
  return rows
    .filter((own) => own.every(({ status }) => status === 'ok'))
    .map((own) => ({
      point: own[0].point,
      steps: scalingSteps(
        own.map((row, at) => ({ ...(row as SweepRow & Figures), threads: traces[at].threads })),
      ),
    }));
}
