import { InputError } from '../../support/errors.js';
import type { Int } from '../../support/int.js';
import type { UserModel } from '../cache/access-tracker.js';
import { seedOf } from '../cache/seeds.js';
import type { SimulationContext } from '../context.js';
import type { Machine } from '../settings/machine.js';
import { loadMaker, type UserMaker } from '../user-modules.js';
import type { DirectionPredictor, StaticBranches } from './branch.js';

/** What the predictor of one core is made with. */
export interface BranchPredictorOptions {
  /** The values of `branch.entries` and `branch.history`, for the predictor to use as it likes. */
  readonly entries: number;
  readonly history: number;
  readonly seed: number;
}

/** Guesses the directions of one core's conditional branches. Addresses are cut to their low 52 bits. */
export interface BranchPredictor {
  /** Whether the conditional branch at `pc` will be taken. */
  predict(pc: number): boolean;
  /** Follows each `predict`. `next` is the address of the instruction that ran after the branch. */
  update(pc: number, taken: boolean, next: number): void;
  /** Any other branch: a jump, a call or a return. */
  jump?(pc: number, target: number): void;
}

/** Makes the predictor of one core. It is the default export of a predictor's module: see docs/extending.md. */
export type BranchPredictorMaker = (options: BranchPredictorOptions) => BranchPredictor;

/** Tells the seeds of predictors from those of the caches' policies and prefetchers. */
const SEED_PART = -1;

/** A predictor from a user's module at each core. */
export class UserPredictor implements DirectionPredictor, UserModel {
  readonly followsJumps: boolean;

  /** These are private to JavaScript, so that neither the compiler nor a snapshot looks into users' objects. */
  readonly #machine: Machine;
  readonly #pcs: Float64Array;
  readonly #maker: UserMaker<BranchPredictorOptions, BranchPredictor>;
  #predictors: readonly BranchPredictor[] = [];

  constructor({ machine, tracker }: SimulationContext, branches: StaticBranches) {
    this.#machine = machine;
    this.#pcs = Float64Array.from(
      branches.lows,
      (low, at) => (branches.highs[at] & (2 ** 20 - 1)) * 2 ** 32 + (low >>> 0),
    );
    this.#maker = loadMaker('branch.predictor', machine.branch.predictor, ['predict', 'update']);
    this.restart();
    this.followsJumps = this.#predictors.some((predictor) => predictor.jump);
    tracker?.models.push(this);
  }

  restart(): void {
    const { cores, branch, seed } = this.#machine;
    const { entries, history } = branch;
    this.#predictors = Array.from({ length: cores }, (_, core) =>
      this.#maker.make({ entries, history, seed: seedOf(seed, SEED_PART, core) }),
    );
  }

  flush(): void {}

  /** @cold Runs the user's code. */
  guess(core: Int, branch: Int, taken: boolean, target: number): boolean {
    const predictor = this.#predictors[core];
    let guess: unknown;
    try {
      guess = predictor.predict(this.#pcs[branch]);
      predictor.update(this.#pcs[branch], taken, target);
    } catch (thrown) {
      throw this.#maker.blame(thrown);
    }
    if (typeof guess === 'boolean') return guess;
    throw new InputError(`${this.#maker.name}: predict must return true or false, not ${String(guess)}`);
  }

  /** @cold Runs the user's code. */
  jump(core: Int, branch: Int, target: number): void {
    try {
      this.#predictors[core].jump?.(this.#pcs[branch], target);
    } catch (thrown) {
      throw this.#maker.blame(thrown);
    }
  }
}
