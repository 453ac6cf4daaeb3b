import type { Int } from '../../support/int.js';
import { Slot } from '../cache/cache-array.js';
import { lineOf, writeBit, type L1Array } from '../cache/l1-array.js';
import type { Steps } from './steps.js';

const enum Reach {
  Least = 16,
  Most = 1024,
}

/**
 * Runs a thread's L1 hits ahead of simulated time. That is exact because a hit changes nothing but its door's
 * time of use: if a line that was used too early is taken away, the hits from that cycle on are undone.
 */
export class Core {
  /** The hits that can still be undone: their doors, and the doors' earlier times. */
  private readonly doors = new Int32Array(Reach.Most);
  private readonly earlierUses = new Float64Array(Reach.Most);
  private ahead: Int = 0;
  private clockBefore = 0;
  /** How many hits to risk. It shrinks while lines are being fought over. */
  private reach: Int = Reach.Most;

  constructor(
    private readonly id: number,
    private readonly l1: L1Array,
  ) {}

  /** Does steps before `limit` for as long as they hit. All earlier hits must be final. */
  runHits(steps: Steps, limit: Int): void {
    const end: Int = Math.min(limit, steps.next + this.reach);
    this.clockBefore = steps.clock;
    do this.runHintedHits(steps, end);
    while (steps.next < end && this.l1.door(this.id, steps.accesses[steps.next]) !== Slot.None);
  }

  /** Stops where the hint fails. */
  private runHintedHits(steps: Steps, end: Int): void {
    const { id, l1, doors, earlierUses } = this;
    const { grants, uses, hints } = l1;
    const { accesses, gaps } = steps;
    let { next, clock } = steps;
    let { ahead } = this;
    for (; next < end; next++, ahead++) {
      const access = accesses[next];
      const door = hints[l1.hintOf(id, lineOf(access))] | writeBit(access);
      if (grants[door] !== access) break;
      clock += gaps[next];
      doors[ahead] = door;
      earlierUses[ahead] = uses[door];
      uses[door] = clock;
    }
    this.ahead = ahead;
    steps.next = next;
    steps.clock = clock;
  }

  /** Time has caught up with the hits so far. */
  commit(): void {
    const { replacement } = this.l1;
    if (replacement) for (let hit = 0; hit < this.ahead; hit++) replacement.touch(this.doors[hit] >> 1);
    if (this.ahead === this.reach) this.reach = Math.min(2 * this.reach, Reach.Most);
    this.ahead = 0;
  }

  /** Undoes the hits from `cycle` on, and makes the others final. Returns whether there were any to undo. */
  rewind(steps: Steps, cycle: number): boolean {
    const { doors, earlierUses, ahead } = this;
    const { uses } = this.l1;
    let kept = ahead;
    while (kept > 0 && uses[doors[kept - 1]] >= cycle) {
      kept--;
      uses[doors[kept]] = earlierUses[kept];
    }
    if (kept < ahead) {
      steps.next -= ahead - kept;
      steps.clock = kept > 0 ? uses[doors[kept - 1]] : this.clockBefore;
      this.reach = Math.max(Reach.Least, this.reach >> 1);
    }
    this.ahead = kept;
    this.commit();
    return kept < ahead;
  }
}
