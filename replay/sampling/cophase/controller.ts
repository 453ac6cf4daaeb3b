/** The controller of `cophase`. It has no plan, since the simulated machine decides which phases run together. */
import { setImmediate } from 'node:timers/promises';
import type { Machine } from '../../../models/settings/machine.js';
import { ratio } from '../../../support/format.js';
import type { ProgressListener } from '../../../support/progress.js';
import type { ReplayOptions } from '../../replay.js';
import { halfWidth, type Estimate } from '../estimate.js';
import { drawsFor } from '../methods.js';
import { sum } from '../plan.js';
import { PointRunner } from '../point-runner.js';
import type { Profile } from '../profile/profile.js';
import { instructionsOf } from '../regions.js';
import type { MappedRegion } from '../result.js';
import { studentQuantile } from '../student.js';
import { BarrierCost } from './barrier-cost.js';
import { countsOf } from './counts.js';
import { FastForward, type Use } from './fast-forward.js';
import { Matrix, totalIn, type Sample } from './matrix.js';
import type { Phases } from './phases.js';
import { fittedWeights, weightsOfOnly } from './work.js';

/** Undefined if it would have to simulate about as much as a full run does. */
export async function followPhases(
  profile: Profile,
  phases: Phases,
  machine: Machine,
  onProgress?: ProgressListener,
  options?: Pick<ReplayOptions, 'engine' | 'explain'>,
): Promise<Estimate | undefined> {
  const { sampling: settings } = machine;
  const { draws, targetError, allowance } = settings;
  if (draws === 'all' || phases.count === 0 || (targetError !== 'none' && targetError <= allowance))
    return undefined;
  const isGuided = settings.multiplier === 'cycles';
  const matrix = new Matrix(settings.distance, weightsOfOnly(isGuided ? 'busyCycles' : 'instructions'));
  const runner = new PointRunner(profile, machine, options);
  for (
    let wanted = drawsFor('cophase', draws, phases.regions.length);
    wanted < phases.regions.length;
    wanted = 2 * wanted + 1
  ) {
    const barrierCost = new BarrierCost(profile.threads);
    const sampler = { runner, spacing: profile.end.cycles / wanted };
    const pass = new FastForward(profile, machine, phases, matrix, barrierCost, sampler);
    let samples = matrix.samples.length;
    for (let done; (done = profile.trace.reading(() => pass.advance())) !== undefined;) {
      if (samples === matrix.samples.length) continue;
      samples = matrix.samples.length;
      onProgress?.(await setImmediate(done));
    }
    runner.saveCode();
    // The first pass had only the samples so far. The plain matrix may lack a combination that another would meet.
    const goesAgain = isGuided && settings.distance > 0;
    const fitted = goesAgain ? matrix.withWeights(fittedWeights(matrix.samples)) : matrix;
    const last = goesAgain ? new FastForward(profile, machine, phases, fitted, barrierCost.again()) : pass;
    if (goesAgain)
      profile.trace.reading(() => {
        while (last.advance() !== undefined);
      });
    const estimate = {
      ...estimateOf(profile, phases, fitted, last, machine),
      map: mapOf(profile, phases, last, pass.sampledRegions),
      matrix: {
        combinations: matrix.seen.size,
        simulated: matrix.samples.filter(({ needed }) => needed).length,
      },
    };
    if (targetError === 'none' || halfWidth(estimate, settings) <= targetError * estimate.cycles)
      return estimate;
  }
  return undefined;
}

function estimateOf(
  profile: Profile,
  phases: Phases,
  matrix: Matrix,
  pass: FastForward,
  machine: Machine,
): Omit<Estimate, 'map'> {
  const { clocks, starts } = pass.walk;
  const { cycles } = pass;
  const uses = usesOfSamples(pass);
  const busy = sum([...uses.values()], (use) => use.cycles);
  const concentration = sum([...uses.values()], (use) => ratio(use.cycles, busy) ** 2);
  const { counts, multipliers } = countsOf(
    phases,
    matrix.samples,
    matrix.samples.map((sample) =>
      ratio(uses.get(sample)?.instructions ?? 0, blockInstructionsOf(profile, sample)),
    ),
    machine,
  );
  return {
    cycles,
    margin:
      cycles *
      studentQuantile(matrix.samples.length - 1) *
      Math.sqrt(concentration * sampleVariance(matrix, uses)),
    counts,
    points: matrix.samples.map(({ point, phase }, at) => [point, multipliers[at], phase]),
    startCycles: Array.from(starts, (start) => start || 0),
    finishCycles: [...clocks],
    clusters: phases.count,
  };
}

function usesOfSamples(pass: FastForward): Map<Sample, Use> {
  const uses = new Map<Sample, Use>();
  for (const [{ sources }, { instructions, cycles }] of pass.uses) {
    for (const [sample, share] of sources) {
      const use = uses.get(sample) ?? { instructions: 0, cycles: 0 };
      uses.set(sample, {
        instructions: use.instructions + share * instructions,
        cycles: use.cycles + share * cycles,
      });
    }
  }
  return uses;
}

/** How far a sample's cycles are from what the other samples say of its phases, squared, and weighted by its use. */
function sampleVariance({ samples }: Matrix, uses: ReadonlyMap<Sample, Use>): number {
  const threads = samples[0].combination.map((_, thread) => thread);
  const totals = (sample: Sample, column: 'cycles' | 'work', phase: number): number =>
    totalIn(sample, column, threads, phase);
  const phases = [...new Set(samples.flatMap(({ combination }) => combination))];
  const all = phases.map((phase) => ({
    phase,
    cycles: sum(samples, (sample) => totals(sample, 'cycles', phase)),
    work: sum(samples, (sample) => totals(sample, 'work', phase)),
  }));
  let squares = 0;
  let weights = 0;
  for (const [sample, use] of uses) {
    let measured = 0;
    let expected = 0;
    for (const { phase, cycles, work } of all) {
      const own = { cycles: totals(sample, 'cycles', phase), work: totals(sample, 'work', phase) };
      if (work - own.work < 1) continue;
      measured += own.cycles;
      expected += (own.work * (cycles - own.cycles)) / (work - own.work);
    }
    if (expected === 0) continue;
    squares += use.cycles * (measured / expected - 1) ** 2;
    weights += use.cycles;
  }
  return weights > 0 ? squares / weights : 1;
}

function blockInstructionsOf({ trace }: Profile, { point }: Sample): number {
  return trace.threads.reduce(
    (total, { instructions, blockInstructions }, thread) =>
      total + point.measurement.threadInstructions[thread] * ratio(blockInstructions, instructions),
    0,
  );
}

function mapOf(
  profile: Profile,
  phases: Phases,
  pass: FastForward,
  sampled: ReadonlySet<number>,
): MappedRegion[] {
  const { cycles } = pass;
  let reached = 0;
  return phases.regions.map((region, at) => {
    const start = reached;
    reached = at === phases.regions.length - 1 ? cycles : Math.max(reached, pass.regionEnds[at]);
    return {
      instructions: instructionsOf(profile, region),
      cycles: reached - start,
      cluster: phases.leading[at],
      detailed: sampled.has(at),
    };
  });
}
