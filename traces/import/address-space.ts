import { InputError } from '../../support/errors.js';

/** A region is all the addresses that have the same top 16 bits. Nearly every program keeps to one. */
const REGION_SHIFT = 16;
const REGIONS = 2 ** (32 - REGION_SHIFT);

/** Gives out the regions of a mix, so that no two of its programs share a byte. */
export class Regions {
  private taken = 0;

  take(): number {
    if (this.taken === REGIONS)
      throw new InputError(`the addresses of a mix may have at most ${REGIONS} values of their top 16 bits`);
    return this.taken++;
  }
}

/** Where one program's code and data lie in the trace. The low 48 bits of an address never change. */
export class AddressSpace {
  /** For each region of the program, the bits that turn it into its region of the mix. */
  private readonly flips = new Map<number, number>();
  private lastRegion = -1;
  private lastFlip = 0;

  /** Without `regions`, the program is alone and keeps its addresses. */
  constructor(private readonly regions?: Regions) {}

  /** The high half of an address in the trace, from that in the program. */
  place(high: number): number {
    if (!this.regions) return high;
    const region = high >>> REGION_SHIFT;
    if (region !== this.lastRegion) {
      this.lastFlip = this.flips.get(region) ?? (region ^ this.regions.take()) << REGION_SHIFT;
      this.flips.set(region, this.lastFlip);
      this.lastRegion = region;
    }
    return high ^ this.lastFlip;
  }
}
