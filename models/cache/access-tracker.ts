import type { Int } from '../../support/int.js';
import type { AddressMap } from '../memory/address-map.js';

/** Indexed by `Purpose`. */
const KINDS = ['load', 'store', 'atomic', 'prefetch'] as const;

/** An access, as users' policies and prefetchers see it. The object is reused, so copy what you want to keep. */
export interface CacheAccess {
  /** The virtual address of its line's first byte. */
  readonly address: number;
  /** The address of the instruction that made it, or 0 if the trace has none. */
  readonly pc: number;
  readonly kind: (typeof KINDS)[number];
  readonly core: number;
}

/** A load and a store have the values of an access's write bit. */
export const enum Purpose {
  Load,
  Store,
  Atomic,
  Prefetch,
}

/** An *origin* is one integer: an access's `Purpose`, and above that 1 + its site in the trace's block table. */
const enum Origin {
  PurposeBits = 2,
  PurposeMask = (1 << PurposeBits) - 1,
}

/** The site of an access that no recorded instruction made. */
export const NO_SITE = -1;

export function originOf(site: Int, purpose: Purpose): Int {
  return ((site + 1) << Origin.PurposeBits) | purpose;
}

export function isPrefetchOrigin(origin: Int): boolean {
  return (origin & Origin.PurposeMask) === Purpose.Prefetch;
}

/** The origin of a prefetch that an access has triggered. It keeps the site. */
export function prefetchOriginOf(origin: Int): Int {
  return (origin & ~Origin.PurposeMask) | Purpose.Prefetch;
}

/** A user's model, as the replay must look after it. */
export interface UserModel {
  /** Tells it of all that has been held back for speed. */
  flush(): void;
  /** Makes it anew. A snapshot cannot put back its state, which may lie anywhere. */
  restart(): void;
}

/**
 * Knows which access the caches are serving, so that users' models can be told. Only a chip with such models has one.
 * Whoever hands an access to a cache calls `begin` first, and requests carry the origin on to the next level.
 */
export class AccessTracker {
  readonly models: UserModel[] = [];

  core: Int = 0;
  line: Int = 0;
  origin: Int = 0;

  /** Whether a model has asked for a `pc` in a trace that has none at all. */
  lackedPcs = false;

  readonly #access = { address: 0, pc: 0, kind: 'load' as CacheAccess['kind'], core: 0 };
  /** By 1 + site. */
  readonly #instructionAddresses: Float64Array;

  constructor(
    private readonly addresses: AddressMap,
    instructionAddresses: BigUint64Array,
  ) {
    this.#instructionAddresses = Float64Array.from([0n, ...instructionAddresses], Number);
    if (instructionAddresses.some((address) => address !== 0n)) return;
    Object.defineProperty(this.#access, 'pc', {
      get: () => {
        this.lackedPcs = true;
        return 0;
      },
      set() {},
    });
  }

  begin(core: Int, line: Int, origin: Int): void {
    this.core = core;
    this.line = line;
    this.origin = origin;
  }

  describe(core: number, line: number, origin: number): CacheAccess {
    const access = this.#access;
    access.address = this.addresses.addressOf(line);
    access.pc = this.#instructionAddresses[origin >> Origin.PurposeBits];
    access.kind = KINDS[origin & Origin.PurposeMask];
    access.core = core;
    return access;
  }
}
