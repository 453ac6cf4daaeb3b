import type { Int } from '../../../support/int.js';

export const NO_TAG = -1;

/** A small table for each core, with LRU replacement. A *stream* is an index into it and its owner's columns. */
export class StreamTable {
  readonly tags: Int32Array;
  readonly lastUses: Float64Array;
  private uses = 0;

  constructor(
    cores: number,
    readonly streams: number,
  ) {
    this.tags = new Int32Array(cores * streams).fill(NO_TAG);
    this.lastUses = new Float64Array(cores * streams);
  }

  /** The stream that has the tag, else the core's stalest. */
  streamOf(core: Int, tag: Int): Int {
    const { tags, streams } = this;
    for (let stream: Int = core * streams, end = stream + streams; stream < end; stream++)
      if (tags[stream] === tag) return stream;
    return this.stalest(core);
  }

  stalest(core: Int): Int {
    const { lastUses, streams } = this;
    let stalest: Int = core * streams;
    for (let stream: Int = stalest + 1, end = stalest + streams; stream < end; stream++)
      if (lastUses[stream] < lastUses[stalest]) stalest = stream;
    return stalest;
  }

  use(stream: Int, tag: Int): void {
    this.tags[stream] = tag;
    this.lastUses[stream] = ++this.uses;
  }
}
