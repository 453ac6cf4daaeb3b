import { InputError } from '../../../support/errors.js';
import type { Int } from '../../../support/int.js';
import type { SimulationContext } from '../../context.js';
import type { Hierarchy, HitWatcher } from '../../hierarchy.js';
import { setCount } from '../../settings/machine.js';
import { loadMaker, type UserMaker } from '../../user-modules.js';
import type { AccessTracker, UserModel } from '../access-tracker.js';
import { lineOf } from '../access.js';
import { Purpose, purposeOf } from '../origin.js';
import { CACHE_LEVELS } from '../replacement/policy.js';
import { seedOf } from '../seeds.js';
import type { Prefetcher, PrefetcherCache } from './prefetcher.js';
import { Prefetching } from './prefetching.js';

const MOST_ADDRESSES = 1024;

/** Any hierarchy, with a prefetcher from a user's module at each L1. */
export class UserPrefetching extends Prefetching implements HitWatcher, UserModel {
  readonly hitWatcher: HitWatcher | undefined;

  /** The lines that a prefetcher has just asked for. */
  private readonly wanted = new Int32Array(MOST_ADDRESSES);

  /** These are private to JavaScript, so that neither the compiler nor a snapshot looks into users' objects. */
  readonly #maker: UserMaker<PrefetcherCache, Prefetcher>;
  #prefetchers: readonly Prefetcher[] = [];

  constructor(context: SimulationContext, below: Hierarchy) {
    super(context, below);
    this.#maker = loadMaker('prefetch.model', context.machine.prefetch.model, ['miss']);
    this.restart();
    this.hitWatcher = this.#prefetchers.some((prefetcher) => prefetcher.hit) ? this : undefined;
    context.tracker?.models.push(this);
  }

  restart(): void {
    const { cores, l1, lineBytes, prefetch, memory, seed } = this.context.machine;
    this.#prefetchers = Array.from({ length: cores }, (_, core) =>
      this.#maker.make({
        sets: setCount(l1, lineBytes),
        ways: l1.ways,
        lineBytes,
        seed: seedOf(seed, CACHE_LEVELS.length, core),
        degree: prefetch.degree,
        pageBytes: memory.pageBytes,
      }),
    );
  }

  flush(): void {}

  noteHit(core: Int, access: Int, time: number, warming: boolean): void {
    this.beginAccess(warming);
    this.train(core, access, time, false);
  }

  protected train(core: Int, access: Int, time: number, isMiss: boolean): void {
    if (purposeOf(this.origin) === Purpose.Prefetch || (!isMiss && !this.hitWatcher)) return;
    const { addresses } = this.context;
    const line = lineOf(access);
    const count = this.ask(core, addresses.highOf(line), addresses.lowOf(line), this.origin, isMiss);
    for (let at: Int = 0; at < count; at++) this.fetchAhead(core, this.wanted[at], access, time);
  }

  /** @cold Runs the user's code. It fills `wanted`, and returns how many lines that holds. */
  private ask(core: Int, high: Int, low: Int, origin: Int, isMiss: boolean): Int {
    const { tracker, addresses } = this.context;
    const prefetcher = this.#prefetchers[core];
    const access = (tracker as AccessTracker).view.show(core, high, low, origin);
    let answer;
    try {
      answer = isMiss ? prefetcher.miss(access) : prefetcher.hit?.(access);
    } catch (thrown) {
      throw this.#maker.blame(thrown);
    }
    if (answer === undefined || answer === null) return 0;
    if (!(answer.length <= MOST_ADDRESSES)) throw this.refusal('did not return an array');
    let count = 0;
    for (let at = 0; at < answer.length; at++) {
      const address = answer[at];
      if (!Number.isFinite(address)) throw this.refusal(`returned the ${typeof address} ${String(address)}`);
      // A stride may run off either end of the address space.
      if (address >= 0 && address < 2 ** 64)
        this.wanted[count++] = addresses.lineOf((address / 2 ** 32) | 0, address | 0);
    }
    return count;
  }

  private refusal(fault: string): InputError {
    return new InputError(
      `${this.#maker.name}: expected an array of up to ${MOST_ADDRESSES} addresses as numbers, but it ${fault}`,
    );
  }
}
