import { Access, accessTo, writeBit } from '../../models/cache/l1-array.js';
import { Segment } from '../../models/memory/address-map.js';
import type { Int } from '../../support/int.js';
import { MERGED_CODE, nextCode, type BlockChunk } from '../../traces/format/block-chunk.js';
import { ColumnReader, MalformedRecord, SHORT_COLUMN } from '../../traces/format/columns.js';
import { Pieces } from './pieces.js';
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

/** The cycles up to a slot's first piece, and up to each further one. */
const enum Cost {
  First,
  Further,
  Shift = 1,
}

const enum Row {
  /** Words and facts have four columns. */
  Shift = 2,
  /** The slot that the ranges of all merged records share. */
  MergedSlot = 0,
}

/** Varints have seven bits a byte, and a flag for more. */
const enum Varint {
  More = 0x80,
  Bits = 0x7f,
}

/** Turns blocks into steps, from one chunk at a time. */
export class ChunkDecoder {
  /** The chunk's columns. */
  private readonly codes = new ColumnReader();
  private readonly differences = new ColumnReader();
  private lastCode: Int = 0;
  /** By code, and one more to end the last. */
  private firstSlots = new Int32Array(0);
  private facts = new Float64Array(0);
  /** By slot. */
  private words = new Int32Array(0);
  private costs = new Float64Array(0);
  private sites = new Int32Array(0);
  private mostSteps: Int = 0;

  /** The block under way, and its next slot. */
  private code: Int = 0;
  private slot: Int = 0;
  private readonly pieces = new Pieces();

  constructor(private readonly priced: PricedBlocks) {}

  open({ dictionary, blocks, addresses }: BlockChunk): void {
    this.codes.restart(blocks.bytes);
    this.differences.restart(addresses.bytes);
    this.lastCode = dictionary.length;

    const firstSlots = new Int32Array(dictionary.length + 2);
    let slots = (firstSlots[1] = Row.MergedSlot + 1);
    for (let code = 1; code <= dictionary.length; code++) {
      firstSlots[code + 1] = slots += this.priced.table.accessCount(dictionary[code - 1]);
    }
    this.firstSlots = firstSlots;
    this.facts = new Float64Array((dictionary.length + 1) << Row.Shift);
    this.words = new Int32Array(slots << Row.Shift);
    this.costs = new Float64Array(slots << Cost.Shift);
    this.sites = new Int32Array(slots);
    this.enter(dictionary);
  }

  /** Adds blocks until the stretch has `blockLimit` or is full. True if it stopped at a merged record instead. */
  translate(stretch: Stretch, blockLimit: number): boolean {
    stretch.reserve(StretchLimit.Steps + this.mostSteps);
    while (stretch.blocks < blockLimit && stretch.count < StretchLimit.Steps) {
      const code = nextCode(this.codes, this.lastCode);
      if (code === MERGED_CODE) return true;
      this.code = code;
      this.slot = this.firstSlots[code];
      while (!this.translateUsual(stretch, blockLimit)) this.translateUnusual(stretch);
      if (this.codes.isOverrun || this.differences.isOverrun) throw new MalformedRecord(SHORT_COLUMN);
    }
    return false;
  }

  /** Decodes the address of a merged record's next range, and cuts the range as `PricedBlocks.cut` does. */
  cutRange(size: number, pieces: Pieces): void {
    this.moveAndCut(Row.MergedSlot, size, pieces);
  }

