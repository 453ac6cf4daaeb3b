import { Access, accessTo, writeBit } from '../../models/cache/l1-array.js';
import { Segment } from '../../models/memory/address-map.js';
import { MERGED_CODE, type BlockChunk } from '../../traces/format/block-chunk.js';
import { MalformedRecord } from '../../traces/format/columns.js';
import type { PricedBlocks } from './priced-blocks.js';
import { StretchLimit, type Stretch } from './stretch.js';

/** A *slot* is a static access of a block in this chunk's dictionary. These are its words. */
const enum Word {
  /** Its last address: the same kind of access to the first line of the segment, and the bytes from there. */
  Base,
  Offset,
  /** The last offset in a line at which it stays in that line, and the pieces that it then has after the first. */
  LastOffset,
  FurtherPieces,
}

/** What is known of each block in the dictionary. */
const enum Fact {
  ClosingGap,
  Instructions,
  FilteredHits,
  Writes,
}

const enum Row {
  /** Both of the above have four columns. */
  Shift = 2,
  /** The slot that the ranges of all merged records share. */
  MergedSlot = 0,
}

/** Varints have seven bits a byte, and a flag for more. */
const enum Varint {
  More = 0x80,
  Bits = 0x7f,
}

/** Turns the blocks of one chunk into steps. */
export class ChunkDecoder {
  /** The chunk's blocks, then one merged code that is never translated. */
  private readonly codes: Int32Array;
  /** By code, and one more to end the last. */
  private readonly firstSlots: Int32Array;
  private readonly facts: Float64Array;
  /** By slot. */
  private readonly words: Int32Array;
  private readonly sites: Int32Array;
  private readonly firstCosts: Float64Array;
  private readonly furtherCosts: Float64Array;
  private mostSteps = 0;

  /** The block under way, and its next slot. */
  private position = 0;
  private slot = 0;
  private readonly pieces: number[] = [];

  constructor(
    private readonly priced: PricedBlocks,
    readonly chunk: BlockChunk,
    blocks: number,
  ) {
    const { dictionary } = chunk;
    this.codes = chunk.readCodes(blocks);

    this.firstSlots = new Int32Array(dictionary.length + 2);
    let slots = (this.firstSlots[1] = Row.MergedSlot + 1);
    for (let code = 1; code <= dictionary.length; code++) {
      this.firstSlots[code + 1] = slots += priced.table.accessCount(dictionary[code - 1]);
    }
    this.facts = new Float64Array((dictionary.length + 1) << Row.Shift);
    this.words = new Int32Array(slots << Row.Shift);
    this.sites = new Int32Array(slots);
    this.firstCosts = new Float64Array(slots);
    this.furtherCosts = new Float64Array(slots);
    for (let code = 1; code <= dictionary.length; code++) this.enter(code, dictionary[code - 1]);
  }

  /** Adds blocks until the stretch has `blockLimit` or is full. True if it stopped at a merged record instead. */
  translate(stretch: Stretch, blockLimit: number): boolean {
    if (stretch.blocks === blockLimit || stretch.count >= StretchLimit.Steps) return false;
    const code = this.codes[this.position];
    if (code === MERGED_CODE) {
      this.position++;
      return true;
    }
    stretch.reserve(StretchLimit.Steps + this.mostSteps);
    this.slot = this.firstSlots[code];
    while (!this.translateUsual(stretch, blockLimit)) this.translateUnusual(stretch);
    if (this.chunk.addresses.at > this.chunk.addresses.bytes.length)
      throw new MalformedRecord('a column ends too soon');
    return this.translate(stretch, blockLimit);
  }

  /** Decodes the address of a merged record's next range, and cuts the range as `PricedBlocks.cut` does. */
  cutRange(size: number, pieces: number[], from: number): number {
    return this.moveAndCut(Row.MergedSlot, size, pieces, from);
  }

