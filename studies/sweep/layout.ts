/** Lays a study out as a machine for each point and trace, and leaves out what no budget can hold. */
import { existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { areaOf } from '../../models/power/power.js';
import { resolveMachine, type Machine, type Workload } from '../../models/settings/machine.js';
import type { Method } from '../../replay/sampling/methods.js';
import { workloadOf } from '../../replay/simulate.js';
import { InputError } from '../../support/errors.js';
import { traceInfo } from '../../traces/info.js';
import { sampleNames, withTrace } from '../../traces/open.js';
import { holdsTrace } from '../../traces/import/folders.js';
import { boundOf, greatest } from './answer.js';
import type { TaskKeys } from './keys.js';
import { pointsOf, type Point } from './points.js';
import type { Study } from './spec.js';
import type { Task, TraceFile } from './task.js';
import { sweepWarnings, traceWarnings } from './warnings.js';

/** One trace at one point: a machine, or why there can be none. */
export type Run = { readonly trace: TraceFile } & (
  { readonly machine: Machine; readonly areaMm2: number } | { readonly problem: string }
);

export interface Candidate {
  /** From 1. */
  readonly point: number;
  readonly values: Point['values'];
  readonly runs: readonly Run[];
  /** Over every area limit, and so not simulated. */
  readonly skipped: boolean;
}

export interface Layout {
  readonly traces: readonly TraceFile[];
  readonly candidates: readonly Candidate[];
  /** The valid one with the greatest area, which percentages refer to. */
  readonly largest?: Candidate;
  /** The same, if a limit is a percentage of its power. It must then run, whatever its area. */
  readonly yardstick?: Candidate;
  readonly warnings: readonly string[];
}

export function layOut(study: Study): Layout {
  const opened = study.traces.map((_, at) => inspect(study, at));
  const traces = opened.map(({ trace }) => trace);
  checkTraces(study, traces);

  const points = pointsOf(study);
  const runs = points.map((point) => opened.map(({ trace, workload }) => runOf(point, trace, workload)));
  const areas = runs.map((own) => greatest(own.map((run) => ('problem' in run ? NaN : run.areaMm2))));
  const largestArea = greatest(areas.filter(Number.isFinite));
  const largestAt = areas.indexOf(largestArea);
  const { limits } = study;
  const room =
    limits.length > 0 ? greatest(limits.map(({ areaMm2 }) => boundOf(areaMm2, largestArea))) : Infinity;
  // Unlike its area, the largest design's power is known only once it has run.
  const yardstick = limits.some(({ watts }) => watts && 'share' in watts) ? largestAt : -1;
  const candidates = points.map(({ values }, at) => ({
    point: at + 1,
    values,
    runs: runs[at],
    skipped: areas[at] > room && at !== yardstick,
  }));
  const valid = runs.flatMap((own, at) =>
    own.flatMap((run) => ('problem' in run ? [] : { ...run, point: points[at] })),
  );
  const warnings = [...traceWarnings(traces), ...sweepWarnings(study, valid)];
  return { traces, candidates, largest: candidates[largestAt], yardstick: candidates[yardstick], warnings };
}

export function tasksOf(candidates: readonly Candidate[], keys: TaskKeys, sample?: Method): Task[] {
  return distinctTasks(
    candidates
      .flatMap(({ runs, skipped }) => (skipped ? [] : runs))
      .flatMap((run) => ('problem' in run ? [] : keys.taskOf(run.trace, run.machine, sample))),
  );
}

/** Each task once. The longest come first, so that the workers finish together. */
export function distinctTasks(tasks: readonly Task[]): Task[] {
  return [...new Map(tasks.map((task) => [task.key, task])).values()].sort(
    (one, other) => other.trace.work - one.trace.work,
  );
}

function runOf(point: Point, trace: TraceFile, workload: Workload): Run {
  try {
    const machine = resolveMachine(point.spec(), workload);
    return { trace, machine, areaMm2: areaOf(machine) };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { trace, problem: error.message };
  }
}

function inspect({ traces, folder, placeOf }: Study, at: number): { trace: TraceFile; workload: Workload } {
  const name = traces[at];
  try {
    return withTrace(locate(name, folder), {}, (trace) => {
      const { digest, threads, instructions, accesses, origin } = traceInfo(trace);
      const { warnings } = origin;
      return {
        trace: {
          name,
          path: resolve(trace.path),
          digest,
          threads,
          instructions,
          work: accesses + 1,
          warnings,
        },
        workload: workloadOf(trace),
      };
    });
  } catch (error) {
    throw error instanceof InputError
      ? new InputError(`${placeOf(['traces', at])}: ${error.message}`)
      : error;
  }
}

/** Beside the spec if it is there. A folder that only shares a sample's name, as the output may, is not it. */
function locate(name: string, folder: string): string {
  const beside = resolve(folder, name);
  if (!existsSync(beside)) return name;
  const isNamesake = sampleNames().includes(name) && statSync(beside).isDirectory() && !holdsTrace(beside);
  return isNamesake ? name : beside;
}

function checkTraces({ scaling, placeOf }: Study, traces: readonly TraceFile[]): void {
  if (scaling && traces.length < 2) {
    throw new InputError(`${placeOf(['scaling'])}: scaling needs traces at two or more thread counts`);
  }
  traces.forEach(({ name, threads }, at) => {
    const alike = traces.find((other) => other.name === name || (scaling && other.threads === threads));
    if (alike === traces[at]) return;
    const cause =
      alike?.name === name
        ? 'is listed twice'
        : `has as many threads as ${alike?.name}, so they make no curve`;
    throw new InputError(`${placeOf(['traces', at])}: ${name} ${cause}`);
  });
}
