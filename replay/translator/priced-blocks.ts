import { Cpi } from '../../models/core/cpi.js';
import type { AddressMap } from '../../models/memory/address-map.js';
import type { Machine } from '../../models/settings/machine.js';
import type { BlockTable } from '../../traces/format/block-table.js';
import { AccessKind } from '../../traces/format/records.js';

/** A trace's blocks as one machine runs them. Sites are numbered as in the `BlockTable`. */
export class PricedBlocks {
  readonly cpi: Cpi;
  /** For each site: the cycles of its gap and of its first L1 access. */
  readonly costs: Float64Array;
  /** For each site: 1 if it writes, and the last offset in a line at which it is one L1 access, if there is any. */
  readonly writes: Uint8Array;
  readonly lastOffsets: Int32Array;
  /** For each block. */
  readonly filteredHits: Float64Array;
  readonly mostSteps: Int32Array;

  private readonly lineBytes: number;
  private readonly accessBytes: number;

  constructor(
    readonly table: BlockTable,
    machine: Machine,
    readonly addresses: AddressMap,
  ) {
    this.cpi = new Cpi(machine);
    this.lineBytes = machine.lineBytes;
    this.accessBytes = machine.core.accessBytes;
    this.costs = new Float64Array(table.sizes.length);
    this.writes = new Uint8Array(table.sizes.length);
    this.lastOffsets = new Int32Array(table.sizes.length);
    this.filteredHits = new Float64Array(table.count);
    this.mostSteps = new Int32Array(table.count);
    for (let block = 0; block < table.count; block++) {
      for (let site = table.firstSite[block]; site < table.firstSite[block + 1]; site++)
        this.price(block, site);
    }
  }

  /** What each L1 access of a site costs. */
  pieceCost(site: number): number {
    return this.table.kinds[site] === AccessKind.Communication ? this.cpi.communication : this.cpi.access;
  }

  /** Cuts `size` bytes at `offset` in `line` into L1 accesses. Puts their lines in `pieces` from `end`, and returns the new end. */
  cut(line: number, offset: number, size: number, pieces: number[], end: number): number {
    const { lineBytes, accessBytes } = this;
    for (let left = size; left > 0;) {
      if (offset === lineBytes) {
        line = this.addresses.following(line);
        offset = 0;
      }
      const piece = Math.min(left, accessBytes, lineBytes - offset);
      pieces[end++] = line;
      offset += piece;
      left -= piece;
    }
    return end;
  }

  private price(block: number, site: number): void {
    const { table, lineBytes, accessBytes } = this;
    const size = table.sizes[site];
    const filteredHits = table.filteredHits[site];
    this.filteredHits[block] += filteredHits;
    this.costs[site] = this.cpi.work(
      table.intOps[site],
      table.floatOps[site],
      table.bareEvents[site],
      filteredHits,
    );
    if (size === 0) return;
    this.costs[site] += this.pieceCost(site);
    this.writes[site] = Number(table.kinds[site] === AccessKind.Write);
    this.lastOffsets[site] = size <= accessBytes ? lineBytes - size : -1;
    this.mostSteps[block] += Math.ceil(size / accessBytes) + Math.ceil(size / lineBytes);
  }
}
