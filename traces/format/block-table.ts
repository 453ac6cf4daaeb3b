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
    checkAccessCount(block.accesses.length);
    for (const access of block.accesses) {
      checkAccess(access.kind, access.size);
      this.addSite(access, access.kind, access.size);
    }
    this.addSite(block.tail, AccessKind.Read, 0);
    return this.endBlock(block.address, block.instructions, block.loopHead ?? false);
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
    for (const address of ColumnReader.bigints(message.addresses)) {
      const accesses = accessCounts.unsigned();
      checkAccessCount(accesses);
      for (let site = 0; site <= accesses; site++) {
        const kind = site < accesses ? kinds.unsigned() : AccessKind.Read;
        const size = site < accesses ? sizes.unsigned() : 0;
        if (site < accesses) checkAccess(kind, size);
        table.kinds.push(kind);
        table.sizes.push(size);
        table.intOps.push(intOps.unsigned());
        table.floatOps.push(floatOps.unsigned());
        table.bareEvents.push(bareEvents.unsigned());
        table.filteredHits.push(filteredHits.unsigned());
      }
      table.endBlock(address, instructions.unsigned(), loopHeads.unsigned() > 0);
    }
    return table;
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

function checkAccessCount(accesses: number): void {
  if (accesses > TRACE_LIMITS.blockAccesses) {
    throw new MalformedRecord(`a block has more than ${TRACE_LIMITS.blockAccesses} accesses`);
  }
}

function checkAccess(kind: AccessKind, size: number): void {
  if (kind > AccessKind.Communication) throw new MalformedRecord('an access is of an unknown kind');
  if (size < 1 || size > TRACE_LIMITS.accessBytes) {
    throw new MalformedRecord(`an access is not of 1 to ${TRACE_LIMITS.accessBytes} bytes`);
  }
}
