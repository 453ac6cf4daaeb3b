/** A sampled run: profile the trace, choose points, simulate them, and extrapolate. */
import { parseEngine } from '../../compiler/engines.js';
import type { MachineOptions } from '../../models/settings/spec.js';
import { COUNT } from '../../models/counters.js';
import type { Machine } from '../../models/settings/machine.js';
import { whole } from '../../models/settings/setting.js';
import { InputError } from '../../support/errors.js';
import { formatCount, ratio } from '../../support/format.js';
import { checkOutputs } from '../../support/outputs.js';
import type { ProgressListener } from '../../support/progress.js';
import type { Trace } from '../../traces/format/trace.js';
import { openTrace } from '../../traces/open.js';
import { endOf } from '../cut.js';
import { explained } from '../explain/explain.js';
import { Replay, type ReplayOptions } from '../replay.js';
import { buildResult, type Outcome } from '../result.js';
import { inputsOfRun } from '../run-inputs.js';
import { machineFor } from '../simulate.js';
import { withNames } from '../sync/contention.js';
import { warmupWarnings, warningsOf } from '../warnings.js';
import { followPhases } from './cophase/controller.js';
import { findPhases } from './cophase/phases.js';
import { driftWarnings } from './drift.js';
import { extrapolate, extrapolateContention, halfWidth, type Estimate } from './estimate.js';
import { around, countIntervals, exactIntervals } from './intervals.js';
import { checkMethod, parseMethod, profileOptions, type Method } from './methods.js';
import { followPlan } from './plan-controller.js';
import { applyPlan, checkPlan, readPlan, savePlan, type SavedPlan } from './plan-file.js';
import { makePlan, ownersOf, sum } from './plan.js';
import { Profile } from './profile/profile.js';
import { checkDivisible, cyclesOf, instructionsOf, type Region } from './regions.js';
import type { SampledResult, Sampling } from './result.js';
import { allowanceFor } from './shifts.js';
import { policyWarnings, seesAllBranches, timedSlices } from './warm-up.js';

/** The options of `simulateSampled`. */
export interface SamplingOptions extends MachineOptions, Pick<ReplayOptions, 'engine' | 'explain'> {
  /** By default `auto`, or the method of `plan`. */
  readonly method?: Method;
  /** Threads that simulate points, 1 by default. The result is the same for any number. */
  readonly jobs?: number;
  /** The path of a saved plan to follow. */
  readonly plan?: string;
  /** Where to save the plan, with all that was drawn. */
  readonly savePlan?: string;
  /** Whether the result lists every region. */
  readonly map?: boolean;
  /** For the points, and for the profile if it has to be made. */
  readonly onProgress?: ProgressListener;
  readonly onProfileProgress?: ProgressListener;
}

interface Preparation {
  readonly method: Method;
  readonly machine: Machine;
  readonly profile: Profile;
  readonly saved?: SavedPlan;
}

/** What a controller did. It has no estimate if it would simulate everything. */
interface Findings {
  readonly reason: string;
  readonly regions: readonly Region[];
  /** The cluster of each region. */
  readonly owners: readonly number[];
  readonly estimate?: Estimate;
}

const JOBS = whole(1, 1024);

/** Refuses options that cannot work on this trace, and otherwise sees to it that the cache has its profile. */
export function prepareSampling(trace: Trace, options: SamplingOptions = {}): void {
  prepare(trace, options);
}

/** Estimates a full run from a small part of it. `source` is an open trace, a path or a sample's name. */
export async function simulateSampled(
  source: Trace | string,
  options: SamplingOptions = {},
): Promise<SampledResult> {
  let started = performance.now();
  const trace = typeof source === 'string' ? openTrace(source, { onProgress: options.onProgress }) : source;
  try {
    const preparation = prepare(trace, options);
    const { method, machine, profile } = preparation;
    if (profile.fresh) started += 1000 * profile.index.seconds;
    const findings = await (method === 'cophase' ? byPhases : byPlan)(preparation, options);
    const { outcome, map, ...figures } = findings.estimate
      ? estimated(preparation, findings.estimate)
      : inFull(preparation, findings, options);
    options.onProgress?.(1);
    const seconds = (performance.now() - started) / 1000;
    const { reason, regions } = findings;
    return {
      ...explained(trace, outcome, buildResult(trace, machine, outcome, seconds)),
      sampling: { method, reason, regions: regions.length, ...figures, ...(options.map && { map }) },
      host: { seconds, engine: outcome.engine, profileSeconds: profile.index.seconds },
    };
  } finally {
    if (trace !== source) trace.close();
  }
}

