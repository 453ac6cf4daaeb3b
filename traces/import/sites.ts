/** Finds what an importer knows of an instruction address. An address is given as its signed halves. */

export class Site {
  /** What came after it last time, and before that. */
  next: this | undefined = undefined;
  otherNext: this | undefined = undefined;

  constructor(
    readonly high: number,
    readonly low: number,
  ) {}
}

export class SiteTable<Known extends Site> {
  private readonly byHigh = new Map<number, Map<number, Known>>();

  constructor(private readonly create: (high: number, low: number) => Known) {}

  /** The site of an address that comes after `previous`. Code mostly goes one of two ways, which spares a search. */
  after(previous: Known | undefined, high: number, low: number): Known {
    if (!previous) return this.at(high, low);
    const { next, otherNext } = previous;
    if (next && next.low === low && next.high === high) return next;
    previous.otherNext = next;
    const isOther = otherNext && otherNext.low === low && otherNext.high === high;
    return (previous.next = isOther ? otherNext : this.at(high, low));
  }

  has(high: number, low: number): boolean {
    return this.byHigh.get(high)?.has(low) ?? false;
  }

  *all(): Generator<Known> {
    for (const byLow of this.byHigh.values()) yield* byLow.values();
  }

  private at(high: number, low: number): Known {
    const byLow = this.byHigh.get(high) ?? new Map<number, Known>();
    let site = byLow.get(low);
    if (!site) this.byHigh.set(high, byLow.set(low, (site = this.create(high, low))));
    return site;
  }
}

interface Address {
  readonly high: number;
  readonly low: number;
}

/** How many bytes one address is after another. It is exact below 2^53. */
export function distance(from: Address, to: Address): number {
  return ((to.high - from.high) | 0) * 2 ** 32 + ((to.low >>> 0) - (from.low >>> 0));
}
