import type { BlockCursor } from '../../format/block-cursor.js';
import type { BlockTable } from '../../format/block-table.js';
import { AccessKind } from '../../format/records.js';
import type { Citation, EventLines } from './event-lines.js';
import { earlyReads, findSharedRead, type Write } from './shared-reads.js';

/** A block that a dependency waits for. Its numbers in text are filled in when its thread is written. */
export interface AwaitedBlock {
  readonly writes: readonly Write[];
  /** The event of each of `writes`, and one that stands for the whole block. */
  writeEvents: number[];
  endEvent: number;
}

interface Dependency {
  readonly producer: number;
  readonly block: AwaitedBlock;
  /** Whether a replay of the text ignores it, so that it is not worth an added read. */
  readonly isIgnored: boolean;
}

/** Puts each of a thread's dependencies on the read of the next block that takes the producer's bytes. */
export class DependencyLines {
  private pending: Dependency[] = [];

  constructor(
    private readonly table: BlockTable,
    private readonly lines: EventLines,
  ) {}

  add(dependency: Dependency): void {
    this.pending.push(dependency);
  }

  /** Call it before the block's lines are written. */
  placeIn(cursor: BlockCursor): void {
    if (this.pending.length === 0) return;
    const reads = earlyReads(this.table, cursor);
    this.pending = this.pending.filter(({ producer, block }) => {
      const shared = findSharedRead(reads, block.writes);
      if (!shared) return true;
      const { read, write } = shared;
      const isExact = write.isNearEnd && read.kind !== AccessKind.Communication;
      const event = isExact ? (block.writeEvents[block.writes.indexOf(write)] ?? 0) : block.endEvent;
      const address = read.address > write.address ? read.address : write.address;
      return !this.lines.place(read.index, { producer, event, address });
    });
    this.placeOnNextReads();
  }

  /** For those whose bytes the next block does not read: an order that no data carries, or one that comes before a lock. */
  placeOnNextReads(): void {
    for (const { producer, block, isIgnored } of this.pending.splice(0)) {
      const citation: Citation = {
        producer,
        event: block.endEvent,
        address: block.writes.at(-1)?.address ?? 0n,
      };
      if (isIgnored) this.lines.dependOn(citation);
      else this.lines.waitFor(citation);
    }
  }
}
