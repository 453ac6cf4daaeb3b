/** A trace says that a block waits for a block of another thread. Text needs the read and the write themselves. */
import { BlockCursor } from '../../format/block-cursor.js';
import type { BlockTable } from '../../format/block-table.js';
import { joinHalves } from '../../format/columns.js';
import { AccessKind, isPrefetch, isWriting, NONE } from '../../format/records.js';
import type { Trace } from '../../format/trace.js';

/** How many operations a wait, or the write that ends it, may be moved by. */
export const LEEWAY = 256;

/** An access of a block, or a range of a merged record. */
export interface Access {
  /** Its place in the block. */
  readonly index: number;
  readonly kind: AccessKind;
  readonly address: bigint;
  readonly size: number;
  /** The block's operations before it. */
  readonly operations: number;
}

export interface Write extends Access {
  /** Whether so few operations lie on its line and after it that its line can stand for the block's end. */
  readonly isNearEnd: boolean;
}

/** A read of the waiting block, and the write of the awaited one whose bytes it takes. */
export interface SharedRead {
  readonly read: Access;
  readonly write: Write;
}

/** The writes of each of a thread's awaited blocks, by the position after it. */
export function awaitedWrites(
  trace: Trace,
  thread: number,
  positions: readonly number[],
): Map<number, Write[]> {
  const writes = new Map<number, Write[]>();
  const cursor = new BlockCursor(trace, thread);
  for (const position of positions) {
    while (cursor.position < position && cursor.next());
    if (position === 0) continue;
    const { accesses, operations } = describe(trace.blocks, cursor);
    const ofBlock = accesses.map((access, index) => {
      const lineStart = cursor.block === NONE || index === 0 ? 0 : accesses[index - 1].operations;
      return { ...access, isNearEnd: operations - lineStart <= LEEWAY };
    });
    writes.set(
      position,
      ofBlock.filter(({ kind }) => isWriting(kind)),
    );
  }
  return writes;
}

/** The reads of the cursor's block that may carry a dependency from before it. An imported block marks them. */
export function earlyReads(table: BlockTable, cursor: BlockCursor): Access[] {
  const { accesses } = describe(table, cursor);
  const early = accesses.filter(({ operations }) => operations <= LEEWAY);
  if (early[0]?.kind !== AccessKind.Communication) {
    return early.filter(({ kind }) => kind !== AccessKind.Write && !isPrefetch(kind));
  }
  const end = early.findIndex(({ kind }) => kind !== AccessKind.Communication);
  return end < 0 ? early : early.slice(0, end);
}

/** The first read of bytes that one of `writes` wrote. */
export function findSharedRead(reads: readonly Access[], writes: readonly Write[]): SharedRead | undefined {
  for (const read of reads) {
    const write = writes.findLast((write) => overlap(read, write));
    if (write) return { read, write };
  }
  return undefined;
}

function overlap(one: Access, other: Access): boolean {
  return one.address < other.address + BigInt(other.size) && other.address < one.address + BigInt(one.size);
}

function describe(table: BlockTable, cursor: BlockCursor): { accesses: Access[]; operations: number } {
  const { block, merged, highs, lows, addressCount } = cursor;
  const accesses: Access[] = [];
  const add = (index: number, kind: AccessKind, size: number, operations: number): void => {
    accesses.push({ index, kind, address: joinHalves(highs[index], lows[index]), size, operations });
  };
  if (block === NONE) {
    const readKind = merged.communication ? AccessKind.Communication : AccessKind.Read;
    merged.sizes.forEach((size, at) =>
      add(at, at < merged.writeRanges ? AccessKind.Write : readKind, size, 0),
    );
    return { accesses, operations: merged.intOps + merged.floatOps + merged.filteredHits };
  }
  let operations = 0;
  for (let index = 0, site = table.firstSite[block]; index <= addressCount; index++, site++) {
    operations += table.intOps[site] + table.floatOps[site] + table.filteredHits[site];
    if (index < addressCount) add(index, table.kinds[site], table.sizes[site], operations);
  }
  return { accesses, operations };
}