  /**
   * The replayer's innermost loop. It has no call in it, so that its values can stay in registers.
   * Returns false at an access that moves far or crosses a line, and true at the end of a run of blocks.
   */
  private translateUsual(stretch: Stretch, blockLimit: number): boolean {
    const { lastCode, firstSlots, facts, words, costs } = this;
    const { bytes: codes } = this.codes;
    const { lineShift, offsetMask } = this.priced.addresses;
    const { accesses, gaps, blockEnds } = stretch;
    const { bytes } = this.differences;
    const lineMask = (1 << lineShift) - 1;
    let { code, slot } = this;
    let { at: position } = this.codes;
    let { at } = this.differences;
    let { count, blocks, writes, instructions, filteredHits } = stretch;
    let gap = gaps[count];
    let endSlot = firstSlots[code + 1];
    let access = 0;
    let furtherPieces = 0;
    let finished = false;

    for (;;) {
      if (furtherPieces > 0) {
        furtherPieces--;
        accesses[count] = access;
        gaps[count++] = costs[((slot - 1) << Cost.Shift) + Cost.Further];
        continue;
      }

      if (slot === endSlot) {
        const fact = code << Row.Shift;
        gap += facts[fact + Fact.ClosingGap];
        instructions += facts[fact + Fact.Instructions];
        filteredHits += facts[fact + Fact.FilteredHits];
        writes += facts[fact + Fact.Writes];
        blockEnds[blocks++] = count;
        finished = true;
        if (blocks === blockLimit || count >= StretchLimit.Steps) break;
        code = codes[position];
        const isLong = code >> 7;
        const high = codes[position + 1] & -isLong;
        code = (code & Varint.Bits) | (high << 7);
        if (code === MERGED_CODE || code > lastCode || high >= Varint.More) break;
        position += 1 + isLong;
        finished = false;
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
      const offset = (words[word + Word.Offset] + ((zigzag >> 1) ^ -(zigzag & 1))) | 0;
      if ((offset & ~offsetMask) !== 0 || (offset & lineMask) > words[word + Word.LastOffset]) break;
      words[word + Word.Offset] = offset;
      furtherPieces = words[word + Word.FurtherPieces];
      accesses[count] = access = words[word + Word.Base] | ((offset >> lineShift) << Access.LineShift);
      gaps[count++] = gap + costs[(slot++ << Cost.Shift) + Cost.First];
      gap = 0;
      at = after;
    }

    this.code = code;
    this.codes.at = position;
    this.slot = slot;
    this.differences.at = at;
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
    pieces.count = 0;
    this.moveAndCut(slot, priced.sizes[site], pieces);
    const { lines, count } = pieces;
    stretch.add(accessTo(lines[0], write), priced.firstCosts[site]);
    for (let piece = 1; piece < count; piece++) {
      const isExtra = piece >= priced.pieces[site];
      stretch.add(
        accessTo(lines[piece], write),
        isExtra ? priced.pieceCosts[site] : priced.furtherCosts[site],
      );
    }
    stretch.writes += (count - priced.pieces[site]) * write;
  }

  /** Applies a difference of any size to a slot's address, and cuts what lies there as `PricedBlocks.cut` does. */
  private moveAndCut(slot: number, size: number, pieces: Pieces): void {
    const { words, priced } = this;
    const { addresses } = priced;
    const column = this.differences;
    const word = slot << Row.Shift;
    const base = words[word + Word.Base];
    const segmentLine = base >> Access.LineShift;
    column.addDifferenceTo(
      addresses.highOf(segmentLine),
      addresses.lowOf(segmentLine) | words[word + Word.Offset],
    );
    const line = addresses.lineOf(column.high, column.low);
    words[word + Word.Base] = accessTo(line & ~Segment.Mask, writeBit(base));
    words[word + Word.Offset] = column.low & addresses.offsetMask;
    priced.cut(line, column.low & ((1 << addresses.lineShift) - 1), size, pieces);
  }

  private enter(dictionary: readonly number[]): void {
    const { priced, firstSlots, facts, words, costs, sites } = this;
    const { table } = priced;
    let { mostSteps } = this;
    for (let code = 1; code <= dictionary.length; code++) {
      const block = dictionary[code - 1];
      const fact = code << Row.Shift;
      let site = table.firstSite[block];
      for (let slot = firstSlots[code]; slot < firstSlots[code + 1]; slot++, site++) {
        const word = slot << Row.Shift;
        words[word + Word.Base] = accessTo(0, priced.writes[site]);
        words[word + Word.LastOffset] = priced.lineBytes - priced.sizes[site];
        words[word + Word.FurtherPieces] = priced.pieces[site] - 1;
        costs[(slot << Cost.Shift) + Cost.First] = priced.firstCosts[site];
        costs[(slot << Cost.Shift) + Cost.Further] = priced.furtherCosts[site];
        sites[slot] = site;
        facts[fact + Fact.Writes] += priced.writes[site] * priced.pieces[site];
      }
      facts[fact + Fact.ClosingGap] = priced.firstCosts[site];
      facts[fact + Fact.Instructions] = table.instructions[block];
      facts[fact + Fact.FilteredHits] = priced.filteredHits[block];
      mostSteps = Math.max(mostSteps, priced.mostSteps[block]);
    }
    this.mostSteps = mostSteps;
  }
}
