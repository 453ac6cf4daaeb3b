import { formatCount } from '../../../support/format.js';

const AS_DEPENDENCIES = 'their order is exported as dependencies';
const AS_OPERATIONS = 'each is exported as one integer operation';

/** What text has no line for, and what an export writes instead. */
const NOT_IN_TEXT = {
  task: ['task starts and waits', AS_DEPENDENCIES],
  await: ['waits on a futex or a once routine', AS_DEPENDENCIES],
  readLock: ['locks taken for reading', AS_DEPENDENCIES],
  order: ['orders between threads', AS_DEPENDENCIES],
  timeOut: ['waits that timed out', 'each is exported as an unlock and a lock'],
  wake: ['the signals that ended waits', 'they are exported as dependencies'],
  handOver: ['the recorded turns at a mutex', 'they are exported as dependencies'],
  triedLock: ['locks that were tried', 'they are exported as locks that block'],
  backOff: [
    'tries that could deadlock if they blocked',
    'each releases its other locks first, and takes them again',
  ],
  initialCount: ['initial counts of semaphores', 'the main thread posts them at its start'],
  filteredHit: ['filtered hits', AS_OPERATIONS],
  prefetch: ['software prefetches', AS_OPERATIONS],
  atomic: ['atomic updates', 'each is exported as a write'],
  addedRead: ['waits without a read soon after', 'each gets a read of one byte'],
  lostDependency: ['dependencies without a read of their own', 'those under a lock are left out'],
} as const;

/** What text can hold, but SynchroTrace's replayer in gem5 cannot run. */
const NOT_IN_GEM5 = {
  conditionWait: ['aborts on condition waits', 'only Reprise can replay this export'],
  semaphore: ['aborts on operations on a semaphore', 'only Reprise can replay this export'],
  strayUnlock: ['aborts on unlocks of a lock that the thread does not hold', 'they are left out'],
  recursiveLock: ['hangs on locks that their owner takes again', 'they are left out, with their unlocks'],
  unreleasedLock: ['hangs on locks that a thread holds at its end', 'they are released there'],
  uncreatedThread: ['hangs on threads that no event creates', 'the main thread creates them at its start'],
  spinDependency: ['can hang on dependencies under a spin lock', 'they are left out'],
  lockedDependency: [
    'ignores dependencies under a mutex',
    'so does any replay of text, and their order may be lost',
  ],
  lockedWait: ['ignores waits that are exported as dependencies under a mutex', 'their order may be lost'],
} as const;

export type Loss = keyof typeof NOT_IN_TEXT | keyof typeof NOT_IN_GEM5;

/** Counts the ways in which an export differs from its trace, or will not run. */
export class Losses {
  private readonly counts = new Map<string, number>();

  add(loss: Loss, times: number = 1): void {
    this.counts.set(loss, (this.counts.get(loss) ?? 0) + times);
  }

  warnings(): string[] {
    return [
      ...this.describe('version 2 text cannot express', NOT_IN_TEXT),
      ...this.describe('SynchroTrace’s replayer in gem5', NOT_IN_GEM5),
    ];
  }

  private describe(subject: string, losses: Readonly<Record<string, readonly [string, string]>>): string[] {
    return Object.entries(losses).flatMap(([loss, [what, outcome]]) => {
      const times = this.counts.get(loss) ?? 0;
      return times > 0 ? [`${subject} ${what} (${formatCount(times)}); ${outcome}`] : [];
    });
  }
}
