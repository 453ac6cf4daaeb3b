import type { Int } from '../../../support/int.js';
import { lineOf } from '../../cache/access.js';
import { Slot } from '../../cache/cache-array.js';
import { untagged } from '../../cache/span.js';
import type { SimulationContext } from '../../context.js';
import type { Hierarchy } from '../../hierarchy.js';

/** What became of an access that had missed at dispatch, when its turn came to ask the L1. */
export const enum Reply {
  /** The line has come meanwhile. */
  Hit,
  /** The L1 has taken the request. */
  Sent,
  /** Its line is on its way in or out for something else. */
  InTransit,
  /** There is no MSHR or no way for it. */
  Refused,
}

/** How the out-of-order cores use their L1s. */
export class L1Port {
  /** Whether a fast path may take a hit by noting its time, as nothing else has to be told of it. */
  readonly hasPlainHits: boolean;

  constructor(
    private readonly context: SimulationContext,
    readonly hierarchy: Hierarchy,
    fastPaths: boolean,
  ) {
    this.hasPlainHits = fastPaths && !hierarchy.hitWatcher && !hierarchy.l1.replacement && !context.observer;
  }

  /** A hit through an entry of the `L1Array`. */
  use(core: Int, entry: Int, access: Int, origin: Int, time: number): void {
    const { l1, hitWatcher } = this.hierarchy;
    this.announce(core, access, origin, hitWatcher !== undefined);
    l1.use(entry, time);
    this.context.observer?.hitFrom(core, entry, lineOf(access), origin);
    if (hitWatcher) hitWatcher.noteHit(core, access, time, false);
  }

  /** @noinline */
  ask(core: Int, access: Int, origin: Int, isPrefetch: boolean): Reply {
    const { hierarchy, context } = this;
    const { l1 } = hierarchy;
    const { now } = context.queue;
    const entry = l1.hitEntry(core, access);
    if (entry !== Slot.None) {
      this.use(core, entry, access, origin, now);
      return Reply.Hit;
    }
    this.announce(core, access, origin, true);
    if (hierarchy.usePrefetched?.(core, access, now)) {
      this.served(core, access, origin);
      return Reply.Hit;
    }
    if (context.mayPrefetch && isPrefetch) {
      if (hierarchy.prefetch(core, access, now)) return Reply.Sent;
    } else if (hierarchy.request(core, access, now)) return Reply.Sent;
    return l1.states[l1.locate(core, lineOf(access))] === 0 ? Reply.Refused : Reply.InTransit;
  }

  /** An access has got its line with another's miss, or from a prefetch. */
  served(core: Int, access: Int, origin: Int): void {
    const { observer } = this.context;
    if (!observer) return;
    const entry = this.hierarchy.l1.hitEntry(core, access);
    if (entry !== Slot.None) observer.hitFrom(core, entry, lineOf(access), origin);
  }

  private announce(core: Int, access: Int, origin: Int, mayRequest: boolean): void {
    const { tracker, observer } = this.context;
    tracker?.begin(core, lineOf(access), observer ? untagged(origin) : origin);
    if (mayRequest) observer?.issueFrom(core, origin);
  }
}
