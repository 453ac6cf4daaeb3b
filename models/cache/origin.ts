import type { Int } from '../../support/int.js';

/** Why an access is made. A load and a store have the values of an access's write bit. */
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

export function siteOf(origin: Int): Int {
  return (origin >> Origin.PurposeBits) - 1;
}

export function purposeOf(origin: Int): Purpose {
  return origin & Origin.PurposeMask;
}

/** The origin of a prefetch that an access has triggered. It keeps the site. */
export function prefetchOriginOf(origin: Int): Int {
  return (origin & ~Origin.PurposeMask) | Purpose.Prefetch;
}
