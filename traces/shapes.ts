import type { StaticAccess } from './format/records.js';

type Site = Required<StaticAccess>;

/** Where each field of a common site starts in its shape. The next field's start ends it. */
const enum Bit {
  Size = 2,
  IntOps = 9,
  FloatOps = 18,
  BareEvents = 24,
  FilteredHits = 26,
  End = 31,
}

export const NO_SHAPE = -1;

/**
 * Gives each different site (a gap and its access, without the address) an integer, so that blocks are quick to hash
 * and compare. A site of small numbers is packed into its shape. The rare others are listed, and count down from -2.
 */
export class Shapes {
  /** No work and no access. */
  static readonly EMPTY = 0;

  private readonly rareShapes = new Map<string, number>();
  private readonly rareSites: Site[] = [];

  constructor(private readonly mostRare: number) {}

  /** NO_SHAPE if the site is rare, and the list of those is full. */
  of(site: Site): number {
    const { kind, size, intOps, floatOps, bareEvents, filteredHits } = site;
    const isCommon =
      kind < 1 << Bit.Size &&
      size < 1 << (Bit.IntOps - Bit.Size) &&
      intOps < 1 << (Bit.FloatOps - Bit.IntOps) &&
      floatOps < 1 << (Bit.BareEvents - Bit.FloatOps) &&
      bareEvents < 1 << (Bit.FilteredHits - Bit.BareEvents) &&
      filteredHits < 1 << (Bit.End - Bit.FilteredHits);
    if (!isCommon) return this.ofRare(site);
    const work = (intOps << Bit.IntOps) | (floatOps << Bit.FloatOps) | (bareEvents << Bit.BareEvents);
    return kind | (size << Bit.Size) | work | (filteredHits << Bit.FilteredHits);
  }

  describe(shape: number): Site {
    if (shape < 0) return this.rareSites[NO_SHAPE - 1 - shape];
    const field = (start: number, end: number): number => (shape >> start) & ((1 << (end - start)) - 1);
    return {
      kind: field(0, Bit.Size),
      size: field(Bit.Size, Bit.IntOps),
      intOps: field(Bit.IntOps, Bit.FloatOps),
      floatOps: field(Bit.FloatOps, Bit.BareEvents),
      bareEvents: field(Bit.BareEvents, Bit.FilteredHits),
      filteredHits: field(Bit.FilteredHits, Bit.End),
    };
  }

  private ofRare(site: Site): number {
    const key = Object.values(site).join();
    let shape = this.rareShapes.get(key);
    if (shape === undefined && this.rareSites.length < this.mostRare) {
      shape = NO_SHAPE - this.rareSites.push({ ...site });
      this.rareShapes.set(key, shape);
    }
    return shape ?? NO_SHAPE;
  }
}
