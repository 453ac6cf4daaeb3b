import { readFamilies } from './block-families.js';
import { ColumnReader, ColumnWriter, MalformedRecord } from './columns.js';
import { AccessKind, TRACE_LIMITS, type Block, type Gap } from './records.js';
import type { BlockTableMessage } from './schema.js';

/**
 * Every block of a trace, as columns. A block of n accesses owns n + 1 consecutive *sites*:
 * each is a gap and the access after it, except the last, which is the closing gap alone.
 */
export class BlockTable {
  readonly addresses: bigint[] = [];
  readonly instructions: number[] = [];
  readonly loopHeads: boolean[] = [];
  /** The first block of each block's family. It is empty if the trace has no families. */
  readonly families: number[] = [];
  /** One entry more than there are blocks, so that the next entry ends a block's sites. */
  readonly firstSite: number[] = [0];

  readonly kinds: AccessKind[] = [];
  readonly sizes: number[] = [];
  readonly intOps: number[] = [];
  readonly floatOps: number[] = [];
  readonly bareEvents: number[] = [];
  readonly filteredHits: number[] = [];

  /** The columns that it was read from, until a block is added. */
  #stored: BlockTableMessage | undefined;

  get count(): number {
    return this.instructions.length;
  }

  accessCount(block: number): number {
    return this.firstSite[block + 1] - this.firstSite[block] - 1;
  }

  familyOf(block: number): number {
    return this.families.length > 0 ? this.families[block] : block;
  }

  /** Returns the new block's id. */
  add(block: Block): number {
    checkAccessCount(block.accesses.length);
    this.#stored = undefined;
    for (const access of block.accesses) {
      checkAccess(access.kind, access.size);
      this.addSite(access, access.kind, access.size);
    }
    this.addSite(block.tail, AccessKind.Read, 0);
    return this.endBlock(block.address, block.instructions, block.loopHead ?? false);
  }

  /** As `toMessage`, but at no cost for a table from a file. */
  packed(): BlockTableMessage {
    return this.#stored ?? this.toMessage();
  }

  toMessage(): BlockTableMessage {
    const isAccess = (_: unknown, site: number): boolean => this.sizes[site] > 0;
    return {
      addresses: ColumnWriter.of(this.addresses),
      instructions: ColumnWriter.of(this.instructions),
      loopHeads: ColumnWriter.of(this.loopHeads),
      accessCounts: ColumnWriter.of(this.instructions.map((_, block) => this.accessCount(block))),
      kinds: ColumnWriter.of(this.kinds.filter(isAccess)),
      sizes: ColumnWriter.of(this.sizes.filter(isAccess)),
      intOps: ColumnWriter.of(this.intOps),
      floatOps: ColumnWriter.of(this.floatOps),
      bareEvents: ColumnWriter.of(this.bareEvents),
      filteredHits: ColumnWriter.of(this.filteredHits),
      families:
        this.families.length > 0
          ? ColumnWriter.of(this.families.map((family, block) => block - family))
          : undefined,
    };
  }

  static fromMessage(message: BlockTableMessage): BlockTable {
    const addresses = Object.values(ColumnReader.bigints(message.addresses));
    const accessCounts = ColumnReader.first(addresses.length, message.accessCounts);
    accessCounts.forEach(checkAccessCount);
    let sites = 0;
    const firstSite = [0, ...accessCounts.map((accesses) => (sites += accesses + 1))];
    const kinds = ColumnReader.first(sites - addresses.length, message.kinds);
    const sizes = ColumnReader.first(sites - addresses.length, message.sizes);
    for (const kind of new Set(kinds)) checkAccess(kind, 1);
    for (const size of new Set(sizes)) checkAccess(AccessKind.Read, size);
    const table = Object.assign(new BlockTable(), {
      addresses,
      instructions: ColumnReader.first(addresses.length, message.instructions),
      loopHeads: ColumnReader.first(addresses.length, message.loopHeads).map(Boolean),
      firstSite,
      kinds: bySite(kinds, firstSite),
      sizes: bySite(sizes, firstSite),
      intOps: ColumnReader.first(sites, message.intOps),
      floatOps: ColumnReader.first(sites, message.floatOps),
      bareEvents: ColumnReader.first(sites, message.bareEvents),
      filteredHits: ColumnReader.first(sites, message.filteredHits),
    });
    table.#stored = message;
    if (!message.families?.length) return table;
    const distances = ColumnReader.first(table.count, message.families);
    return Object.assign(table, { families: readFamilies(table, distances) });
  }

  private endBlock(address: bigint, instructions: number, loopHead: boolean): number {
    this.firstSite.push(this.sizes.length);
    this.addresses.push(address);
    this.loopHeads.push(loopHead);
    return this.instructions.push(instructions) - 1;
  }

  private addSite(gap: Gap, kind: AccessKind, size: number): void {
    this.kinds.push(kind);
    this.sizes.push(size);
    this.intOps.push(gap.intOps);
    this.floatOps.push(gap.floatOps);
    this.bareEvents.push(gap.bareEvents ?? 0);
    this.filteredHits.push(gap.filteredHits ?? 0);
  }
}

/** From an entry for each access to one for each site. A closing gap gets 0. */
function bySite(values: readonly number[], firstSite: readonly number[]): number[] {
  const spread = new Array<number>(values.length + firstSite.length - 1).fill(0);
  for (let block = 0, access = 0; block + 1 < firstSite.length; block++) {
    const tail = firstSite[block + 1] - 1;
    for (let site = firstSite[block]; site < tail; site++) spread[site] = values[access++];
  }
  return spread;
}

function checkAccessCount(accesses: number): void {
  if (accesses > TRACE_LIMITS.blockAccesses) {
    throw new MalformedRecord(`a block has more than ${TRACE_LIMITS.blockAccesses} accesses`);
  }
}

function checkAccess(kind: AccessKind, size: number): void {
  if (kind > AccessKind.Atomic) throw new MalformedRecord('an access is of an unknown kind');
  if (size < 1 || size > TRACE_LIMITS.accessBytes) {
    throw new MalformedRecord(`an access is not of 1 to ${TRACE_LIMITS.accessBytes} bytes`);
  }
}
