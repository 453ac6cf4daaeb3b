import { isPlain, isPrefetch, isWriting, type AccessKind, type MergedRecord } from '../format/records.js';
import type { WorkSink } from '../work-reader.js';
import type { Ownership } from './ownership.js';

export const FILTER_LINE_BYTES = 8;

/** A fully associative cache with true LRU. Its slots form a ring in order of use, closed by slot 0, which holds nothing. */
class FilterCache {
  private readonly slots = new Map<number, number>();
  private readonly lines = [-1];
  private readonly dirty = [false];
  private readonly older = [0];
  private readonly newer = [0];

  constructor(private readonly capacity: number) {}

  /** Whether the access leaves the line as it was. The first write does not, since it causes a write-back later. */
  hits(line: number, isWrite: boolean): boolean {
    const { older, newer, dirty } = this;
    const found = this.slots.get(line);
    const slot = found ?? this.allocate(line);
    older[newer[slot]] = older[slot];
    newer[older[slot]] = newer[slot];
    older[slot] = older[0];
    newer[slot] = 0;
    older[0] = newer[older[0]] = slot;
    const hit = found !== undefined && (dirty[slot] || !isWrite);
    dirty[slot] ||= isWrite;
    return hit;
  }

  private allocate(line: number): number {
    const isFull = this.slots.size === this.capacity;
    const slot = isFull ? this.newer[0] : this.lines.length;
    if (isFull) this.slots.delete(this.lines[slot]);
    else this.older[slot] = this.newer[slot] = slot;
    this.slots.set(line, slot);
    this.lines[slot] = line;
    this.dirty[slot] = false;
    return slot;
  }
}

/** Turns one thread's accesses to private data that hit in a small cache into counts, to be charged as L1 hits. */
export class Filter implements WorkSink {
  private readonly cache: FilterCache;

  constructor(
    private readonly sink: WorkSink,
    private readonly ownership: Ownership,
    bytes: number,
  ) {
    this.cache = new FilterCache(Math.floor(bytes / FILTER_LINE_BYTES));
  }

  work(intOps: number, floatOps: number, bareEvents: number, filteredHits: number): void {
    this.sink.work(intOps, floatOps, bareEvents, filteredHits);
  }

  access(kind: AccessKind, size: number, high: number, low: number): void {
    // A prefetched line may not have come by the time it is read, so that read is no sure hit.
    const hit = !isPrefetch(kind) && this.touch(size, high, low, isWriting(kind));
    // How many L1 accesses a wider one makes depends on the machine, so no count could stand for it.
    const isOnePiece = ((low >>> 0) % FILTER_LINE_BYTES) + size <= FILTER_LINE_BYTES;
    if (hit && isOnePiece && isPlain(kind) && this.ownership.isPrivate(high, low)) {
      this.sink.work(0, 0, 0, 1);
    } else {
      this.sink.access(kind, size, high, low);
    }
  }

  /** A record does not say which of its accesses went where, so it stays whole. */
  merged(record: MergedRecord, highs: readonly number[], lows: readonly number[]): void {
    record.sizes.forEach((size, range) => {
      this.touch(size, highs[range], lows[range], range < record.writeRanges);
    });
    this.sink.merged(record, highs, lows);
  }

  /** Whether every line hit. */
  private touch(size: number, high: number, low: number, isWrite: boolean): boolean {
    const first = low >>> 0;
    let hit = true;
    for (let byte = first - (first % FILTER_LINE_BYTES); byte < first + size; byte += FILTER_LINE_BYTES) {
      hit = this.cache.hits(this.ownership.compact(high, byte), isWrite) && hit;
    }
    return hit;
  }
}
