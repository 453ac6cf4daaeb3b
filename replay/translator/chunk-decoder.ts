import { Access, accessTo } from '../../models/cache/access.js';
import { spanOf } from '../../models/cache/span.js';
import { StepKind } from '../../models/core/steps.js';
import { Segment } from '../../models/memory/address-map.js';
import type { Int } from '../../support/int.js';
import { MERGED_CODE, nextCode } from '../../traces/format/block-chunk.js';
import { byteAt, ColumnReader, MalformedRecord, SHORT_COLUMN } from '../../traces/format/columns.js';
import type { Pieces } from './pieces.js';
import { Fact, Shape, type BlockCosts } from './block-costs.js';
import { BatchLimit, type Batch } from './batch.js';
import type { Workspace } from './workspace.js';

/** A *slot* holds the last address of a static access in this chunk. It is an offset into `slots`. */
const enum Slot {
  /** A read of the first line of its segment, and the bytes from there. */
  Base,
  Offset,
  Stride,
  /** The ranges of all merged records share one. */
  Merged = 0,
}

/** What is known of each code in the chunk's dictionary. */
const enum Entry {
  Block,
  FirstSlot,
  Stride,
}

/** Varints have seven bits a byte, and a flag for more. */
const enum Varint {
  More = 0x80,
  Bits = 0x7f,
}

/** The difference that the first byte of a zigzag varint stands for. Its other bytes flip higher bits of that. */
const FIRST_BYTES = Int32Array.from({ length: 256 }, (_, byte) => ((byte & Varint.Bits) >> 1) ^ -(byte & 1));

/** Turns blocks into steps, from one chunk at a time. */
export class ChunkDecoder {
  /** The chunk's columns. */
  private readonly codes = new ColumnReader();
  private readonly differences = new ColumnReader();
  private lastCode: Int = 0;
  private entries = new Int32Array(0);
  private slots = new Int32Array(0);
  private mostSteps: Int = 0;

  /** The block under way, with its next site and slot. */
  private block: Int = 0;
  private site: Int = 0;
  private slot: Int = 0;

  constructor(
    private readonly costs: BlockCosts,
    private readonly workspace: Workspace,
  ) {}

  /** Takes a chunk's columns. `start` must follow, while the workspace has the chunk's dictionary. */
  open(codes: Uint8Array, differences: Uint8Array): void {
    this.codes.restart(codes);
    this.differences.restart(differences);
  }

  /** @noinline */
  start(): void {
    const { costs } = this;
    const { dictionary } = this.workspace;
    costs.prepare();
    dictionary.readBlocks();
    dictionary.layOutSlots();
    const { lastCode } = dictionary;
    const entryWords: Int = (lastCode + 1) * Entry.Stride;
    const slotWords: Int = dictionary.slotCount * Slot.Stride;
    if (entryWords > this.entries.length || slotWords > this.slots.length) this.grow(entryWords, slotWords);

    const { entries, slots } = this;
    let most: Int = 0;
    for (let code: Int = 1; code <= lastCode; code++) {
      const block = (entries[code * Entry.Stride + Entry.Block] = dictionary.blocks[code]);
      entries[code * Entry.Stride + Entry.FirstSlot] = dictionary.firstSlots[code] * Slot.Stride;
      most = Math.max(most, costs.mostSteps[block]);
    }
    for (let word: Int = 0; word < slotWords; word++) slots[word] = 0;
    this.lastCode = lastCode;
    this.mostSteps = most;
  }

  /**
   * Adds blocks until the batch has `blockLimit` or is full. True if it stopped at a merged record instead.
   * While it `isSkipping`, it leaves most of their steps out.
   */
  translate(batch: Batch, blockLimit: Int, isSkipping: boolean): boolean {
    batch.reserve(BatchLimit.Steps + this.mostSteps);
    while (batch.blocks < blockLimit && batch.count < BatchLimit.Steps) {
      const code = nextCode(this.codes, this.lastCode);
      if (code === MERGED_CODE) return true;
      this.block = this.entries[code * Entry.Stride + Entry.Block];
      this.site = this.costs.firstSites[this.block];
      this.slot = this.entries[code * Entry.Stride + Entry.FirstSlot];
      while (!(isSkipping ? this.skipUsual(batch, blockLimit) : this.translateUsual(batch, blockLimit)))
        this.translateUnusual(batch);
      if (this.codes.isOverrun || this.differences.isOverrun) throw new MalformedRecord(SHORT_COLUMN);
    }
    return false;
  }

