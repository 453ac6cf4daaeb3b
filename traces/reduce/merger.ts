import { estimateInstructions } from '../block-maker.js';
import { emptyMergedRecord } from '../format/block-chunk.js';
import { AccessKind, isPlain, TRACE_LIMITS, type MergedRecord } from '../format/records.js';
import type { WorkSink } from '../work-reader.js';

interface Range {
  /** Both unsigned, so that they sort. */
  readonly high: number;
  readonly low: number;
  size: number;
}

/** Joins one thread's computation into records of up to `limit` reads or writes, which keep only the union of their bytes. */
export class Merger implements WorkSink {
  private record = emptyMergedRecord();
  private bareEvents = 0;
  private bytes = 0;
  private written: Range[] = [];
  private read: Range[] = [];

  constructor(
    private readonly sink: WorkSink,
    private readonly limit: number,
  ) {}

  work(intOps: number, floatOps: number, bareEvents: number, filteredHits: number): void {
    this.record.intOps += intOps;
    this.record.floatOps += floatOps;
    this.record.filteredHits += filteredHits;
    this.bareEvents += bareEvents;
  }

  access(kind: AccessKind, size: number, high: number, low: number): void {
    if (!isPlain(kind) || this.bytes + size > TRACE_LIMITS.mergedBytes) this.flush();
    if (!isPlain(kind)) return this.sink.access(kind, size, high, low);
    const ranges = kind === AccessKind.Write ? this.written : this.read;
    this.bytes += size;
    if (ranges.push({ high: high >>> 0, low: low >>> 0, size }) === this.limit) this.flush();
  }

  merged(record: MergedRecord, highs: readonly number[], lows: readonly number[]): void {
    this.flush();
    this.sink.merged(record, highs, lows);
  }

  /** Passes on all the work so far. */
  flush(): void {
    const { record, written, read } = this;
    const { intOps, floatOps, filteredHits } = record;
    if (this.bytes === 0) {
      this.sink.work(intOps, floatOps, Math.min(this.bareEvents, 1), filteredHits);
    } else {
      record.reads = read.length;
      record.writes = written.length;
      record.instructions = estimateInstructions(
        intOps + floatOps,
        read.length + written.length + filteredHits,
      );
      const ranges = unite(written);
      record.writeRanges = ranges.length;
      ranges.push(...unite(read));
      record.sizes = ranges.map(({ size }) => size);
      this.sink.merged(
        record,
        ranges.map(({ high }) => high | 0),
        ranges.map(({ low }) => low | 0),
      );
    }
    this.record = emptyMergedRecord();
    this.bareEvents = this.bytes = 0;
    this.written = [];
    this.read = [];
  }
}

/** In order of address, with ranges that overlap or touch made one. */
function unite(ranges: Range[]): Range[] {
  const union: Range[] = [];
  for (const range of ranges.sort((a, b) => a.high - b.high || a.low - b.low)) {
    const last = union.at(-1);
    if (last && last.high === range.high && range.low <= last.low + last.size) {
      last.size = Math.max(last.size, range.low + range.size - last.low);
    } else {
      union.push(range);
    }
  }
  return union;
}
