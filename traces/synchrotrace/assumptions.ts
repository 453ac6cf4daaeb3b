import { formatCount } from '../../support/format.js';

/** What text may leave open, and what an import then does. */
const ASSUMPTIONS = {
  failedJoin: ['joins of a thread that nobody created', 'they are taken to have failed, and left out'],
  guessedCreator: ['threads whose creator is not listed', 'it is guessed from the writes that they read'],
  uncreatedThread: ['threads that no event creates', 'they start with the main thread'],
  strayUnlock: ['unlocks of a lock that was not held', 'they are left out, and exclude nobody'],
  unreleasedLock: ['locks that a worker holds at its end', 'they are released there'],
  unlockedWait: ['condition waits whose mutex was not held', 'each takes one just before'],
  guessedMutex: [
    'condition waits that name no mutex while several are held',
    'each releases the last one taken',
  ],
  unnamedSignal: ['signals that name no condition', 'each may end a wait on any condition'],
  sharedSignal: ['condition waits with no signal of their own', 'each shares the signal of another'],
  unsignalledWait: ['condition waits that no signal ends', 'a replay cannot tell how long they last'],
  partialBarrier: ['barrier episodes that some of the users miss', 'each ends when no other thread can move'],
  semaphoreCount: [
    'semaphores with more waits than posts at some point',
    'each starts at the least count that fits',
  ],
} as const;

export type Assumption = keyof typeof ASSUMPTIONS;

/** Counts what an import had to assume or drop, so that the trace can say so. */
export class Assumptions {
  private readonly counts = new Map<Assumption, number>();

  add(assumption: Assumption, times: number = 1): void {
    this.counts.set(assumption, this.count(assumption) + times);
  }

  count(assumption: Assumption): number {
    return this.counts.get(assumption) ?? 0;
  }

  warnings(): string[] {
    return Object.entries(ASSUMPTIONS).flatMap(([assumption, [what, outcome]]) => {
      const times = this.count(assumption as Assumption);
      return times > 0 ? [`the imported text has ${what} (${formatCount(times)}); ${outcome}`] : [];
    });
  }
}
