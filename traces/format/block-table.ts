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
  /** One entry more than there are blocks, so that the next entry ends a block's sites. */
  readonly firstSite: number[] = [0];

  readonly kinds: AccessKind[] = [];
  readonly sizes: number[] = [];
  readonly intOps: number[] = [];
  readonly floatOps: number[] = [];
  readonly bareEvents: number[] = [];
  readonly filteredHits: number[] = [];

  get count(): number {
    return this.instructions.length;
  }

  accessCount(block: number): number {
    return this.firstSite[block + 1] - this.firstSite[block] - 1;
  }

  /** Returns the new block's id. */
  add(block: Block): number {
    if (block.accesses.length > TRACE_LIMITS.blockAccesses) {
      throw new MalformedRecord(`a block has more than ${TRACE_LIMITS.blockAccesses} accesses`);
    }
    for (const access of block.accesses) {
      if (access.kind > AccessKind.Communication)
        throw new MalformedRecord('an access is of an unknown kind');
      if (access.size < 1 || access.size > TRACE_LIMITS.accessBytes) {
        throw new MalformedRecord(`an access is not of 1 to ${TRACE_LIMITS.accessBytes} bytes`);
      }
      this.addSite(access, access.kind, access.size);
    }
    this.addSite(block.tail, AccessKind.Read, 0);
    this.firstSite.push(this.sizes.length);
    this.addresses.push(block.address);
    this.loopHeads.push(block.loopHead ?? false);
    return this.instructions.push(block.instructions) - 1;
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
    };
  }

  static fromMessage(message: BlockTableMessage): BlockTable {
    const table = new BlockTable();
    const instructions = new ColumnReader(message.instructions);
    const loopHeads = new ColumnReader(message.loopHeads);
    const accessCounts = new ColumnReader(message.accessCounts);
    const kinds = new ColumnReader(message.kinds);
    const sizes = new ColumnReader(message.sizes);
    const intOps = new ColumnReader(message.intOps);
    const floatOps = new ColumnReader(message.floatOps);
    const bareEvents = new ColumnReader(message.bareEvents);
    const filteredHits = new ColumnReader(message.filteredHits);
    const site = (kind: AccessKind, size: number): Required<Block['accesses'][number]> => ({
      kind,
      size,
      intOps: intOps.unsigned(),
      floatOps: floatOps.unsigned(),
      bareEvents: bareEvents.unsigned(),
      filteredHits: filteredHits.unsigned(),
    });
    for (const address of ColumnReader.bigints(message.addresses)) {
      const accesses = [];
      for (let left = accessCounts.unsigned(); left > 0; left--) {
        accesses.push(site(kinds.unsigned(), sizes.unsigned()));
      }
      const tail = site(AccessKind.Read, 0);
      table.add({
        address,
        instructions: instructions.unsigned(),
        loopHead: loopHeads.unsigned() > 0,
        accesses,
        tail,
      });
    }
    return table;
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
