import { Cpi, sharesOf } from '../../models/core/cpi.js';
import type { AddressMap } from '../../models/memory/address-map.js';
import type { Machine } from '../../models/settings/machine.js';
import type { BlockTable } from '../../traces/format/block-table.js';
import { AccessKind } from '../../traces/format/records.js';
import type { Pieces } from './pieces.js';

/** A trace's blocks as one machine runs them. Sites are numbered as in the `BlockTable`. */
export class PricedBlocks {
  readonly cpi: Cpi;
  /** For each site: how many L1 accesses it is if it crosses no line, and 1 if they write. */
  readonly pieces: Int32Array;
  readonly writes: Uint8Array;
  /** For each site: its bytes, and what each of its L1 accesses costs apart from any operations. */
  readonly sizes: Int32Array;
  readonly pieceCosts: Float64Array;
  /** For each site: the cycles up to its first piece, or of the closing gap, and those up to each further piece. */
  readonly firstCosts: Float64Array;
  readonly furtherCosts: Float64Array;
  /** For each block. */
  readonly filteredHits: Float64Array;
  readonly mostSteps: Int32Array;

  readonly lineBytes: number;
  private readonly accessBytes: number;

  constructor(
    readonly table: BlockTable,
    machine: Machine,
    readonly addresses: AddressMap,
  ) {
    this.cpi = new Cpi(machine);
    this.lineBytes = machine.lineBytes;
    this.accessBytes = machine.core.accessBytes;
    const sites = table.sizes.length;
    this.pieces = new Int32Array(sites);
    this.sizes = new Int32Array(table.sizes);
    this.pieceCosts = new Float64Array(sites);
    this.writes = new Uint8Array(sites);
    this.firstCosts = new Float64Array(sites);
    this.furtherCosts = new Float64Array(sites);
    this.filteredHits = new Float64Array(table.count);
    this.mostSteps = new Int32Array(table.count);
    for (let block = 0; block < table.count; block++) {
      for (let site = table.firstSite[block]; site < table.firstSite[block + 1]; site++)
        this.price(block, site);
    }
  }

  /** Cuts `size` bytes at `offset` in `line` into L1 accesses, and adds their lines to `pieces`. */
  cut(line: number, offset: number, size: number, pieces: Pieces): void {
    const { lineBytes, accessBytes } = this;
    for (let left = size; left > 0;) {
      if (offset === lineBytes) {
        line = this.addresses.following(line);
        offset = 0;
      }
      const piece = Math.min(left, accessBytes, lineBytes - offset);
      pieces.add(line);
      offset += piece;
      left -= piece;
    }
  }

  private price(block: number, site: number): void {
    const { table, cpi } = this;
    const size = table.sizes[site];
    const bareEvents = table.bareEvents[site];
    const work = cpi.work(table.intOps[site], table.floatOps[site], bareEvents, table.filteredHits[site]);
    this.filteredHits[block] += table.filteredHits[site];
    this.firstCosts[site] = work;
    if (size === 0) return;

    // The pieces share their own event's operations, as in SynchroTrace. A bare event's come before them all.
    const pieces = Math.ceil(size / this.accessBytes);
    const share = bareEvents > 0 ? 0 : sharesOf(work, 1, pieces);
    this.pieces[site] = pieces;
    this.writes[site] = Number(table.kinds[site] === AccessKind.Write);
    this.pieceCosts[site] = table.kinds[site] === AccessKind.Communication ? cpi.communication : cpi.access;
    this.firstCosts[site] += this.pieceCosts[site] - (pieces - 1) * share;
    this.furtherCosts[site] = this.pieceCosts[site] + share;
    this.mostSteps[block] += pieces + Math.ceil(size / this.lineBytes);
  }
}
