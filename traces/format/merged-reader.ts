import type { Int } from '../../support/int.js';
import { ColumnReader, MalformedRecord } from './columns.js';
import { MERGED_FAULTS, MergedFault, mergedFaultOf, TRACE_LIMITS } from './records.js';

/** Reads a chunk's column of merged records. Its fields are those of a `MergedRecord`, for the one read last. */
export class MergedReader {
  instructions = 0;
  intOps = 0;
  floatOps = 0;
  filteredHits = 0;
  reads: Int = 0;
  writes: Int = 0;
  communication = false;
  writeRanges: Int = 0;
  ranges: Int = 0;

  private readonly column: ColumnReader;

  constructor(bytes?: Uint8Array) {
    this.column = new ColumnReader(bytes);
  }

  restart(bytes: Uint8Array): void {
    this.column.restart(bytes);
  }

  /**
   * Reads and checks a record. The caller must then take all its sizes.
   * @noinline
   */
  next(): void {
    const { column } = this;
    this.instructions = column.unsigned();
    this.intOps = column.unsigned();
    this.floatOps = column.unsigned();
    this.filteredHits = column.unsigned();
    const reads = column.unsigned();
    const writes = column.unsigned();
    this.communication = column.unsigned() > 0;
    const writeRanges = column.unsigned();
    const ranges = Math.min(writeRanges + column.unsigned(), TRACE_LIMITS.mergedAccesses + 1);

    const firstSize = column.at;
    let smallest = 1;
    let bytes = 0;
    for (let range = 0; range < ranges; range++) {
      const size = column.unsigned();
      smallest = Math.min(smallest, size);
      bytes += Math.min(size, TRACE_LIMITS.mergedBytes + 1);
    }
    column.at = firstSize;
    const fault = mergedFaultOf(reads, writes, writeRanges, ranges, smallest, bytes);
    if (fault !== MergedFault.None) throw malformed(fault);
    this.reads = reads;
    this.writes = writes;
    this.writeRanges = writeRanges;
    this.ranges = ranges;
  }

  nextSize(): number {
    return this.column.unsigned();
  }
}

function malformed(fault: MergedFault): MalformedRecord {
  return new MalformedRecord(MERGED_FAULTS[fault]);
}