  /** Decodes the address of a merged record's next range, and cuts the range as `BlockCosts.cut` does. */
  cutRange(size: number, pieces: Pieces): void {
    this.costs.cut(this.move(Slot.Merged), this.offsetInLine(Slot.Merged), size, pieces);
  }

  /** @cold */
  private grow(entryWords: Int, slotWords: Int): void {
    if (entryWords > this.entries.length) this.entries = new Int32Array(entryWords);
    if (slotWords > this.slots.length) this.slots = new Int32Array(slotWords);
  }

  /** @noinline */
  private translateUsual(batch: Batch, blockLimit: Int): boolean {
    return this.followUsual(batch, blockLimit, false);
  }

  /** @noinline */
  private skipUsual(batch: Batch, blockLimit: Int): boolean {
    return this.followUsual(batch, blockLimit, true);
  }

  /**
   * The replayer's innermost loop. It leaves all that is rare to its caller, so that its values can stay in registers.
   * Returns false at an access that moves far, crosses a line or is not plain, and true at the end of a run of blocks.
   * @inline
   */
  private followUsual(batch: Batch, blockLimit: Int, isSkipping: boolean): boolean {
    const { costs, lastCode, entries, slots } = this;
    const { firstSites, shapes, firstCosts, furtherCosts, facts, keepsSites, keepsSpans } = costs;
    const { lineShift, offsetMask } = costs.addresses;
    const { accesses, gaps, sites, offsets, spans, blockEnds, blockIds } = batch;
    const { bytes: codes } = this.codes;
    const { bytes } = this.differences;
    let { block, site, slot } = this;
    let { at: position } = this.codes;
    let { at } = this.differences;
    let { count, blocks, writes, instructions, filteredHits } = batch;
    let gap = gaps[count];
    let finished = false;

    for (;;) {
      const tail: Int = firstSites[block + 1] - 1;
      for (; site < tail; site++, slot += Slot.Stride) {
        const first = byteAt(bytes, at);
        let difference = FIRST_BYTES[first];
        let after: Int = at + 1;
        if (first >= Varint.More) {
          const second = byteAt(bytes, after++);
          difference ^= (second & Varint.Bits) << 6;
          if (second >= Varint.More) {
            const third = byteAt(bytes, after++);
            if (third >= Varint.More) break;
            difference ^= third << 13;
          }
        }
        const shape = shapes[site];
        const offset: Int = slots[slot + Slot.Offset] + difference;
        if ((offset & ~offsetMask) !== 0) break;
        if (!isSkipping && (offset & ((1 << lineShift) - 1)) > shape >> Shape.FlagBits) break;
        slots[slot + Slot.Offset] = offset;
        at = after;
        if (isSkipping) continue;
        const access =
          slots[slot + Slot.Base] | ((offset >> lineShift) << Access.LineShift) | (shape & Shape.Write);
        accesses[count] = access;
        if (keepsSites) sites[count] = site;
        if (keepsSpans)
          spans[count] = spanOf(offset & ((1 << lineShift) - 1), costs.sizes[site], costs.partShift);
        else if (keepsSites) offsets[count] = offset & ((1 << lineShift) - 1);
        gaps[count++] = gap + firstCosts[site];
        gap = 0;
        if ((shape & Shape.IsWide) === 0) continue;
        for (let left: Int = costs.furtherPieces(site); left > 0; left--) {
          accesses[count] = access;
          if (keepsSites) sites[count] = site;
          if (keepsSpans) spans[count] = spans[count - 1];
          else if (keepsSites) offsets[count] = offset & ((1 << lineShift) - 1);
          gaps[count++] = furtherCosts[site];
        }
      }
      if (site < tail) break;

      const fact: Int = block * Fact.Stride;
      gap += facts[fact + Fact.ClosingGap];
      instructions += facts[fact + Fact.Instructions];
      filteredHits += facts[fact + Fact.FilteredHits];
      writes += facts[fact + Fact.Writes];
      if (keepsSites) blockIds[blocks] = block;
      blockEnds[blocks++] = count;

      // A code of one byte or two, without a branch. Any other is left to the caller.
      const isLong = byteAt(codes, position) >> 7;
      const high = byteAt(codes, position + 1) & -isLong;
      const code = (byteAt(codes, position) & Varint.Bits) | (high << 7);
      if (
        blocks === blockLimit ||
        count >= BatchLimit.Steps ||
        code === MERGED_CODE ||
        code > lastCode ||
        high >= Varint.More
      ) {
        finished = true;
        break;
      }
      position += 1 + isLong;
      block = entries[code * Entry.Stride + Entry.Block];
      slot = entries[code * Entry.Stride + Entry.FirstSlot];
      site = firstSites[block];
    }

    this.block = block;
    this.site = site;
    this.slot = slot;
    this.codes.at = position;
    this.differences.at = at;
    gaps[count] = gap;
    batch.count = count;
    batch.blocks = blocks;
    batch.writes = writes;
    batch.instructions = instructions;
    batch.filteredHits = filteredHits;
    return finished;
  }

