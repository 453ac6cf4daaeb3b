import { InputError } from '../../../support/errors.js';
import type { Int } from '../../../support/int.js';
import type { SimulationContext } from '../../context.js';
import type { Steps } from '../../core/steps.js';
import type { AddressMap } from '../../memory/address-map.js';
import type { UserMaker } from '../../user-modules.js';
import type { AccessTracker, UserModel } from '../access-tracker.js';
import { ViewWord, type AccessView } from '../access-view.js';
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
  /** The words of an `AccessView`. */
  Access,
  Stride = Access + ViewWord.Count,
}

/** Few enough to stay in the host's L1. */
const MOST_CALLS = 256;

/**
 * Replacement by a user's policies, which are JavaScript. Leaving compiled code for each hit would be slow, so the calls
 * that return nothing are held back. They are made in their order before the next victim is asked for.
 */
export class UserReplacement extends PerCacheReplacement implements UserModel {
  private readonly tracker: AccessTracker;
  private readonly addresses: AddressMap;
  private readonly calls = new Int32Array(MOST_CALLS * Call.Stride);
  private end: Int = 0;

  /** These are private to JavaScript, so that neither the compiler nor a snapshot looks into users' objects. */
  readonly #maker: UserMaker<PolicyCache, ReplacementPolicy>;
  #policies: readonly ReplacementPolicy[] = [];

  constructor(
    { machine, tracker, addresses }: SimulationContext,
    level: CacheLevel,
    array: CacheArray,
    interleave: number,
    maker: UserMaker<PolicyCache, ReplacementPolicy>,
  ) {
    super(machine, level, array, interleave);
    this.addresses = addresses;
    this.tracker = tracker as AccessTracker;
    this.tracker.models.push(this);
    this.#maker = maker;
    this.restart();
  }

  insert(slot: Int): void {
    this.holdBack(1, slot);
  }

  touch(slot: Int): void {
    this.holdBack(0, slot);
  }

  /**
   * For the last `count` steps, which a core ran ahead through and found in `entries` of its L1. They may become
   * final while the tracker follows another access.
   */
  touchAll(core: Int, entries: Int32Array, steps: Steps, count: Int): void {
    const first: Int = steps.next - count;
    for (let hit: Int = 0; hit < count;) {
      if (this.end === this.calls.length) this.flush();
      // Without a call in it, this loop keeps its values in registers.
      let { end } = this;
      for (; hit < count && end < this.calls.length; hit++, end += Call.Stride)
        this.write(end, 0, entries[hit] >> 1, core, steps.originAt(first + hit));
      this.end = end;
    }
  }

  restart(): void {
    this.end = 0;
    this.#policies = this.caches.map((cache) => this.#maker.make({ ...cache }));
  }

  flush(): void {
    this.catchUp(this.end);
    this.end = 0;
  }

  protected choose(cache: Int, set: Int): Int {
    const { end, addresses } = this;
    const { core, line, origin } = this.tracker;
    this.end = 0;
    return this.askForVictim(end, cache, set, core, addresses.highOf(line), addresses.lowOf(line), origin);
  }

  private holdBack(isInsert: Int, slot: Int): void {
    if (this.end === this.calls.length) this.flush();
    this.write(this.end, isInsert, slot, this.tracker.core, this.tracker.origin);
    this.end += Call.Stride;
  }

  private write(call: Int, isInsert: Int, slot: Int, core: Int, origin: Int): void {
    const { calls, addresses } = this;
    const { ways, tags } = this.array;
    const set: Int = (slot / ways) | 0;
    const line = tags[slot];
    calls[call + Call.IsInsert] = isInsert;
    calls[call + Call.Cache] = this.cacheOf[set];
    calls[call + Call.Set] = this.ownSet[set];
    calls[call + Call.Way] = slot - set * ways;
    calls[call + Call.Line] = line;
    calls[call + (Call.Access + ViewWord.High)] = addresses.highOf(line);
    calls[call + (Call.Access + ViewWord.Low)] = addresses.lowOf(line);
    calls[call + (Call.Access + ViewWord.Core)] = core;
    calls[call + (Call.Access + ViewWord.Origin)] = origin;
  }

  /** @cold Runs the user's code. */
  private catchUp(end: Int): void {
    try {
      makeCalls(this.calls, end, this.#policies, this.tracker.view);
    } catch (thrown) {
      throw this.#maker.blame(thrown);
    }
  }

  /** @cold Runs the user's code. */
  private askForVictim(end: Int, cache: Int, set: Int, core: Int, high: Int, low: Int, origin: Int): Int {
    this.catchUp(end);
    let way: number;
    try {
      way = this.#policies[cache].victim(set, this.tracker.view.show(core, high, low, origin));
    } catch (thrown) {
      throw this.#maker.blame(thrown);
    }
    const { ways } = this.array;
    if (Number.isInteger(way) && way >= 0 && way < ways) return way;
    const chosen = typeof way === 'string' ? `"${way}"` : String(way);
    throw new InputError(`${this.#maker.name} chose way ${chosen}, but the ways are 0 to ${ways - 1}`);
  }
}

/** It runs for every hit, so it stays clear of compiled objects, as `AccessView` does. */
function makeCalls(
  calls: Int32Array,
  end: number,
  policies: readonly ReplacementPolicy[],
  view: AccessView,
): void {
  view.readFrom(calls);
  for (let call = 0; call < end; call += Call.Stride) {
    const policy = policies[calls[call + Call.Cache]];
    const set = calls[call + Call.Set];
    const way = calls[call + Call.Way];
    const line = calls[call + Call.Line];
    view.moveTo(call + Call.Access);
    if (calls[call + Call.IsInsert] === 1) policy.insert(set, way, line, view);
    else policy.hit(set, way, line, view);
  }
}
