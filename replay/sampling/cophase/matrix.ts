import { sum } from '../plan.js';
import type { Point } from '../point-runner.js';
import { workOf } from './work.js';

/** The phase of each thread, or ABSENT. */
export type Combination = readonly number[];

export const ABSENT = -1;

/** A part of the trace that was simulated in detail, for one combination of phases. */
export interface Sample {
  readonly combination: Combination;
  /** That of the thread for whose sake it was taken. */
  readonly phase: number;
  /** Whether it was taken for lack of an entry, and not at the even spacing. */
  readonly needed: boolean;
  readonly point: Point;
  /** The least time that one of its threads spent on an average event, waits included. */
  readonly eventCycles: number;
  /** By thread: the cycles that it took apart from synchronisation, its load if it ran, and the work that this comes to. */
  readonly cycles: readonly number[];
  readonly loads: readonly (readonly number[] | undefined)[];
  readonly work: readonly number[];
}

/** How fast a thread runs: a mean over the samples that show it. */
export interface Pace {
  /** Cycles for a unit of work. */
  readonly cycles: number;
  /** The work that was measured, in all and in a typical run of one thread. */
  readonly work: number;
  readonly usualWork: number;
  /** Each sample that it comes from, with its share. */
  readonly sources: readonly (readonly [Sample, number])[];
}

/** The co-phase matrix, with sample synthesis. */
export class Matrix {
  readonly samples: Sample[] = [];
  /** Every combination that was looked up. */
  readonly seen = new Set<string>();

  private readonly entries = new Map<string, (Pace | undefined)[]>();
  private readonly phasePaces = new Map<number, Pace | undefined>();

  /** See `workOf` for the weights. */
  constructor(
    private readonly distance: number,
    readonly weights: Float64Array,
  ) {}

  /** The same samples, with their work weighed anew. */
  withWeights(weights: Float64Array): Matrix {
    const matrix = new Matrix(this.distance, weights);
    for (const sample of this.samples) matrix.add(sample);
    return matrix;
  }

  /** Each thread's pace, from samples of this combination, or else of similar ones with the thread in the same phase. */
  entry(combination: Combination): readonly (Pace | undefined)[] {
    const key = combination.join();
    this.seen.add(key);
    let entry = this.entries.get(key);
    if (!entry) this.entries.set(key, (entry = this.synthesise(combination)));
    return entry;
  }

  /** The mean pace of all threads that were sampled in a phase, in any combination. */
  phasePace(phase: number): Pace | undefined {
    if (!this.phasePaces.has(phase)) {
      const threads = this.samples[0]?.combination.map((_, thread) => thread) ?? [];
      this.phasePaces.set(phase, meanOf(this.samples, threads, phase));
    }
    return this.phasePaces.get(phase);
  }

  add(sample: Omit<Sample, 'work'>): void {
    this.samples.push({ ...sample, work: sample.loads.map((load) => workOf(this.weights, load)) });
    this.entries.clear();
    this.phasePaces.clear();
  }

  private synthesise(combination: Combination): (Pace | undefined)[] {
    const within = (distance: number, samples: readonly Sample[]): Sample[] =>
      samples.filter((sample) => differences(sample.combination, combination) <= distance);
    const near = within(this.distance, this.samples);
    const same = within(0, near);
    return combination.map((phase, thread) => {
      const own = meanOf(same, [thread], phase) ?? meanOf(near, [thread], phase);
      return own && tempered(own, this.phasePace(phase) as Pace);
    });
  }
}

/** The cycles or the work of those of `threads` that were in a phase. */
export function totalIn(
  sample: Sample,
  column: 'cycles' | 'work',
  threads: readonly number[],
  phase: number,
): number {
  return sum(threads, (thread) => (sample.combination[thread] === phase ? sample[column][thread] : 0));
}

function meanOf(samples: readonly Sample[], threads: readonly number[], phase: number): Pace | undefined {
  const workIn = (sample: Sample): number => totalIn(sample, 'work', threads, phase);
  const own = samples.filter((sample) => workIn(sample) > 0);
  if (own.length === 0) return undefined;
  const work = sum(own, workIn);
  return {
    cycles: sum(own, (sample) => totalIn(sample, 'cycles', threads, phase)) / work,
    work,
    usualWork:
      work /
      sum(own, (sample) => threads.filter((thread) => totalIn(sample, 'work', [thread], phase) > 0).length),
    sources: own.map((sample) => [sample, workIn(sample) / work]),
  };
}

/**
 * A thread that blocked early in its sample has shown little but its first misses. So what it lacks of a usual run
 * is taken at the pace of its whole phase.
 */
function tempered(own: Pace, phase: Pace): Pace {
  const weight = Math.min(1, own.work / phase.usualWork);
  const part = ({ sources }: Pace, share: number): Pace['sources'] =>
    sources.map(([sample, use]) => [sample, share * use]);
  return {
    ...own,
    cycles: weight * own.cycles + (1 - weight) * phase.cycles,
    sources: [...part(own, weight), ...part(phase, 1 - weight)],
  };
}

function differences(one: Combination, other: Combination): number {
  let count = 0;
  for (let thread = 0; thread < one.length; thread++) if (one[thread] !== other[thread]) count++;
  return count;
}
