import type { Int } from '../../../support/int.js';
import { BlockChunk, MERGED_CODE, nextCode } from '../../../traces/format/block-chunk.js';
import { byteAt, ColumnReader } from '../../../traces/format/columns.js';
import { chunkHolding } from '../../../traces/format/index-reader.js';
import { MergedReader } from '../../../traces/format/merged-reader.js';
import { AccessKind, isPrefetch, isWriting, NONE } from '../../../traces/format/records.js';
import type { Trace } from '../../../traces/format/trace.js';
import type { BlockVectors } from './block-vectors.js';
import { Geometry } from './pages.js';
import { computeCycles, STALL_CYCLES } from './simple-machine.js';
import type { StackDistances } from './stack-distances.js';

/** What is kept for each static access of a chunk. A *slot* is the place of its first word. */
const enum Slot {
  Low,
  High,
  /** The touch of the first line in the page of the last address, or Unknown if the next use must take the long way. */
  FirstTouch,
  Shape,
  Stride,
  Unknown = -1,
  /** The merged records of a chunk share one. */
  Merged = 0,
}

/** The bits of a slot's shape. Its size in bytes lies above them. */
const enum Shape {
  /** It takes the line from other threads. */
  Write = 1 << 0,
  Prefetch = 1 << 1,
  SizeShift = 2,
}

/** A small table of the pages used last, like a TLB. */
const enum Recent {
  Page,
  High,
  FirstTouch,
  Shift = 2,
  Mask = 1023,
}

/** Why the inner loop stopped, unless it returns a touch that needs a stamp. */
const enum Stop {
  Done = -1,
  LongWay = -2,
}

const LEAST_BUDGET = Number.MIN_VALUE;

/** A prefetch asks for the line of its address alone, whatever its size. */
function shapeOf(kind: AccessKind, size: number): number {
  const write = isWriting(kind) || kind === AccessKind.PrefetchForWrite ? Shape.Write : 0;
  return write | (isPrefetch(kind) ? Shape.Prefetch | (1 << Shape.SizeShift) : size << Shape.SizeShift);
}

/** Decodes one thread's blocks and accesses for the profiler. This is the profile's inner loop. */
export class ThreadScanner {
  position = 0;
  instructions = 0;
  /** Up to date after `flush`. */
  accesses = 0;

  private chunkEnd = 0;
  private readonly codes = new ColumnReader();
  private lastCode: Int = 0;
  private readonly addresses = new ColumnReader();
  private readonly merged = new MergedReader();
  /** By code. `slotRanges` has two entries for each: where its slots begin, and where they end. */
  private slotRanges = new Int32Array(0);
  private codeBlocks = new Int32Array(0);
  private codeCycles = new Float64Array(0);
  private codeInstructions = new Float64Array(0);
  private runs = new Int32Array(0);
  private slots = new Int32Array(0);
  private readonly recentPages = new Int32Array((Recent.Mask + 1) << Recent.Shift).fill(Slot.Unknown);

  /** The slots left of the block under way, and the cycles of the run under way. */
  private slot: Int = 0;
  private endSlot: Int = 0;
  private cycles = 0;

  constructor(
    private readonly trace: Trace,
    private readonly thread: number,
    private readonly distances: StackDistances,
    private readonly vectors: BlockVectors,
  ) {}

  /** Runs at least one block, until `limit` are done or `budget` cycles have passed. Returns the cycles taken. */
  run(limit: number, budget: number): number {
    if (this.position >= this.chunkEnd) this.nextChunk();
    const end = Math.min(limit, this.chunkEnd);
    this.cycles = 0;
    for (let stop; (stop = this.scan(end, Math.max(budget, LEAST_BUDGET))) !== Stop.Done;) {
      if (stop !== Stop.LongWay)
        this.cycles += this.stallOf(this.slot - Slot.Stride, this.distances.stamp(this.thread, stop));
      else {
        this.cycles += this.slot === Slot.Merged ? this.runMerged() : this.runAccess(this.slot);
        this.slot += Slot.Stride;
      }
    }
    return this.cycles;
  }

  /** The block that runs next, or NONE for a merged record. The thread must not be at its end. */
  peek(): number {
    if (this.position >= this.chunkEnd) this.nextChunk();
    const { at } = this.codes;
    const code = nextCode(this.codes, this.lastCode);
    this.codes.at = at;
    return code === MERGED_CODE ? NONE : this.codeBlocks[code];
  }

