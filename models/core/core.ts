import type { Int } from '../../support/int.js';
import { lineOf, writeBit } from '../cache/access.js';
import { Slot } from '../cache/cache-array.js';
import type { CacheObserver } from '../cache/cache-observer.js';
import type { L1Array } from '../cache/l1-array.js';
import { UserReplacement } from '../cache/replacement/user-replacement.js';
import type { Steps } from './steps.js';

const enum RunAhead {
  Least = 16,
  Most = 1024,
}

/**
 * Runs a thread's L1 hits ahead of simulated time. That is exact because a hit changes nothing but its entry's
 * time of use: if a line that was used too early is taken away, the hits from that cycle on are undone.
 */
export class Core {
  /** The hits that can still be undone: their entries, and the entries' earlier times. */
  private readonly entries = new Int32Array(RunAhead.Most);
  private readonly earlierUses = new Float64Array(RunAhead.Most);
  private ahead: Int = 0;
  private clockBefore = 0;
  /** How many hits to run ahead at most. It shrinks while hits are often undone. */
  private reach: Int = RunAhead.Most;
  private readonly userReplacement: UserReplacement | undefined;

  constructor(
    private readonly id: number,
    private readonly l1: L1Array,
    private readonly observer?: CacheObserver,
  ) {
    this.userReplacement = l1.replacement instanceof UserReplacement ? l1.replacement : undefined;
  }

  /** Does steps before `limit` for as long as they hit. All earlier hits must be final. */
  runHits(steps: Steps, limit: Int): void {
    const end: Int = Math.min(limit, steps.next + this.reach);
    this.clockBefore = steps.clock;
    do this.runPredictedHits(steps, end);
    while (steps.next < end && this.l1.hitEntry(this.id, steps.accesses[steps.next]) !== Slot.None);
  }

  /** Stops at the first access that the way predictor does not find. */
  private runPredictedHits(steps: Steps, end: Int): void {
    const { id, l1, entries, earlierUses } = this;
    const { permitted, uses, wayPredictor } = l1;
    const { accesses, gaps } = steps;
    let { next, clock } = steps;
    let { ahead } = this;
    for (; next < end; next++, ahead++) {
      const access = accesses[next];
      const entry = wayPredictor[l1.predictorIndex(id, lineOf(access))] | writeBit(access);
      if (permitted[entry] !== access) break;
      clock += gaps[next];
      entries[ahead] = entry;
      earlierUses[ahead] = uses[entry];
      uses[entry] = clock;
    }
    this.ahead = ahead;
    steps.next = next;
    steps.clock = clock;
  }

  /** Makes the hits so far final, once simulated time has caught up with them. */
  commit(steps: Steps): void {
    const { userReplacement, entries, ahead } = this;
    const { replacement } = this.l1;
    if (userReplacement) userReplacement.touchAll(this.id, entries, steps, ahead);
    else if (replacement) for (let hit = 0; hit < ahead; hit++) replacement.touch(entries[hit] >> 1);
    if (this.observer && ahead > 0) this.observer.hitAll(this.id, entries, steps, ahead);
    if (this.ahead === this.reach) this.reach = Math.min(2 * this.reach, RunAhead.Most);
    this.ahead = 0;
  }

  /** Undoes the hits from `cycle` on, and makes the others final. Returns whether there were any to undo. */
  rewind(steps: Steps, cycle: number): boolean {
    const { entries, earlierUses, ahead } = this;
    const { uses } = this.l1;
    let kept = ahead;
    while (kept > 0 && uses[entries[kept - 1]] >= cycle) {
      kept--;
      uses[entries[kept]] = earlierUses[kept];
    }
    if (kept < ahead) {
      steps.next -= ahead - kept;
      steps.clock = kept > 0 ? uses[entries[kept - 1]] : this.clockBefore;
      this.reach = Math.max(RunAhead.Least, this.reach >> 1);
    }
    this.ahead = kept;
    this.commit(steps);
    return kept < ahead;
  }
}
