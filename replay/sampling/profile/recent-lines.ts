/**
 * The recently used lines of every checkpoint, as a log of touches. A checkpoint stores the touches since the one
 * before it, and now and then a *summary* of all that still matter, so that reading one costs the same wherever it lies.
 */
import type { Int } from '../../../support/int.js';
import type { ChipDistances } from './chip-distances.js';
import { MruFilter, Stored } from './mru-filter.js';
import { lineOf, type Views } from './pages.js';

/** 64 MiB. A larger cache is warmed only that far. */
const MOST_RECENT_LINES = 2 ** 20;

/** The log is summed up once what follows the last summary is this many times as long. */
const SUMMARY_SPACING = 3;

/** A difference of two touches has 31 bits. */
const LONGEST_VARINT = 5;
const TOUCHES_IN_RECORD = 2 ** 14;

/** Turns the profiler's log into what the checkpoints store. */
export class RecentLines {
  readonly filter: MruFilter;
  /** The last summary and all that has followed it, each newest first. */
  private parts: Int32Array[] = [];
  private summaryLength = 0;
  private lengthSince = 0;
  /** What has been added since the last checkpoint, newest first. The filter still holds it. */
  private untaken: Int32Array | undefined;
  /** What `encode` writes. */
  private readonly record = new Uint8Array(TOUCHES_IN_RECORD * (LONGEST_VARINT + Stored.Bytes));

  constructor(
    private readonly views: Views,
    private readonly chip: ChipDistances,
  ) {
    this.filter = new MruFilter(views);
  }

  /** Adds touches that are given oldest first, and spoils them. */
  add(log: Int32Array, length: number): void {
    const newest = log.subarray(0, length).reverse();
    this.untaken = this.merge(this.untaken ? [this.untaken, newest] : [newest]);
  }

  /** Hands `store` the touches since the last call, and then a summary if one is due. Call `add` first. */
  take<Place>(store: (record: Uint8Array) => Place): { touches: Place[]; summary?: Place[] } {
    const touches = this.storeKept(store);
    this.parts.push(this.untaken as Int32Array);
    this.untaken = undefined;
    this.lengthSince += this.filter.length + 1;
    if (this.lengthSince < SUMMARY_SPACING * this.summaryLength) return { touches };
    this.parts = [this.merge(this.parts)];
    this.summaryLength = this.filter.length;
    this.lengthSince = 0;
    return { touches, summary: this.storeKept(store) };
  }

  /** Writes some of what the filter has kept, and returns its bytes. */
  encode(first: Int, end: Int): Int {
    const { record, chip } = this;
    const { kept } = this.filter;
    let size: Int = 0;
    for (let at = first, last: Int = 0; at < end; last = kept[at++], size += Stored.Bytes) {
      const step: Int = kept[at] - last;
      let zigzag: Int = (step << 1) ^ (step >> 31);
      for (; zigzag >= 0x80; zigzag >>= 7) record[size++] = (zigzag & 0x7f) | 0x80;
      record[size++] = zigzag;
      const line = lineOf(this.views.pages, kept[at]);
      record[size + Stored.Unwritten] = (kept[at] & 1) === 1 ? 0 : chip.unwritten[line];
      record[size + Stored.Reuse] = chip.reuses[line];
    }
    return size;
  }

  private storeKept<Place>(store: (record: Uint8Array) => Place): Place[] {
    const { length } = this.filter;
    const places: Place[] = [];
    for (let first = 0; first < length; first += TOUCHES_IN_RECORD) {
      const size = this.encode(first, Math.min(length, first + TOUCHES_IN_RECORD));
      places.push(store(this.record.subarray(0, size)));
    }
    return places;
  }

  private merge(parts: readonly Int32Array[]): Int32Array {
    const { filter } = this;
    filter.start(MOST_RECENT_LINES);
    for (const part of parts.toReversed()) filter.offerAll(part);
    return filter.kept.slice(0, filter.length);
  }
}
