import { InputError } from '../../../support/errors.js';
import type { Int } from '../../../support/int.js';
import type { SimulationContext } from '../../context.js';
import type { UserMaker } from '../../user-modules.js';
import type { AccessTracker, UserModel } from '../access-tracker.js';
import type { CacheArray } from '../cache-array.js';
import { PerCacheReplacement } from './per-cache.js';
import type { CacheLevel, PolicyCache, ReplacementPolicy } from './policy.js';

/** A *call* of `insert` or `hit` that has been held back is an offset into `calls`, and these are its words. */
const enum Call {
  IsInsert,
  Cache,
  Set,
  Way,
  Line,
  Core,
  Origin,
  Stride,
}

/** Few enough to stay in the host's L1. */
const MOST_CALLS = 256;

/**
 * Replacement by a user's policies, which are JavaScript. Leaving compiled code for each hit would be slow, so the calls
 * that return nothing are held back. They are made in their order before the next victim is asked for.
 */
export class UserReplacement extends PerCacheReplacement implements UserModel {
  private readonly tracker: AccessTracker;
  private readonly calls = new Int32Array(MOST_CALLS * Call.Stride);
  private end: Int = 0;

  /** These are private to JavaScript, so that neither the compiler nor a snapshot looks into users' objects. */
  readonly #maker: UserMaker<PolicyCache, ReplacementPolicy>;
  #policies: readonly ReplacementPolicy[] = [];

  constructor(
    { machine, tracker }: SimulationContext,
    level: CacheLevel,
    array: CacheArray,
    interleave: number,
    maker: UserMaker<PolicyCache, ReplacementPolicy>,
  ) {
    super(machine, level, array, interleave);
    this.tracker = tracker as AccessTracker;
    this.tracker.models.push(this);
    this.#maker = maker;
    this.restart();
  }

  insert(slot: Int): void {
    this.holdBack(1, slot, this.tracker.core, this.tracker.origin);
  }

  touch(slot: Int): void {
    this.touchFor(slot, this.tracker.core, this.tracker.origin);
  }

  /** For a hit that a core ran ahead through. It may become final while the tracker follows another access. */
  touchFor(slot: Int, core: Int, origin: Int): void {
    this.holdBack(0, slot, core, origin);
  }

  restart(): void {
    this.end = 0;
    this.#policies = this.caches.map((cache) => this.#maker.make({ ...cache }));
  }

  flush(): void {
    this.makeCalls(this.end);
    this.end = 0;
  }

  protected choose(cache: Int, set: Int): Int {
    const { end, tracker } = this;
    this.end = 0;
    return this.askForVictim(end, cache, set, tracker.core, tracker.line, tracker.origin);
  }

  private holdBack(isInsert: Int, slot: Int, core: Int, origin: Int): void {
    if (this.end === this.calls.length) this.flush();
    const { calls, end } = this;
    const { ways, tags } = this.array;
    const set = (slot / ways) | 0;
    calls[end + Call.IsInsert] = isInsert;
    calls[end + Call.Cache] = this.cacheOf[set];
    calls[end + Call.Set] = this.ownSet[set];
    calls[end + Call.Way] = slot - set * ways;
    calls[end + Call.Line] = tags[slot];
    calls[end + Call.Core] = core;
    calls[end + Call.Origin] = origin;
    this.end = end + Call.Stride;
  }

  /** @cold Runs the user's code. */
  private makeCalls(end: Int): void {
    const { calls, tracker } = this;
    const policies = this.#policies;
    try {
      for (let call = 0; call < end; call += Call.Stride) {
        const policy = policies[calls[call + Call.Cache]];
        const set = calls[call + Call.Set];
        const way = calls[call + Call.Way];
        const line = calls[call + Call.Line];
        const access = tracker.describe(calls[call + Call.Core], line, calls[call + Call.Origin]);
        if (calls[call + Call.IsInsert] === 1) policy.insert(set, way, line, access);
        else policy.hit(set, way, line, access);
      }
    } catch (thrown) {
      throw this.#maker.blame(thrown);
    }
  }

  /** @cold Runs the user's code. */
  private askForVictim(end: Int, cache: Int, set: Int, core: Int, line: Int, origin: Int): Int {
    this.makeCalls(end);
    let way: number;
    try {
      way = this.#policies[cache].victim(set, this.tracker.describe(core, line, origin));
    } catch (thrown) {
      throw this.#maker.blame(thrown);
    }
    const { ways } = this.array;
    if (Number.isInteger(way) && way >= 0 && way < ways) return way;
    const chosen = typeof way === 'string' ? `"${way}"` : String(way);
    throw new InputError(`${this.#maker.name} chose way ${chosen}, but the ways are 0 to ${ways - 1}`);
  }
}
