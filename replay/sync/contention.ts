import { OBJECT_NAMES } from '../../traces/format/records.js';
import type { Trace } from '../../traces/format/trace.js';
import { namesOf, type Sighting } from '../explain/object-names.js';
import type { Contention } from '../result.js';
import type { Thread } from '../thread.js';

const enum Tally {
  Operations,
  Waits,
  WaitCycles,
  /** The length of the wait that its sighting is of. */
  SightedCycles,
  /** For a barrier, 1 + the thread that completed its latest episode. */
  LastArrival,
  Stride,
}

export const MOST_CONTENDED = 20;

/** An object's contention before it has its names. */
export interface SightedContention extends Omit<Contention, 'name' | 'callSite'> {
  readonly sighting: Sighting;
}

export function withNames(trace: Trace, objects: readonly SightedContention[]): Contention[] {
  const names = namesOf(
    trace,
    objects.map(({ sighting }) => sighting),
  );
  return objects.map(({ kind, address, operations, waits, waitCycles, lastThread }, at) => ({
    kind,
    address,
    ...names[at],
    operations,
    waits,
    waitCycles,
    ...(lastThread !== undefined && { lastThread }),
  }));
}

/** How long threads waited at each synchronisation object. */
export class ContentionTable {
  private readonly tallies: Float64Array;
  // Private to JavaScript, so that neither the compiler nor a snapshot looks into them. The maps are by object.
  readonly #sightings = new Map<number, Sighting>();
  /** For a barrier, the cycles that others have waited for each thread. */
  readonly #waitsFor = new Map<number, Map<number, number>>();

  constructor(
    private readonly trace: Trace,
    private readonly threads: readonly Thread[],
  ) {
    this.tallies = new Float64Array(trace.objects.length * Tally.Stride);
  }

  noteLastArrival(barrier: number, thread: number): void {
    this.tallies[barrier * Tally.Stride + Tally.LastArrival] = thread + 1;
  }

  note(object: number, thread: number, waitCycles: number): void {
    const { tallies } = this;
    const row = object * Tally.Stride;
    tallies[row + Tally.Operations]++;
    if (waitCycles === 0) return;
    tallies[row + Tally.Waits]++;
    tallies[row + Tally.WaitCycles] += waitCycles;
    // A sighting takes time for each thread, so only a wait that is much longer makes a new one.
    if (waitCycles > 2 * tallies[row + Tally.SightedCycles]) {
      tallies[row + Tally.SightedCycles] = waitCycles;
      this.#sightings.set(object, {
        object,
        thread,
        blocks: this.threads.map(({ batch }) => batch.firstBlock),
      });
    }
    const last = tallies[row + Tally.LastArrival];
    if (last === 0) return;
    const waitsFor = this.#waitsFor.get(object) ?? new Map<number, number>();
    this.#waitsFor.set(object, waitsFor.set(last, (waitsFor.get(last) ?? 0) + waitCycles));
  }

  clear(): void {
    this.tallies.fill(0);
    this.#sightings.clear();
    this.#waitsFor.clear();
  }

  worst(): SightedContention[] {
    const tally = (object: number, what: Tally): number => this.tallies[object * Tally.Stride + what];
    const sightings = [...this.#sightings.values()]
      .sort(
        (a, b) =>
          tally(b.object, Tally.WaitCycles) - tally(a.object, Tally.WaitCycles) || a.object - b.object,
      )
      .slice(0, MOST_CONTENDED);
    return sightings.map((sighting) => {
      const { object } = sighting;
      const { kind, address } = this.trace.objects[object];
      const [last] = [...(this.#waitsFor.get(object) ?? [])].sort(([, one], [, other]) => other - one);
      return {
        kind: OBJECT_NAMES[kind],
        address: `0x${address.toString(16)}`,
        sighting,
        operations: tally(object, Tally.Operations),
        waits: tally(object, Tally.Waits),
        waitCycles: tally(object, Tally.WaitCycles),
        ...(last && { lastThread: last[0] }),
      };
    });
  }
}