  /**
   * The replayer's innermost loop. It has no call in it, so that its values can stay in registers.
   * Returns false at an access that moves far or crosses a line, and true at the end of a run of blocks.
   */
  private translateUsual(stretch: Stretch, blockLimit: number): boolean {
    const { codes, firstSlots, facts, words, firstCosts, furtherCosts } = this;
    const { lineShift, offsetMask } = this.priced.addresses;
    const { accesses, gaps, blockEnds } = stretch;
    const { bytes } = this.chunk.addresses;
    const lineMask = (1 << lineShift) - 1;
    const mergedCode = MERGED_CODE;
    let { position, slot } = this;
    let { at } = this.chunk.addresses;
    let { count, blocks, writes, instructions, filteredHits } = stretch;
    let gap = gaps[count];
    let code = codes[position];
    let endSlot = firstSlots[code + 1];
    let access = 0;
    let furtherPieces = 0;
    let finished = false;

    for (;;) {
      if (furtherPieces > 0) {
        furtherPieces--;
        accesses[count] = access;
        gaps[count++] = furtherCosts[slot - 1];
        continue;
      }

      if (slot === endSlot) {
        const fact = code << Row.Shift;
        gap += facts[fact | Fact.ClosingGap];
        instructions += facts[fact | Fact.Instructions];
        filteredHits += facts[fact | Fact.FilteredHits];
        writes += facts[fact | Fact.Writes];
        blockEnds[blocks++] = count;
        code = codes[++position];
        finished = blocks === blockLimit || count >= StretchLimit.Steps || code === mergedCode;
        if (finished) break;
        slot = firstSlots[code];
        endSlot = firstSlots[code + 1];
        if (slot === endSlot) continue;
      }

      let zigzag = bytes[at];
      let after = at + 1;
      if (zigzag >= Varint.More) {
        let byte = bytes[after++];
        zigzag = (zigzag & Varint.Bits) | ((byte & Varint.Bits) << 7);
        if (byte >= Varint.More) {
          byte = bytes[after++];
          if (byte >= Varint.More) break;
          zigzag |= byte << 14;
        }
      }
      const word = slot << Row.Shift;
      const offset = (words[word | Word.Offset] + ((zigzag >> 1) ^ -(zigzag & 1))) | 0;
      if ((offset & ~offsetMask) !== 0 || (offset & lineMask) > words[word | Word.LastOffset]) break;
      words[word | Word.Offset] = offset;
      furtherPieces = words[word | Word.FurtherPieces];
      accesses[count] = access = words[word | Word.Base] | ((offset >> lineShift) << Access.LineShift);
      gaps[count++] = gap + firstCosts[slot++];
      gap = 0;
      at = after;
    }

    this.position = position;
    this.slot = slot;
    this.chunk.addresses.at = at;
    gaps[count] = gap;
    stretch.count = count;
    stretch.blocks = blocks;
    stretch.writes = writes;
    stretch.instructions = instructions;
    stretch.filteredHits = filteredHits;
    return finished;
  }

  private translateUnusual(stretch: Stretch): void {
    const { priced, pieces } = this;
    const slot = this.slot++;
    const site = this.sites[slot];
    const write = priced.writes[site];
    const count = this.moveAndCut(slot, priced.table.sizes[site], pieces, 0);
    stretch.add(accessTo(pieces[0], write), priced.firstCosts[site]);
    for (let piece = 1; piece < count; piece++) {
      const isExtra = piece >= priced.pieces[site];
      stretch.add(
        accessTo(pieces[piece], write),
        isExtra ? priced.pieceCost(site) : priced.furtherCosts[site],
      );
    }
    stretch.writes += (count - priced.pieces[site]) * write;
  }

  /** Applies a difference of any size to a slot's address, and cuts what lies there as `PricedBlocks.cut` does. */
  private moveAndCut(slot: number, size: number, pieces: number[], from: number): number {
    const { words, priced } = this;
    const { addresses } = priced;
    const column = this.chunk.addresses;
    const word = slot << Row.Shift;
    const base = words[word | Word.Base];
    const segmentLine = base >> Access.LineShift;
    column.addDifferenceTo(
      addresses.highOf(segmentLine),
      addresses.lowOf(segmentLine) | words[word | Word.Offset],
    );
    const line = addresses.lineOf(column.high, column.low);
    words[word | Word.Base] = accessTo(line & ~Segment.Mask, writeBit(base));
    words[word | Word.Offset] = column.low & addresses.offsetMask;
    return priced.cut(line, column.low & ((1 << addresses.lineShift) - 1), size, pieces, from);
  }

  private enter(code: number, block: number): void {
    const { priced, words, facts } = this;
    const { table } = priced;
    const fact = code << Row.Shift;
    let site = table.firstSite[block];
    for (let slot = this.firstSlots[code]; slot < this.firstSlots[code + 1]; slot++, site++) {
      const word = slot << Row.Shift;
      words[word | Word.Base] = accessTo(0, priced.writes[site]);
      words[word | Word.LastOffset] = priced.lineBytes - table.sizes[site];
      words[word | Word.FurtherPieces] = priced.pieces[site] - 1;
      this.sites[slot] = site;
      this.firstCosts[slot] = priced.firstCosts[site];
      this.furtherCosts[slot] = priced.furtherCosts[site];
      facts[fact | Fact.Writes] += priced.writes[site] * priced.pieces[site];
    }
    facts[fact | Fact.ClosingGap] = priced.firstCosts[site];
    facts[fact | Fact.Instructions] = table.instructions[block];
    facts[fact | Fact.FilteredHits] = priced.filteredHits[block];
    this.mostSteps = Math.max(this.mostSteps, priced.mostSteps[block]);
  }
}
