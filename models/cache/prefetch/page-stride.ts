import type { Int } from '../../../support/int.js';
import type { SimulationContext } from '../../context.js';
import {
  Found,
  reachShift,
  type PrefetchModel,
  type PrefetchSettings,
  type PrefetchTarget,
} from './model.js';
import { StreamTable } from './stream-table.js';

/** Follows the misses in each page. One that repeats the page's stride fetches the next `degree` lines. */
export class PageStride implements PrefetchModel {
  readonly watchesHits = false;

  private readonly pageShift: number;
  private readonly pages: StreamTable;
  private readonly lastLines: Int32Array;
  private readonly strides: Int32Array;

  constructor(
    { machine }: SimulationContext,
    private readonly settings: PrefetchSettings,
    private readonly target: PrefetchTarget,
  ) {
    this.pageShift = reachShift(machine, { ...settings, crossPages: false });
    this.pages = new StreamTable(machine.cores, settings.streams);
    this.lastLines = new Int32Array(this.pages.tags.length);
    this.strides = new Int32Array(this.pages.tags.length);
  }

  observe(core: Int, line: Int, _origin: Int, found: Found): void {
    if (found !== Found.Nothing) return;
    const { pages, lastLines, strides, pageShift } = this;
    const page = line >> pageShift;
    const stream = pages.streamOf(core, page);
    const stride: Int = pages.tags[stream] === page ? line - lastLines[stream] : 0;
    const isRepeated = stride !== 0 && stride === strides[stream];
    pages.use(stream, page);
    lastLines[stream] = line;
    strides[stream] = stride;
    for (let left = isRepeated ? this.settings.degree : 0; left > 0; left--) {
      const next: Int = lastLines[stream] + stride;
      if (next >> pageShift !== page || !this.target.fetchAhead(core, next)) return;
      // That line will hit, so the stream's next miss comes a stride after it.
      lastLines[stream] = next;
    }
  }
}
