import type { Int } from '../../support/int.js';
import { AccessView } from './access-view.js';

/** A user's model, as the replay must look after it. */
export interface UserModel {
  /** Tells it of all that has been held back for speed. */
  flush(): void;
  /** Makes it anew. A snapshot cannot put back its state, which may lie anywhere. */
  restart(): void;
}

/**
 * Knows which access the caches are serving, for users' models and `IpStride`. Only a chip with those has one.
 * Whoever hands an access to a cache calls `begin` first, and requests carry the origin on to the next level.
 */
export class AccessTracker {
  readonly models: UserModel[] = [];

  core: Int = 0;
  line: Int = 0;
  origin: Int = 0;

  /** Private to JavaScript, so that neither the compiler nor a snapshot looks into it. */
  readonly #view: AccessView;

  constructor(instructionAddresses: BigUint64Array) {
    this.#view = new AccessView(instructionAddresses);
  }

  /** The one object through which all the chip's models see accesses. */
  get view(): AccessView {
    return this.#view;
  }

  begin(core: Int, line: Int, origin: Int): void {
    this.core = core;
    this.line = line;
    this.origin = origin;
  }
}
