import { sum } from '../plan.js';
import type { Point } from '../point-runner.js';

/** The phase of each thread, or ABSENT. */
export type Combination = readonly number[];

export const ABSENT = -1;

/** One stretch simulated in detail. */
export interface Sample {
  readonly combination: Combination;
  readonly point: Point;
  /** By thread: the cycles that it took apart from synchronisation, and the work that it did in them. */
  readonly cycles: readonly number[];
  readonly work: readonly number[];
}

/** How the threads run in one combination. */
export interface Entry {
  /** By thread: cycles for a unit of work, or NaN if it has no sample. */
  readonly paces: readonly number[];
  /** By thread: the samples that its pace is the mean of. */
  readonly sources: readonly (readonly Sample[])[];
}

/** The co-phase matrix, with sample synthesis. */
export class Matrix {
  readonly samples: Sample[] = [];
  /** Every combination that was looked up, and those of them that had to be simulated. */
  readonly seen = new Set<string>();
  readonly simulated = new Set<string>();

  private readonly entries = new Map<string, Entry>();

  constructor(private readonly distance: number) {}

  /** A thread's own samples of this very combination if it has any, else those of near ones with it in the same phase. */
  entry(combination: Combination): Entry {
    const key = combination.join();
    this.seen.add(key);
    let entry = this.entries.get(key);
    if (!entry) this.entries.set(key, (entry = this.synthesise(combination)));
    return entry;
  }

  /** `needed` says that the combination had no entry, as against one more draw of it. */
  add(sample: Sample, needed: boolean): void {
    this.samples.push(sample);
    this.entries.clear();
    if (needed) this.simulated.add(sample.combination.join());
  }

  private synthesise(combination: Combination): Entry {
    const within = (distance: number, samples: readonly Sample[]): Sample[] =>
      samples.filter((sample) => differences(sample.combination, combination) <= distance);
    const near = within(this.distance, this.samples);
    const same = within(0, near);
    const sources = combination.map((phase, thread) => {
      const isOwn = (sample: Sample): boolean =>
        sample.combination[thread] === phase && sample.work[thread] > 0;
      return (same.some(isOwn) ? same : near).filter(isOwn);
    });
    const paces = sources.map(
      (own, thread) => sum(own, ({ cycles }) => cycles[thread]) / sum(own, ({ work }) => work[thread]),
    );
    return { paces, sources };
  }
}

function differences(one: Combination, other: Combination): number {
  let count = 0;
  for (let thread = 0; thread < one.length; thread++) if (one[thread] !== other[thread]) count++;
  return count;
}
