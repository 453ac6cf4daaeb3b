import { Cpi, sharesOf } from '../../models/core/cpi.js';
import type { AddressMap } from '../../models/memory/address-map.js';
import type { Machine } from '../../models/settings/machine.js';
import type { Int } from '../../support/int.js';
import type { BlockTable } from '../../traces/format/block-table.js';
import { AccessKind } from '../../traces/format/records.js';
import type { Pieces } from './pieces.js';

/** The columns of `PricedBlocks.shapes`. */
export const enum Shape {
  /** The last offset in a line at which the access stays in that line. */
  LastOffset,
  /** How many more L1 accesses than one it is, if it crosses no line. */
  FurtherPieces,
  /** 1 if it writes. */
  Write,
  IsCommunication,
  Stride,
}

/** The columns of `PricedBlocks.costs`: the cycles up to a site's first piece, and up to each further one. */
export const enum Cost {
  First,
  Further,
  Stride,
}

/** The columns of `PricedBlocks.facts`. */
export const enum Fact {
  ClosingGap,
  Instructions,
  FilteredHits,
  Writes,
  Stride,
}

/** A trace's blocks as one machine runs them. Sites are numbered as in the `BlockTable`. */
export class PricedBlocks {
  readonly cpi: Cpi;
  /** By site. */
  readonly shapes: Int32Array;
  readonly costs: Float64Array;
  /** By block. */
  readonly firstSites: Int32Array;
  readonly facts: Float64Array;
  readonly mostSteps: Int32Array;

  private readonly lineBytes: number;
  private readonly accessBytes: number;

  constructor(
    table: BlockTable,
    machine: Machine,
    readonly addresses: AddressMap,
  ) {
    this.cpi = new Cpi(machine);
    this.lineBytes = machine.lineBytes;
    this.accessBytes = machine.core.accessBytes;
    this.shapes = new Int32Array(table.sizes.length * Shape.Stride);
    this.costs = new Float64Array(table.sizes.length * Cost.Stride);
    this.firstSites = new Int32Array(table.firstSite);
    this.facts = new Float64Array(table.count * Fact.Stride);
    this.mostSteps = new Int32Array(table.count);
    for (let block = 0; block < table.count; block++) this.price(table, block);
  }

  sizeOf(site: Int): Int {
    return this.lineBytes - this.shapes[site * Shape.Stride + Shape.LastOffset];
  }

  /** What each L1 access of a site costs, apart from any operations. */
  pieceCost(site: Int): number {
    return this.shapes[site * Shape.Stride + Shape.IsCommunication] === 1
      ? this.cpi.communication
      : this.cpi.access;
  }

  /** Cuts `size` bytes at `offset` in `line` into L1 accesses, and adds their lines to `pieces`. */
  cut(line: Int, offset: Int, size: Int, pieces: Pieces): void {
    const { lineBytes, accessBytes } = this;
    for (let left: Int = size; left > 0;) {
      if (offset === lineBytes) {
        line = this.addresses.following(line);
        offset = 0;
      }
      const piece: Int = Math.min(left, accessBytes, lineBytes - offset);
      pieces.add(line);
      offset += piece;
      left -= piece;
    }
  }

  private price(table: BlockTable, block: number): void {
    const { cpi, shapes, costs, facts, lineBytes } = this;
    const { kinds, sizes, intOps, floatOps, bareEvents, filteredHits } = table;
    const fact = block * Fact.Stride;
    facts[fact + Fact.Instructions] = table.instructions[block];
    for (let site = table.firstSite[block]; site < table.firstSite[block + 1]; site++) {
      const work = cpi.work(intOps[site], floatOps[site], bareEvents[site], filteredHits[site]);
      const size = sizes[site];
      facts[fact + Fact.FilteredHits] += filteredHits[site];
      if (size === 0) {
        facts[fact + Fact.ClosingGap] = work;
        continue;
      }
      const pieces = Math.ceil(size / this.accessBytes);
      const write = kinds[site] === AccessKind.Write ? 1 : 0;
      const shape = site * Shape.Stride;
      shapes[shape + Shape.LastOffset] = lineBytes - size;
      shapes[shape + Shape.FurtherPieces] = pieces - 1;
      shapes[shape + Shape.Write] = write;
      shapes[shape + Shape.IsCommunication] = kinds[site] === AccessKind.Communication ? 1 : 0;
      facts[fact + Fact.Writes] += write * pieces;
      this.mostSteps[block] += pieces + Math.ceil(size / lineBytes);

      // The pieces share their own event's operations, as in SynchroTrace. A bare event's come before them all.
      const share = bareEvents[site] > 0 || pieces === 1 ? 0 : sharesOf(work, 1, pieces);
      const cost = this.pieceCost(site);
      costs[site * Cost.Stride + Cost.First] = work + (cost - (pieces - 1) * share);
      costs[site * Cost.Stride + Cost.Further] = cost + share;
    }
  }
}
