import { InputError } from '../../../support/errors.js';
import type { Int } from '../../../support/int.js';
import type { SimulationContext } from '../../context.js';
import { MAX_CORES } from '../../settings/limits.js';
import { setCount } from '../../settings/machine.js';
import {
  PREFETCH_LEVELS,
  prefetchAt,
  prefetchKeyOf,
  type PrefetchLevel,
} from '../../settings/prefetchers.js';
import { loadMaker, type UserMaker } from '../../user-modules.js';
import type { AccessTracker, UserModel } from '../access-tracker.js';
import { Purpose, purposeOf } from '../origin.js';
import { seedOf } from '../seeds.js';
import { Found, type PrefetchModel, type PrefetchTarget } from './model.js';
import type { Prefetcher, PrefetcherCache } from './prefetcher.js';

const MOST_ADDRESSES = 1024;
/** See `seedOf`. Users' results depend on it. */
const SEED_PART = 3;

/** The prefetchers of one level, from a user's module. */
export class UserPrefetcher implements PrefetchModel, UserModel {
  readonly watchesHits: boolean;

  /** The lines that a prefetcher has just asked for. */
  private readonly wanted = new Int32Array(MOST_ADDRESSES);

  /** These are private to JavaScript, so that neither the compiler nor a snapshot looks into users' objects. */
  readonly #maker: UserMaker<PrefetcherCache, Prefetcher>;
  #prefetchers: readonly Prefetcher[] = [];

  constructor(
    private readonly context: SimulationContext,
    private readonly level: PrefetchLevel,
    private readonly target: PrefetchTarget,
  ) {
    this.#maker = loadMaker(`${prefetchKeyOf(level)}.model`, prefetchAt(context.machine, level).model, [
      'miss',
    ]);
    this.restart();
    this.watchesHits = this.#prefetchers.some((prefetcher) => prefetcher.hit);
    context.tracker?.models.push(this);
  }

  restart(): void {
    const { machine } = this.context;
    const { cores, [this.level]: cache, lineBytes, memory, seed } = machine;
    const { degree, distance } = prefetchAt(machine, this.level);
    this.#prefetchers = Array.from({ length: cores }, (_, core) =>
      this.#maker.make({
        sets: setCount(cache, lineBytes),
        ways: cache.ways,
        lineBytes,
        seed: seedOf(seed, SEED_PART, PREFETCH_LEVELS.indexOf(this.level) * MAX_CORES + core),
        degree,
        distance,
        pageBytes: memory.pageBytes,
      }),
    );
  }

  flush(): void {}

  /** An access that waits for a late prefetch comes again as a hit. */
  observe(core: Int, line: Int, origin: Int, found: Found): void {
    if (found === Found.LatePrefetch || (found === Found.Line && !this.watchesHits)) return;
    if (this.level === 'l1' && purposeOf(origin) === Purpose.Prefetch) return;
    const { addresses } = this.context;
    const count = this.ask(
      core,
      addresses.highOf(line),
      addresses.lowOf(line),
      origin,
      found === Found.Nothing,
    );
    for (let at: Int = 0; at < count; at++) this.target.fetchAhead(core, this.wanted[at]);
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
