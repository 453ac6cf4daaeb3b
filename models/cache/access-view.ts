import { Purpose, purposeOf, siteOf } from './origin.js';

const KINDS = {
  [Purpose.Load]: 'load',
  [Purpose.Store]: 'store',
  [Purpose.Atomic]: 'atomic',
  [Purpose.Prefetch]: 'prefetch',
} as const;

/** An access, as users' policies and prefetchers see it. The object is reused, so copy what you want to keep. */
export interface CacheAccess {
  /** The virtual address of its line's first byte. It is rounded above 2^53, where no program's own data lies. */
  readonly address: number;
  /** The address of the instruction that made it, or 0 if the trace has none. */
  readonly pc: number;
  /** `load`, `store`, `atomic` or `prefetch`. */
  readonly kind: (typeof KINDS)[Purpose];
  readonly core: number;
}

/** What a view needs to know of an access. */
export const enum ViewWord {
  Core,
  /** The halves of the line's address. */
  High,
  Low,
  Origin,
  Count,
}

/**
 * Works out each field only if a model reads it. It refers to no compiled object: those differ in shape from chip to
 * chip, which would make V8 give up optimising the loops that call users' models.
 */
export class AccessView implements CacheAccess {
  declare readonly address: number;
  declare readonly pc: number;
  declare readonly kind: CacheAccess['kind'];
  declare readonly core: number;

  /** The access lies in `#words`, from `#first` on. */
  readonly #ownWords = new Int32Array(ViewWord.Count);
  #words: Int32Array = this.#ownWords;
  #first = 0;
  #wasPcRead = false;
  /** By site. */
  readonly #pcs: Float64Array;

  /** They go on each object, not on the prototype, so that `{ ...access }` copies them. */
  static readonly #FIELDS: PropertyDescriptorMap & ThisType<AccessView> = {
    address: {
      enumerable: true,
      get(this: AccessView): number {
        return (this.#word(ViewWord.High) >>> 0) * 2 ** 32 + (this.#word(ViewWord.Low) >>> 0);
      },
    },
    pc: {
      enumerable: true,
      get(this: AccessView): number {
        this.#wasPcRead = true;
        const site = siteOf(this.#word(ViewWord.Origin));
        return site < 0 ? 0 : this.#pcs[site];
      },
    },
    kind: {
      enumerable: true,
      get(this: AccessView): CacheAccess['kind'] {
        return KINDS[purposeOf(this.#word(ViewWord.Origin))];
      },
    },
    core: {
      enumerable: true,
      get(this: AccessView): number {
        return this.#word(ViewWord.Core);
      },
    },
  };

  constructor(instructionAddresses: BigUint64Array) {
    this.#pcs = Float64Array.from(instructionAddresses, Number);
    Object.defineProperties(this, AccessView.#FIELDS);
  }

  /** Whether a model has read `pc` in a trace that has none at all. */
  get lackedPcs(): boolean {
    return this.#wasPcRead && this.#pcs.every((pc) => pc === 0);
  }

  /** `high` and `low` are the halves of the line's address. */
  show(core: number, high: number, low: number, origin: number): CacheAccess {
    const words = this.#ownWords;
    words[ViewWord.Core] = core;
    words[ViewWord.High] = high;
    words[ViewWord.Low] = low;
    words[ViewWord.Origin] = origin;
    this.readFrom(words);
    this.moveTo(0);
    return this;
  }

  /** To show many accesses without copying them, give the array that they lie in, and then move from one to the next. */
  readFrom(words: Int32Array): void {
    this.#words = words;
  }

  moveTo(first: number): void {
    this.#first = first;
  }

  #word(word: ViewWord): number {
    return this.#words[this.#first + word];
  }
}
