/**
 * The recently used lines of every checkpoint, as a log of touches. A checkpoint stores the touches since the one
 * before it, and now and then all that still matter, so that reading one costs the same wherever it lies.
 */
import { enlarged } from '../../../engine/arrays.js';
import type { Int } from '../../../support/int.js';
import { ColumnReader, ColumnWriter } from '../../../traces/format/columns.js';
import { Geometry, lineOf, type Views } from './pages.js';

/** 64 MiB. A larger cache is warmed only that far. */
const MOST_RECENT_LINES = 2 ** 20;

/** The log is summed up once what follows the last summary is this many times as long. */
const SUMMARY_SPACING = 2;

/** Takes touches newest first, and keeps each line's last write and each thread's last read after it. */
export class MruFilter {
  /** Newest first. */
  kept = new Int32Array(1 << 12);
  length: Int = 0;

  private linesLeft: Int = 0;
  /** Marks older than `pass` mean nothing, which saves clearing them. */
  private pass: Int = 0;
  /** By line: `pass` once it was read, and `pass + 1` once it was written. */
  private lineMarks = new Int32Array(0);
  /** By touch, less its last bit. */
  private readMarks = new Int32Array(0);
  /** What is being offered. */
  private readonly column = new ColumnReader();
  private touches: Int32Array = new Int32Array(0);

  constructor(private readonly views: Views) {}

  get full(): boolean {
    return this.linesLeft <= 0;
  }

  /** Starts afresh, with room for so many distinct lines. */
  start(lines: number): void {
    const { pages } = this.views;
    if (this.readMarks.length < pages.length * Geometry.PageLines) {
      this.readMarks = new Int32Array(pages.length * Geometry.PageLines);
      this.lineMarks = new Int32Array(pages.length * Geometry.PageLines);
    }
    this.pass += 2;
    this.length = 0;
    this.linesLeft = lines;
  }

  offerAll(touches: Int32Array): void {
    this.touches = touches;
    this.offerTouches();
  }

  /** Offers what `RecentLines.take` returned. */
  offerStored(bytes: Uint8Array): void {
    this.column.restart(bytes);
    this.offerColumn();
  }

  /** This and `offerColumn` take no inputs, so that they can be compiled. */
  offerTouches(): void {
    const { touches } = this;
    for (let at = 0; at < touches.length && !this.full; at++) this.offer(touches[at]);
  }

  offerColumn(): void {
    const { column } = this;
    for (let touch = 0; !column.done && !this.full;) {
      const zigzag = column.unsigned();
      touch += (zigzag >>> 1) ^ -(zigzag & 1);
      this.offer(touch);
    }
  }

  private offer(touch: Int): void {
    const { pass } = this;
    const line = lineOf(this.views.pages, touch);
    const mark = this.lineMarks[line];
    const write = touch & 1;
    if (mark > pass || (write === 0 && this.readMarks[touch >> 1] === pass)) return;
    if (mark < pass) this.linesLeft--;
    this.lineMarks[line] = pass + write;
    this.readMarks[touch >> 1] = pass;
    if (this.length === this.kept.length) this.grow();
    this.kept[this.length++] = touch;
  }

  /** @cold */
  private grow(): void {
    this.kept = enlarged(this.kept, 2 * this.length);
  }
}

/** Turns the profiler's log into what the checkpoints store. */
export class RecentLines {
  readonly filter: MruFilter;
  private readonly column = new ColumnWriter();
  /** The last summary and all that has followed it, each newest first. */
  private parts: Int32Array[] = [];
  private summaryLength = 0;
  private lengthSince = 0;
  /** How many of the last parts no checkpoint has taken. */
  private untaken = 0;

  constructor(views: Views) {
    this.filter = new MruFilter(views);
  }

  /** Adds touches that are given oldest first, and spoils them. */
  add(log: Int32Array, length: number): void {
    const { filter } = this;
    filter.start(MOST_RECENT_LINES);
    filter.offerAll(log.subarray(0, length).reverse());
    this.parts.push(filter.kept.slice(0, filter.length));
    this.untaken++;
    this.lengthSince += filter.length + 1;
    if (this.lengthSince < SUMMARY_SPACING * this.summaryLength) return;
    this.parts = [this.merge(this.parts)];
    this.summaryLength = this.parts[0].length;
    this.lengthSince = 0;
    this.untaken = 1;
  }

  /** The touches since the last call, valid until the next. If `complete`, no earlier ones are needed. */
  take(): { touches: Uint8Array; complete: boolean } {
    const { column, parts, untaken } = this;
    const touches = untaken === 1 ? parts[parts.length - 1] : this.merge(parts.slice(parts.length - untaken));
    column.clear();
    for (let at = 0, last = 0; at < touches.length; last = touches[at++]) {
      const step = touches[at] - last;
      column.difference(step >> 31, step);
    }
    this.untaken = 0;
    return { touches: column.bytes(), complete: untaken === parts.length };
  }

  private merge(parts: readonly Int32Array[]): Int32Array {
    const { filter } = this;
    filter.start(MOST_RECENT_LINES);
    for (const part of parts.toReversed()) filter.offerAll(part);
    return filter.kept.slice(0, filter.length);
  }
}
