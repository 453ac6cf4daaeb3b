import { accessTo, writeBit } from '../../models/cache/l1-array.js';
import { Segment } from '../../models/memory/address-map.js';
import { MERGED_CODE, type BlockChunk } from '../../traces/format/block-chunk.js';
import type { PricedBlocks } from './priced-blocks.js';
import { StretchLimit, type Stretch } from './stretch.js';

/** A *slot* is a site of a block in this chunk's dictionary. These are its words. */
const enum Word {
  /** Its last address: the first line of the segment, and the bytes from there. */
  SegmentLine,
  Offset,
  Shape,
  Site,
  Shift = 2,
}

/** The slot that the ranges of all merged records share. */
const MERGED_SLOT = 0;

/** Varints: seven bits a byte, and a flag for more. Up to four bytes fit the fast path's integers. */
const enum Varint {
  More = 0x80,
  Bits = 0x7f,
  Step = 7,
  FastBits = 28,
}

/** Turns the blocks of one chunk into steps. This is the replayer's innermost loop. */
export class ChunkDecoder {
  /** By code, and one more to end the last. A block's last slot is its closing gap. */
  private readonly firstSlots: Int32Array;
  private readonly instructions: Float64Array;
  private readonly filteredHits: Float64Array;
  /** By slot. */
  private readonly words: Int32Array;
  private readonly costs: Float64Array;
  private readonly mostSteps: number;
  private readonly pieces: number[] = [];

  constructor(
    private readonly priced: PricedBlocks,
    readonly chunk: BlockChunk,
  ) {
    const { table } = priced;
    const { dictionary } = chunk;
    const slots = dictionary.reduce((sum, block) => sum + table.accessCount(block) + 1, MERGED_SLOT + 1);
    this.firstSlots = new Int32Array(dictionary.length + 2);
    this.instructions = new Float64Array(dictionary.length + 1);
    this.filteredHits = new Float64Array(dictionary.length + 1);
    this.words = new Int32Array(slots << Word.Shift);
    this.costs = new Float64Array(slots);
    this.mostSteps = dictionary.reduce((most, block) => Math.max(most, priced.mostSteps[block]), 0);
    this.firstSlots[1] = MERGED_SLOT + 1;
    dictionary.forEach((block, at) => this.enter(at + 1, block));
  }

  /** Adds blocks until the stretch has `blockLimit` or is full. True if it stopped at a merged record instead. */
  translate(stretch: Stretch, blockLimit: number): boolean {
    stretch.reserve(StretchLimit.Steps + this.mostSteps);
    const { chunk, firstSlots, words, costs } = this;
    const { lineShift, offsetMask } = this.priced.addresses;
    const { accesses, gaps, blockEnds } = stretch;
    const { bytes } = chunk.addresses;
    const lineMask = (1 << lineShift) - 1;
    let { at } = chunk.addresses;
    let { count, blocks, writes, instructions, filteredHits } = stretch;
    let gap = gaps[count];
    let code = -1;

    while (blocks < blockLimit && count < StretchLimit.Steps && (code = chunk.nextCode()) !== MERGED_CODE) {
      const lastSlot = firstSlots[code + 1] - 1;
      for (let slot = firstSlots[code]; slot < lastSlot; slot++) {
        const word = slot << Word.Shift;
        const start = at;
        let byte = bytes[at++];
        let zigzag = byte & Varint.Bits;
        for (let shift = Varint.Step; byte >= Varint.More && shift < Varint.FastBits; shift += Varint.Step) {
          byte = bytes[at++];
          zigzag |= (byte & Varint.Bits) << shift;
        }
        let offset = words[word + Word.Offset] + ((zigzag >> 1) ^ -(zigzag & 1));
        if (byte < Varint.More && (offset & ~offsetMask) === 0) words[word + Word.Offset] = offset;
        else {
          chunk.addresses.at = start;
          offset = this.moveFar(slot);
          at = chunk.addresses.at;
        }

        const shape = words[word + Word.Shape];
        accesses[count] = accessTo(words[word + Word.SegmentLine] | (offset >> lineShift), writeBit(shape));
        gaps[count++] = gap + costs[slot];
        gap = 0;
        writes += writeBit(shape);
        if ((offset & lineMask) > shape >> 1) {
          const more = this.addFurtherPieces(slot, stretch, count);
          count += more;
          writes += more * writeBit(shape);
        }
      }
      gap += costs[lastSlot];
      instructions += this.instructions[code];
      filteredHits += this.filteredHits[code];
      blockEnds[blocks++] = count;
    }

    chunk.addresses.at = at;
    gaps[count] = gap;
    stretch.count = count;
    stretch.blocks = blocks;
    stretch.writes = writes;
    stretch.instructions = instructions;
    stretch.filteredHits = filteredHits;
    return code === MERGED_CODE;
  }

  /** Decodes the address of a merged record's next range, and adds the line of each of its pieces to `pieces`. */
  cutRange(size: number, pieces: number[]): void {
    this.moveFar(MERGED_SLOT);
    this.cut(MERGED_SLOT, size, pieces);
  }

  private enter(code: number, block: number): void {
    const { priced, words, costs } = this;
    const { table } = priced;
    let slot = this.firstSlots[code];
    for (let site = table.firstSite[block]; site < table.firstSite[block + 1]; site++, slot++) {
      words[(slot << Word.Shift) + Word.Shape] = priced.shapes[site];
      words[(slot << Word.Shift) + Word.Site] = site;
      costs[slot] = priced.costs[site];
    }
    this.firstSlots[code + 1] = slot;
    this.instructions[code] = table.instructions[block];
    this.filteredHits[code] = priced.filteredHits[block];
  }

  /** Applies a difference of any size to a slot's address, and returns the new offset. */
  private moveFar(slot: number): number {
    const { words } = this;
    const { addresses } = this.priced;
    const column = this.chunk.addresses;
    const word = slot << Word.Shift;
    const segmentLine = words[word + Word.SegmentLine];
    column.addDifferenceTo(
      addresses.highOf(segmentLine),
      addresses.lowOf(segmentLine) | words[word + Word.Offset],
    );
    words[word + Word.SegmentLine] = addresses.lineOf(column.high, column.low) & ~Segment.Mask;
    return (words[word + Word.Offset] = column.low & addresses.offsetMask);
  }

  private cut(slot: number, size: number, pieces: number[]): void {
    const { lineShift } = this.priced.addresses;
    const offset = this.words[(slot << Word.Shift) + Word.Offset];
    const line = this.words[(slot << Word.Shift) + Word.SegmentLine] | (offset >> lineShift);
    this.priced.cut(line, offset & ((1 << lineShift) - 1), size, pieces);
  }

  /** For an access that is too wide, or crosses a line. Returns how many steps it added after the first. */
  private addFurtherPieces(slot: number, { accesses, gaps }: Stretch, count: number): number {
    const { priced, pieces } = this;
    const site = this.words[(slot << Word.Shift) + Word.Site];
    const write = writeBit(accesses[count - 1]);
    const cost = priced.pieceCost(site);
    this.cut(slot, priced.table.sizes[site], pieces);
    const more = pieces.length - 1;
    for (let piece = more; piece > 0; piece--) {
      accesses[count + piece - 1] = accessTo(pieces.pop() as number, write);
      gaps[count + piece - 1] = cost;
    }
    pieces.pop();
    return more;
  }
}
