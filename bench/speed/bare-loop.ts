import { BlockChunk, MERGED_CODE } from '../../traces/format/block-chunk.js';
import type { Trace } from '../../traces/format/trace.js';

const enum L1 {
  LineShift = 6,
  Sets = 128,
  Ways = 4,
}

/**
 * The ceiling to compare with: inflates and decodes a trace, and looks each access up in a 32 KiB L1 of its thread,
 * with no timing, coherence or cutting into pieces. Returns the misses, or undefined if the trace has merged records.
 */
export function bareLoop(trace: Trace): number | undefined {
  let misses = 0;
  const firstSites = Int32Array.from(trace.blocks.firstSite);
  for (const { blockChunks } of trace.threads) {
    const tags = new Int32Array(L1.Sets * L1.Ways).fill(-1);
    const addresses = new Int32Array(trace.blocks.sizes.length);
    for (const entry of blockChunks) {
      misses += scan(new BlockChunk(trace, entry), entry.count, firstSites, addresses.fill(0), tags);
    }
  }
  return Number.isNaN(misses) ? undefined : misses;
}

/** Keeps only the low half of each address. Each set is in order of recency. */
function scan(
  chunk: BlockChunk,
  blocks: number,
  firstSites: Int32Array,
  addresses: Int32Array,
  tags: Int32Array,
): number {
  const { bytes } = chunk.addresses;
  let at = 0;
  let misses = 0;
  for (let left = blocks; left > 0; left--) {
    const code = chunk.nextCode();
    if (code === MERGED_CODE) return NaN;
    const block = chunk.dictionary[code - 1];
    const end = chunk.firstSlots[code] + firstSites[block + 1] - firstSites[block] - 1;
    for (let slot = chunk.firstSlots[code]; slot < end; slot++) {
      let byte = bytes[at++];
      let step = (byte & 0x7f) >> 1;
      const sign = -(byte & 1);
      for (let shift = 6; byte >= 0x80; shift += 7) {
        byte = bytes[at++];
        if (shift < 32) step |= (byte & 0x7f) << shift;
      }
      const address = (addresses[slot] + (step ^ sign)) | 0;
      addresses[slot] = address;

      const line = address >>> L1.LineShift;
      const first = (line & (L1.Sets - 1)) * L1.Ways;
      if (tags[first] === line) continue;
      let way = first + 1;
      while (way < first + L1.Ways - 1 && tags[way] !== line) way++;
      if (tags[way] !== line) misses++;
      for (; way > first; way--) tags[way] = tags[way - 1];
      tags[first] = line;
    }
  }
  return misses;
}