  /** Adds the blocks run since the last flush to the accesses and the block vectors. */
  flush(): void {
    const { runs, slotRanges } = this;
    for (let code: Int = MERGED_CODE + 1; code <= this.lastCode; code++) {
      if (runs[code] === 0) continue;
      this.accesses += (runs[code] * (slotRanges[2 * code + 1] - slotRanges[2 * code])) / Slot.Stride;
      this.vectors.addBlock(this.thread, this.codeBlocks[code], runs[code], this.codeInstructions[code]);
      runs[code] = 0;
    }
  }

  /** The innermost loop. It leaves for all that needs a call, so that its values can stay in registers. */
  private scan(end: number, budget: number): Int {
    const { addresses, codes, slotRanges, codeCycles, codeInstructions, runs, slots, recentPages } = this;
    const { stamps } = this.distances;
    const epoch = this.distances.stacks.epochs[this.thread];
    const { bytes } = addresses;
    let { at } = addresses;
    let { slot, endSlot, cycles, instructions } = this;
    const most: Int = end - this.position;
    let blocks: Int = 0;
    let stop: number = Stop.LongWay;
    for (;;) {
      if (slot === endSlot) {
        if (blocks === most || cycles >= budget) {
          stop = Stop.Done;
          break;
        }
        const code = nextCode(codes, this.lastCode);
        blocks++;
        runs[code]++;
        cycles += codeCycles[code];
        instructions += codeInstructions[code];
        slot = slotRanges[code << 1];
        endSlot = slotRanges[(code << 1) + 1];
        continue;
      }

      let firstTouch = slots[slot + Slot.FirstTouch];
      if (firstTouch === Slot.Unknown) break;
      let zigzag = byteAt(bytes, at);
      let after = at + 1;
      if (zigzag >= 0x80) {
        zigzag = (zigzag & 0x7f) | (byteAt(bytes, after++) << 7);
        if (zigzag >= 1 << 14) zigzag = (zigzag & 0x3fff) | (byteAt(bytes, after++) << 14);
        if (zigzag >= 1 << 21) zigzag = (zigzag & 0x1fffff) | (byteAt(bytes, after++) << 21);
        if (zigzag >= 1 << 28) break;
      }
      if (after > bytes.length) break;
      const last = slots[slot + Slot.Low];
      const low = (last + ((zigzag >> 1) ^ -(zigzag & 1))) | 0;
      if ((low ^ last) >> Geometry.PageShift !== 0) {
        const page = low >>> Geometry.PageShift;
        const recent = ((page ^ (page >> 10)) & Recent.Mask) << Recent.Shift;
        // If the top bit changes, the high half may have to.
        if ((low ^ last) < 0 || recentPages[recent + Recent.Page] !== page) break;
        if (recentPages[recent + Recent.High] !== slots[slot + Slot.High]) break;
        firstTouch = slots[slot + Slot.FirstTouch] =
          recentPages[recent + Recent.FirstTouch] | (firstTouch & 1);
      }
      slots[slot + Slot.Low] = low;
      slot += Slot.Stride;
      at = after;
      const touch = firstTouch | ((low >> (Geometry.LineShift - 1)) & Geometry.LineBits);
      if (stamps[touch] !== epoch) {
        stop = touch;
        break;
      }
    }
    addresses.at = at;
    this.position += blocks;
    this.slot = slot;
    this.endSlot = endSlot;
    this.cycles = cycles;
    this.instructions = instructions;
    return stop;
  }

  private runAccess(slot: number): number {
    const { slots, recentPages } = this;
    const size = slots[slot + Slot.Shape] >> Shape.SizeShift;
    const write = slots[slot + Slot.Shape] & Shape.Write;
    this.readAddress(slot);
    if (size > Geometry.LineBytes) return this.useRange(slot, size, write);
    const high = slots[slot + Slot.High];
    const low = slots[slot + Slot.Low];
    const page = low >>> Geometry.PageShift;
    const recent = ((page ^ (page >> 10)) & Recent.Mask) << Recent.Shift;
    if (recentPages[recent + Recent.Page] !== page || recentPages[recent + Recent.High] !== high) {
      recentPages[recent + Recent.Page] = page;
      recentPages[recent + Recent.High] = high;
      recentPages[recent + Recent.FirstTouch] = this.distances.firstTouch(this.thread, high, low);
    }
    slots[slot + Slot.FirstTouch] = recentPages[recent + Recent.FirstTouch] | write;
    return this.stallOf(slot, this.distances.useInPage(this.thread, slots[slot + Slot.FirstTouch], low));
  }

