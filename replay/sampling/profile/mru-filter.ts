import { enlarged } from '../../../engine/arrays.js';
import type { Int } from '../../../support/int.js';
import { CHIP_BINS } from './chip-distances.js';
import { Geometry, lineOf, type Views } from './pages.js';

/** A record of touches, newest first. Each is a varint of its difference from the one before, and then these bytes. */
export const enum Stored {
  /** For a read, its line's `ChipDistances.unwritten` when it was stored. */
  Unwritten,
  /** Its line's `ChipDistances.reuses`. */
  Reuse,
  Bytes,
}

/** What the filter has seen of a line, counted from `pass`. */
const enum Seen {
  Read,
  /** A read, and the line has been written back since its last write. */
  CleanRead,
  Write,
  Count,
}

/** A mark is one byte, so that those of a large program stay in the host's caches. */
const LARGEST_MARK = 255;

/** Takes touches newest first, and keeps each line's last write and each thread's last read after it. */
export class MruFilter {
  /** Newest first. */
  kept = new Int32Array(1 << 12);
  length: Int = 0;
  /** By line, if the filter `notesReuse`: the bin of the last distance at which it was used twice in one slice, or 0. */
  reuseBins = new Uint8Array(0);

  private linesLeft: Int = 0;
  private writtenBackBin: Int = CHIP_BINS;
  /** Marks older than `pass` mean nothing, so they are seldom cleared. */
  private pass: Int = 0;
  /** By line: `pass` plus a `Seen`. */
  private lineMarks = new Uint8Array(0);
  /** By touch, less its last bit. */
  private readMarks = new Uint8Array(0);
  /** What is being offered. */
  private record: Uint8Array = new Uint8Array(0);
  private touches: Int32Array = new Int32Array(0);

  constructor(
    private readonly views: Views,
    private readonly notesReuse: boolean = false,
  ) {}

  get full(): boolean {
    return this.linesLeft <= 0;
  }

  /**
   * Starts afresh, with room for so many distinct lines. A stored write is dropped if its line has since been reused
   * at a distance in `writtenBackBin` or beyond, as the cache would have written it back.
   */
  start(lines: number, writtenBackBin: number = CHIP_BINS): void {
    const { pages } = this.views;
    if (this.readMarks.length < pages.length * Geometry.PageLines) {
      this.readMarks = new Uint8Array(pages.length * Geometry.PageLines);
      this.lineMarks = new Uint8Array(pages.length * Geometry.PageLines);
      if (this.notesReuse) this.reuseBins = new Uint8Array(pages.length * Geometry.PageLines);
    }
    if (this.pass + 2 * Seen.Count > LARGEST_MARK) {
      this.pass = 0;
      this.lineMarks.fill(0);
      this.readMarks.fill(0);
    }
    this.pass += Seen.Count;
    this.length = 0;
    this.linesLeft = lines;
    this.writtenBackBin = writtenBackBin;
  }

  offerAll(touches: Int32Array): void {
    this.touches = touches;
    this.offerTouches();
  }

  offerStored(record: Uint8Array): void {
    this.record = record;
    this.offerColumn();
  }

  /** This and `offerColumn` take no inputs, so that they can be compiled. */
  offerTouches(): void {
    const { touches } = this;
    for (let at: Int = 0; at < touches.length && !this.full; at++) this.offer(touches[at], false);
  }

  offerColumn(): void {
    const { record: bytes } = this;
    for (let at: Int = 0, touch: Int = 0; at < bytes.length && !this.full; at += Stored.Bytes) {
      let zigzag: Int = 0;
      for (let shift: Int = 0, byte: Int = 0x80; byte >= 0x80; shift += 7) {
        byte = bytes[at++];
        zigzag |= (byte & 0x7f) << shift;
      }
      touch += (zigzag >>> 1) ^ -(zigzag & 1);
      if (this.notesReuse) this.noteReuse(lineOf(this.views.pages, touch), bytes[at + Stored.Reuse]);
      this.offer(touch, bytes[at + Stored.Unwritten] >= this.writtenBackBin);
    }
  }

  private noteReuse(line: Int, bin: Int): void {
    if (this.lineMarks[line] < this.pass || this.reuseBins[line] === 0) this.reuseBins[line] = bin;
  }

  /** @inline */
  private offer(touch: Int, isClean: boolean): void {
    const { pass, lineMarks, readMarks } = this;
    const line = lineOf(this.views.pages, touch);
    let seen: Int = lineMarks[line] - pass;
    if (seen === Seen.Write) return;
    const isWrite = (touch & 1) === 1;
    if (seen < Seen.Read) {
      this.linesLeft--;
      seen = isClean && !isWrite ? Seen.CleanRead : Seen.Read;
    }
    lineMarks[line] = pass + (isWrite ? Seen.Write : seen);
    if (isWrite ? seen === Seen.CleanRead : readMarks[touch >> 1] === pass) return;
    readMarks[touch >> 1] = pass;
    if (this.length === this.kept.length) this.grow();
    this.kept[this.length++] = touch;
  }

  /** @cold */
  private grow(): void {
    this.kept = enlarged(this.kept, 2 * this.length);
  }
}
