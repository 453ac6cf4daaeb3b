import { partShiftOf, spanOf } from '../../models/cache/span.js';
import { Cpi, sharesOf } from '../../models/core/cpi.js';
import { StepKind } from '../../models/core/steps.js';
import type { AddressMap } from '../../models/memory/address-map.js';
import type { Machine } from '../../models/settings/machine.js';
import type { Int } from '../../support/int.js';
import type { BlockTable } from '../../traces/format/block-table.js';
import { ColumnReader } from '../../traces/format/columns.js';
import { AccessKind } from '../../traces/format/records.js';
import type { Pieces } from './pieces.js';

/** The bits of an entry of `BlockCosts.shapes`. It is one word, as every access reads it. */
export const enum Shape {
  Write = 1 << 0,
  IsCommunication = 1 << 1,
  /** It is several L1 accesses, even if it crosses no line. */
  IsWide = 1 << 2,
  /**
   * Above the flags lies the last offset in a line at which the decoder's fast path may take the access. It is negative
   * for an access that is longer than a line, or that is no plain load or store.
   */
  FlagBits = 3,
}

/** By `AccessKind`. */
const KINDS: readonly { readonly flags: number; readonly stepKind: StepKind }[] = Object.values({
  [AccessKind.Read]: { flags: 0, stepKind: StepKind.Plain },
  [AccessKind.Write]: { flags: Shape.Write, stepKind: StepKind.Plain },
  [AccessKind.Communication]: { flags: Shape.IsCommunication, stepKind: StepKind.Plain },
  [AccessKind.Prefetch]: { flags: 0, stepKind: StepKind.Prefetch },
  [AccessKind.PrefetchForWrite]: { flags: Shape.Write, stepKind: StepKind.Prefetch },
  [AccessKind.Atomic]: { flags: Shape.Write, stepKind: StepKind.Atomic },
} satisfies Record<AccessKind, unknown>);

const PRICED_COLUMNS = [
  'instructions',
  'kinds',
  'sizes',
  'intOps',
  'floatOps',
  'bareEvents',
  'filteredHits',
] as const;

/** The columns of `BlockCosts.facts`. */
export const enum Fact {
  ClosingGap,
  Instructions,
  FilteredHits,
  Writes,
  Stride,
}

/** A trace's blocks as one machine runs them, once `prepare` has been called. Sites are numbered as in the `BlockTable`. */
export class BlockCosts {
  readonly cpi: Cpi;
  /** By site. */
  readonly shapes: Int32Array;
  readonly sizes: Int32Array;
  readonly stepKinds: Uint8Array;
  /** The cycles up to a site's first piece, and up to each further one. */
  readonly firstCosts: Float64Array;
  readonly furtherCosts: Float64Array;
  /** By block. */
  readonly firstSites: Int32Array;
  readonly facts: Float64Array;
  readonly mostSteps: Int32Array;

  /** See `spanOf`. */
  readonly partShift: Int;

  private readonly lineBytes: number;
  private readonly accessBytes: number;
  private readonly columns: Readonly<Record<(typeof PRICED_COLUMNS)[number], ColumnReader>>;
  private pricedBlocks: Int = 0;
  private blockCount: Int;

  constructor(
    table: BlockTable,
    machine: Machine,
    readonly addresses: AddressMap,
    /** Whether each step must say which site it comes from. */
    readonly keepsSites: boolean = false,
    /** Whether it must then have its span, in place of its offset. */
    readonly keepsSpans: boolean = false,
  ) {
    this.partShift = partShiftOf(machine.lineBytes);
    this.cpi = new Cpi(machine);
    this.lineBytes = machine.lineBytes;
    this.accessBytes = machine.core.accessBytes;
    this.shapes = new Int32Array(table.sizes.length);
    this.sizes = new Int32Array(table.sizes.length);
    this.stepKinds = new Uint8Array(table.sizes.length);
    this.firstCosts = new Float64Array(table.sizes.length);
    this.furtherCosts = new Float64Array(table.sizes.length);
    this.firstSites = new Int32Array(table.firstSite);
    this.facts = new Float64Array(table.count * Fact.Stride);
    this.mostSteps = new Int32Array(table.count);
    this.blockCount = table.count;
    const packed = table.packed();
    this.columns = Object.fromEntries(
      PRICED_COLUMNS.map((name) => [name, new ColumnReader(new Uint8Array(packed[name] ?? []))]),
    ) as BlockCosts['columns'];
  }

  /** Prices the blocks, unless that has been done. The constructor leaves it to hot code, which is far faster at it. */
  prepare(): void {
    while (this.pricedBlocks < this.blockCount) this.price(this.pricedBlocks++);
  }

  /** How many more L1 accesses than one it is, if it crosses no line. */
  furtherPieces(site: Int): Int {
    const lastByte: Int = this.sizes[site] - 1;
    return (lastByte / this.accessBytes) | 0;
  }

  /** What each L1 access of a site costs, apart from any operations. */
  pieceCost(site: Int): number {
    return (this.shapes[site] & Shape.IsCommunication) !== 0 ? this.cpi.communication : this.cpi.access;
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
      pieces.add(line, this.keepsSpans ? spanOf(offset, piece, this.partShift) : 0);
      offset += piece;
      left -= piece;
    }
  }

  /** @noinline */
  private price(block: Int): void {
    const { cpi, columns, shapes, firstCosts, lineBytes, accessBytes } = this;
    let closingGap = 0;
    let hits = 0;
    let writes = 0;
    let steps = 0;
    for (let site = this.firstSites[block], end = this.firstSites[block + 1]; site < end; site++) {
      const bareEvents = columns.bareEvents.unsigned();
      const filteredHits = columns.filteredHits.unsigned();
      const work = cpi.work(columns.intOps.unsigned(), columns.floatOps.unsigned(), bareEvents, filteredHits);
      hits += filteredHits;
      if (site + 1 === end) {
        closingGap = work;
        continue;
      }
      const kind: Int = columns.kinds.unsigned();
      const { flags, stepKind } = KINDS[kind];
      const bytes: Int = columns.sizes.unsigned();
      // A prefetch asks for the line of its address alone.
      const size: Int = stepKind === StepKind.Prefetch ? 1 : bytes;
      const lastOffset = stepKind === StepKind.Plain ? lineBytes - size : -1;
      shapes[site] = (lastOffset << Shape.FlagBits) | flags;
      this.sizes[site] = size;
      this.stepKinds[site] = stepKind;
      firstCosts[site] = work + this.pieceCost(site);
      const pieces = size > accessBytes ? this.priceWide(site, bareEvents > 0 ? 0 : work) : 1;
      if (flags & Shape.Write && stepKind !== StepKind.Prefetch) writes += pieces;
      steps += pieces + Math.ceil(size / lineBytes);
    }
    const fact = block * Fact.Stride;
    this.facts[fact + Fact.ClosingGap] = closingGap;
    this.facts[fact + Fact.Instructions] = columns.instructions.unsigned();
    this.facts[fact + Fact.FilteredHits] = hits;
    this.facts[fact + Fact.Writes] = writes;
    this.mostSteps[block] = steps;
  }

  /** The pieces share their own event's operations, as in SynchroTrace, but not a bare event's. Returns how many. */
  private priceWide(site: Int, sharedWork: number): number {
    const further = this.furtherPieces(site);
    const share = sharesOf(sharedWork, 1, further + 1);
    this.shapes[site] |= Shape.IsWide;
    this.firstCosts[site] -= further * share;
    this.furtherCosts[site] = this.pieceCost(site) + share;
    return further + 1;
  }
}