function prepare(trace: Trace, options: SamplingOptions): Preparation {
  if (JOBS.parse(options.jobs ?? 1) === undefined) {
    throw new InputError(`jobs is ${options.jobs}; expected ${JOBS.expected}`);
  }
  const machine = machineFor(trace, options);
  const saved = options.plan === undefined ? undefined : readPlan(options.plan);
  const method = parseMethod(options.method ?? saved?.method ?? 'auto');
  if (saved) checkPlan(saved, trace, method);
  if (method === 'cophase' && (options.savePlan !== undefined || machine.sampling.checkpoints === 'chosen')) {
    throw new InputError(
      'cophase chooses its points as it goes, so it has no plan to save or take checkpoints for',
    );
  }
  if (options.savePlan !== undefined) {
    checkOutputs([{ what: 'the plan', path: options.savePlan }], inputsOfRun(trace, options));
  }
  checkMethod(trace, method);
  // It refuses a timed lead-in that cannot work, before any time goes into a profile.
  timedSlices(machine, trace.threads.length);
  const slices = saved?.trace.digest === trace.digest ? saved.slices : {};
  const profile = Profile.of(
    trace,
    { ...profileOptions(trace, machine), ...slices },
    options.onProfileProgress,
    parseEngine(options.engine ?? 'auto'),
  );
  checkDivisible(profile, method);
  return { method, machine, profile, saved };
}

async function byPlan(
  { method, machine, profile, saved }: Preparation,
  options: SamplingOptions,
): Promise<Findings> {
  const first = saved ? applyPlan(saved, profile) : makePlan(profile, method, machine.sampling);
  const save = (plan: typeof first): void => {
    if (options.savePlan !== undefined) savePlan(options.savePlan, profile, plan);
  };
  // A path that cannot be written should not cost the user a simulation.
  save(first);
  const { plan, estimate } = await followPlan(profile, first, machine, options, saved !== undefined);
  if (plan !== first) save(plan);
  return { reason: plan.reason, regions: plan.regions, owners: ownersOf(plan), estimate };
}

async function byPhases(
  { machine, profile }: Preparation,
  { onProgress, engine, explain }: SamplingOptions,
): Promise<Findings> {
  const phases = findPhases(profile, machine);
  const intervals = formatCount(sum(phases.intervals, ({ length }) => length));
  return {
    reason: `The threads are cut into ${intervals} intervals, and those are clustered into phases.`,
    regions: phases.regions,
    owners: phases.leading,
    estimate: await followPhases(profile, phases, machine, onProgress, { engine, explain }),
  };
}

type Figures = Omit<Sampling, 'method' | 'reason' | 'regions'> & { readonly outcome: Outcome };

function estimated({ machine, profile }: Preparation, estimate: Estimate): Figures {
  const { trace } = profile;
  const { blockedOn } = profile.index;
  const { cycles, points, startCycles, clusters, matrix, map, warming } = estimate;
  const total = extrapolate(trace, estimate);
  const warnings = warningsOf(trace, machine, Math.round(total.counters[COUNT['sync.relaxed']]), blockedOn);
  warnings.push(
    ...driftWarnings(profile, map.length, total),
    ...policyWarnings(machine),
    ...warmupWarnings(machine, warming !== undefined),
  );
  const instructions = sum(trace.threads, (thread) => thread.instructions);
  const lengths = points.map(([{ measurement }]) => sum([...measurement.threadInstructions], Number));
  const longest = lengths.reduce((most, length) => Math.max(most, length));
  const width = halfWidth(estimate, machine.sampling);
  return {
    outcome: {
      total,
      engine: points[0][0].engine,
      warnings,
      contention: withNames(trace, extrapolateContention(estimate)),
      blockedOn,
      startCycles,
      findings:
        points[0][0].findings &&
        points.map(([{ findings, share }, multiplier, cluster]) => ({
          findings: findings!,
          weight: share * multiplier,
          cluster,
        })),
    },
    clusters,
    points: points.length,
    detailedFraction: ratio(sum(lengths, Number), instructions),
    interval: around(cycles, width),
    intervals: countIntervals(estimate, total, machine.sampling),
    ...(warming && {
      warming: {
        leadInSlices: warming.leadIn.chip === Infinity ? 'all' : warming.leadIn.chip,
        allBranches: seesAllBranches(warming.leadIn),
        error: allowanceFor(warming.error.cycles),
      },
    }),
    instructionSpeedup: {
      serial: ratio(instructions, sum(lengths, Number)),
      parallel: ratio(instructions, longest),
    },
    ...(matrix && { matrix }),
    map: map.map((region) => ({ ...region, cycles: Math.round(region.cycles) })),
  };
}

/** Neighbouring points need no stop between them, so all regions together are one full run. */
function inFull(
  { machine, profile }: Preparation,
  { regions, owners }: Findings,
  { onProgress, engine, explain }: SamplingOptions,
): Figures {
  const { trace, end } = profile;
  const replay = new Replay(trace, machine, { engine, explain });
  replay.compile({ warming: false });
  const total = replay.detail(endOf(trace), { onProgress });
  return {
    outcome: replay.outcome(total),
    clusters: new Set(owners).size,
    points: regions.length,
    detailedFraction: 1,
    interval: [total.cycles, total.cycles],
    intervals: exactIntervals(machine, total),
    instructionSpeedup: { serial: 1, parallel: 1 },
    map: regions.map((region, at) => ({
      instructions: instructionsOf(profile, region),
      cycles: Math.round(total.cycles * ratio(cyclesOf(profile, region), end.cycles)),
      cluster: owners[at],
      detailed: true,
    })),
  };
}
