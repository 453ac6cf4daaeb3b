import type { Int } from '../../../support/int.js';
import { Segment } from '../../memory/address-map.js';
import type { Machine } from '../../settings/machine.js';

const NO_PAGE = -1;

/**
 * For each core, follows the misses in the pages that it missed in last, and knows a stride once it has seen it
 * twice running. Like hardware that sees physical addresses, it never looks beyond a page.
 */
export class StrideDetector {
  private readonly streams: number;
  private readonly pageShift: number;

  /** By stream. */
  private readonly pages: Int32Array;
  private readonly lastLines: Int32Array;
  private readonly strides: Int32Array;
  private readonly lastUses: Float64Array;
  private uses = 0;
  /** The stream of the latest miss. */
  private current: Int = 0;

  constructor({ cores, prefetch, memory, lineBytes }: Machine) {
    this.streams = prefetch.streams;
    this.pageShift = Math.min(Math.max(Math.log2(memory.pageBytes / lineBytes), 0), Segment.Shift) | 0;
    this.pages = new Int32Array(cores * this.streams).fill(NO_PAGE);
    this.lastLines = new Int32Array(this.pages.length);
    this.strides = new Int32Array(this.pages.length);
    this.lastUses = new Float64Array(this.pages.length);
  }

  /** Notes a miss. Returns its stride in lines if the one before had the same, else 0. */
  train(core: number, line: number): number {
    const page = line >> this.pageShift;
    const stream = (this.current = this.streamOf(core, page));
    const stride = this.pages[stream] === page ? line - this.lastLines[stream] : 0;
    const isRepeated = stride === this.strides[stream];
    this.pages[stream] = page;
    this.lastLines[stream] = line;
    this.strides[stream] = stride;
    this.lastUses[stream] = ++this.uses;
    return isRepeated ? stride : 0;
  }

  isInPage(line: number): boolean {
    return line >> this.pageShift === this.pages[this.current];
  }

  /** The line will hit, so the stream's next miss comes a stride after it. */
  advanceTo(line: number): void {
    this.lastLines[this.current] = line;
  }

  /** The page's own stream, else the core's stalest. */
  private streamOf(core: number, page: number): number {
    const { pages, lastUses, streams } = this;
    let stalest = core * streams;
    for (let stream = stalest, end = stalest + streams; stream < end; stream++) {
      if (pages[stream] === page) return stream;
      if (lastUses[stream] < lastUses[stalest]) stalest = stream;
    }
    return stalest;
  }
}