  /**
   * Takes the access at which the innermost loop has stopped. A block's first run in a chunk moves all its accesses
   * far, so this goes on for as long as the next difference is a long one too.
   * @noinline
   */
  private translateUnusual(batch: Batch): void {
    const { costs, differences } = this;
    const tail: Int = costs.firstSites[this.block + 1] - 1;
    let { site, slot } = this;
    do {
      const line = this.move(slot);
      const offset = this.offsetInLine(slot);
      const shape = costs.shapes[site];
      if (costs.keepsSites || (shape & Shape.IsWide) !== 0 || offset > shape >> Shape.FlagBits)
        this.addPieces(batch, site, line, offset);
      else batch.addPlain(accessTo(line, shape & Shape.Write), costs.firstCosts[site]);
      slot += Slot.Stride;
    } while (++site < tail && isFar(differences.bytes, differences.at));
    this.site = site;
    this.slot = slot;
  }

  /** @noinline */
  private addPieces(batch: Batch, site: Int, line: Int, firstOffset: Int): void {
    const { costs } = this;
    const { pieces } = this.workspace;
    const write = costs.shapes[site] & Shape.Write;
    const further = costs.furtherPieces(site);
    const kind: StepKind = costs.stepKinds[site];
    pieces.count = 0;
    costs.cut(line, firstOffset, costs.sizes[site], pieces);
    const lineBytes: Int = 1 << costs.addresses.lineShift;
    let offset: Int = firstOffset;
    for (let piece = 0; piece < pieces.count; piece++) {
      if (costs.keepsSites) {
        if (piece > 0 && pieces.lines[piece] !== pieces.lines[piece - 1]) offset -= lineBytes;
        batch.offsets[batch.count] = offset;
      }
      const cost = piece === 0 ? costs.firstCosts[site] : costs.furtherCosts[site];
      batch.add(
        accessTo(pieces.lines[piece], write),
        piece > further ? costs.pieceCost(site) : cost,
        site,
        pieces.spans[piece],
      );
      if (kind !== StepKind.Plain) batch.markLast(kind);
    }
    batch.writes += (pieces.count - 1 - further) * write;
  }

  /** Applies a difference of any size to a slot's address, and returns its line. */
  private move(slot: Int): Int {
    const { slots, differences } = this;
    const { addresses } = this.costs;
    const segmentLine = slots[slot + Slot.Base] >> Access.LineShift;
    differences.addDifferenceTo(
      addresses.highOf(segmentLine),
      addresses.lowOf(segmentLine) | slots[slot + Slot.Offset],
    );
    const { high, low } = differences;
    const line = addresses.lineOf(high, low);
    slots[slot + Slot.Base] = accessTo(line & ~Segment.Mask, 0);
    slots[slot + Slot.Offset] = low & addresses.offsetMask;
    return line;
  }

  private offsetInLine(slot: Int): Int {
    return this.slots[slot + Slot.Offset] & ((1 << this.costs.addresses.lineShift) - 1);
  }
}

/** Whether the varint there has more than three bytes. */
function isFar(bytes: Uint8Array, at: Int): boolean {
  return (byteAt(bytes, at) & byteAt(bytes, at + 1) & byteAt(bytes, at + 2)) >= Varint.More;
}