  /** Nothing waits for a prefetch. */
  private stallOf(slot: Int, bin: Int): number {
    return (this.slots[slot + Slot.Shape] & Shape.Prefetch) === 0 ? STALL_CYCLES[bin] : 0;
  }

  private runMerged(): number {
    const { merged } = this;
    merged.next();
    this.instructions += merged.instructions;
    this.accesses += merged.reads + merged.writes;
    this.vectors.addMerged(this.thread, merged);
    let cycles = computeCycles(merged.instructions, merged.reads + merged.writes + merged.filteredHits);
    for (let range = 0; range < merged.ranges; range++) {
      this.readAddress(Slot.Merged);
      cycles += this.useRange(Slot.Merged, merged.nextSize(), range < merged.writeRanges ? 1 : 0);
    }
    return cycles;
  }

  private readAddress(slot: number): void {
    const { slots, addresses } = this;
    addresses.addDifferenceTo(slots[slot + Slot.High], slots[slot + Slot.Low]);
    slots[slot + Slot.High] = addresses.high;
    slots[slot + Slot.Low] = addresses.low;
  }

  private useRange(slot: number, size: number, write: number): number {
    const high = this.slots[slot + Slot.High];
    const start = this.slots[slot + Slot.Low] >>> 0;
    let cycles = 0;
    for (let low = start - (start % Geometry.LineBytes); low < start + size; low += Geometry.LineBytes) {
      cycles +=
        STALL_CYCLES[this.distances.use(this.thread, (high + Math.floor(low / 2 ** 32)) | 0, low | 0, write)];
    }
    return cycles;
  }

  private nextChunk(): void {
    this.flush();
    this.load();
  }

  /** Opens the chunk of the next block. @cold */
  private load(): void {
    const entry = chunkHolding(this.trace.threads[this.thread].blockChunks, this.position);
    if (!entry) throw new Error('a profile ran past the end of a thread');
    const chunk = new BlockChunk(this.trace, entry, true);
    this.addresses.restart(chunk.addresses.bytes);
    this.merged.restart(chunk.merged);
    this.chunkEnd = entry.first + entry.count;
    this.codes.restart(chunk.blocks.bytes);
    this.lastCode = chunk.dictionary.length;
    this.layOutCodes(chunk);
  }

  private layOutCodes({ dictionary, firstSlots, slotCount }: BlockChunk): void {
    const { blocks } = this.trace;
    const codes = dictionary.length + 1;
    const slots = new Int32Array(slotCount * Slot.Stride);
    const [slotRanges, codeBlocks] = [new Int32Array(2 * codes), new Int32Array(codes)];
    const [codeCycles, codeInstructions] = [new Float64Array(codes), new Float64Array(codes)];
    slots[Slot.Merged + Slot.FirstTouch] = Slot.Unknown;
    slotRanges[2 * MERGED_CODE + 1] = Slot.Merged + Slot.Stride;
    for (let code = MERGED_CODE + 1; code < codes; code++) {
      const block = (codeBlocks[code] = dictionary[code - 1]);
      const tail = blocks.firstSite[block + 1] - 1;
      let slot = (slotRanges[2 * code] = firstSlots[code] * Slot.Stride);
      let hits = blocks.filteredHits[tail];
      for (let site = blocks.firstSite[block]; site < tail; site++, slot += Slot.Stride) {
        slots[slot + Slot.FirstTouch] = Slot.Unknown;
        slots[slot + Slot.Shape] = shapeOf(blocks.kinds[site], blocks.sizes[site]);
        hits += 1 + blocks.filteredHits[site];
      }
      slotRanges[2 * code + 1] = slot;
      codeInstructions[code] = blocks.instructions[block];
      codeCycles[code] = computeCycles(blocks.instructions[block], hits);
    }
    this.slots = slots;
    this.slotRanges = slotRanges;
    this.codeBlocks = codeBlocks;
    this.codeCycles = codeCycles;
    this.codeInstructions = codeInstructions;
    this.runs = new Int32Array(codes);
  }
}
