import { BlockChunk, emptyMergedRecord, MERGED_CODE } from '../../../traces/format/block-chunk.js';
import { MalformedRecord } from '../../../traces/format/columns.js';
import { chunkHolding } from '../../../traces/format/index-reader.js';
import { AccessKind, NONE } from '../../../traces/format/records.js';
import type { Trace } from '../../../traces/format/trace.js';
import type { BlockVectors } from './block-vectors.js';
import { LINE_BYTES, lineBits, PAGE_SHIFT } from './pages.js';
import { computeCycles, STALL_CYCLES } from './simple-machine.js';
import type { StackDistances } from './stack-distances.js';

/** What is kept for each static access of a chunk. */
const enum Slot {
  Low,
  High,
  /** The touch of the first line in the page of the last address, or NONE if the next use must take the long way. */
  FirstTouch,
  /** Its place in the table of blocks. */
  Site,
  Stride,
}

/** Reads one thread for a profile. It is to a profile what the core is to a replay, and has to be as fast. */
export class ThreadScanner {
  position = 0;
  instructions = 0;
  /** Up to date after `flush`. */
  accesses = 0;

  private chunk!: BlockChunk;
  private chunkEnd = 0;
  /** By code. A code's slots end where the next one's begin. */
  private firstSlots = new Int32Array(0);
  private codeCycles = new Float64Array(0);
  private codeInstructions = new Float64Array(0);
  private runs = new Int32Array(0);
  private slots = new Int32Array(0);
  private readonly merged = emptyMergedRecord();

  constructor(
    private readonly trace: Trace,
    private readonly thread: number,
    private readonly distances: StackDistances,
    private readonly vectors: BlockVectors,
  ) {}

  /** Runs at least one block, until `limit` are done or `budget` cycles have passed. Returns the cycles taken. */
  run(limit: number, budget: number): number {
    if (this.position === this.chunkEnd) this.load();
    const { chunk, firstSlots, codeCycles, codeInstructions, runs, slots, distances, thread } = this;
    const { addresses } = chunk;
    const { bytes } = addresses;
    let { stamps } = distances;
    let epoch = distances.epochs[thread];
    let at = addresses.at;
    let cycles = 0;
    let instructions = 0;
    const count = Math.min(limit, this.chunkEnd) - this.position;
    let done = 0;
    do {
      const code = chunk.nextCode();
      runs[code]++;
      cycles += codeCycles[code];
      instructions += codeInstructions[code];
      for (let slot = firstSlots[code], end = firstSlots[code + 1]; slot < end; slot += Slot.Stride) {
        const last = slots[slot + Slot.Low];
        const firstTouch = slots[slot + Slot.FirstTouch];
        // A step within a page takes one or two bytes.
        let zigzag = bytes[at] | 0;
        let length = 1;
        if (zigzag >= 0x80) zigzag = (zigzag & 0x7f) | (bytes[at + length++] << 7);
        const low = (last + ((zigzag >> 1) ^ -(zigzag & 1))) | 0;
        if (zigzag < 0x4000 && firstTouch !== NONE && (low ^ last) >> PAGE_SHIFT === 0) {
          at += length;
          slots[slot + Slot.Low] = low;
          const touch = firstTouch + lineBits(low);
          if (stamps[touch] === epoch) continue;
          cycles += STALL_CYCLES[distances.stamp(thread, touch)];
        } else {
          addresses.at = at;
          cycles += code === MERGED_CODE ? this.runMerged() : this.runAccess(slot);
          at = addresses.at;
          stamps = distances.stamps;
        }
        epoch = distances.epochs[thread];
      }
    } while (++done < count && cycles < budget);
    if (at > bytes.length) throw new MalformedRecord('a column ends too soon');
    addresses.at = at;
    this.position += done;
    this.instructions += instructions;
    return cycles;
  }

  /** The block that runs next, or NONE for a merged record. The thread must not be at its end. */
  peek(): number {
    if (this.position === this.chunkEnd) this.load();
    const { at } = this.chunk.blocks;
    const code = this.chunk.nextCode();
    this.chunk.blocks.at = at;
    return code === MERGED_CODE ? NONE : this.chunk.dictionary[code - 1];
  }

  /** Adds the blocks run since the last flush to the accesses and the block vectors. */
  flush(): void {
    const { runs } = this;
    const { blocks } = this.trace;
    for (let code = MERGED_CODE + 1; code < runs.length; code++) {
      if (runs[code] === 0) continue;
      const block = this.chunk.dictionary[code - 1];
      this.accesses += runs[code] * blocks.accessCount(block);
      this.vectors.addBlock(this.thread, block, runs[code]);
      runs[code] = 0;
    }
  }

  private runAccess(slot: number): number {
    const { slots, distances, thread } = this;
    const { kinds, sizes } = this.trace.blocks;
    const site = slots[slot + Slot.Site];
    const write = kinds[site] === AccessKind.Write ? 1 : 0;
    this.readAddress(slot);
    if (sizes[site] > LINE_BYTES) return this.useRange(slot, sizes[site], write);
    const low = slots[slot + Slot.Low];
    const firstTouch = distances.firstTouch(thread, slots[slot + Slot.High], low) + write;
    slots[slot + Slot.FirstTouch] = firstTouch;
    const touch = firstTouch + lineBits(low);
    return distances.stamps[touch] === distances.epochs[thread]
      ? 0
      : STALL_CYCLES[distances.stamp(thread, touch)];
  }

  private runMerged(): number {
    const { merged } = this;
    this.chunk.readMerged(merged);
    this.instructions += merged.instructions;
    this.accesses += merged.reads + merged.writes;
    this.vectors.addMerged(this.thread, merged);
    let cycles = computeCycles(merged.instructions, merged.reads + merged.writes + merged.filteredHits);
    merged.sizes.forEach((size, range) => {
      this.readAddress(0);
      cycles += this.useRange(0, size, range < merged.writeRanges ? 1 : 0);
    });
    return cycles;
  }

  private readAddress(slot: number): void {
    const { slots } = this;
    const { addresses } = this.chunk;
    addresses.addDifferenceTo(slots[slot + Slot.High], slots[slot + Slot.Low]);
    slots[slot + Slot.High] = addresses.high;
    slots[slot + Slot.Low] = addresses.low;
  }

  private useRange(slot: number, size: number, write: number): number {
    const high = this.slots[slot + Slot.High];
    const start = this.slots[slot + Slot.Low] >>> 0;
    let cycles = 0;
    for (let low = start - (start % LINE_BYTES); low < start + size; low += LINE_BYTES) {
      cycles += STALL_CYCLES[this.distances.use(this.thread, (high + low / 2 ** 32) | 0, low | 0, write)];
    }
    return cycles;
  }

  /** The merged records of a chunk are given one slot, which always takes the long way. */
  private load(): void {
    this.flush();
    const { blocks, threads } = this.trace;
    const entry = chunkHolding(threads[this.thread].blockChunks, this.position);
    if (!entry) throw new Error('a profile ran past the end of a thread');
    this.chunk = new BlockChunk(this.trace, entry);
    this.chunkEnd = entry.first + entry.count;
    const slots = [0, 0, NONE, NONE];
    const firstSlots = [0, slots.length];
    const codeCycles = [0];
    const codeInstructions = [0];
    for (const block of this.chunk.dictionary) {
      const tail = blocks.firstSite[block + 1] - 1;
      let accesses = blocks.filteredHits[tail];
      for (let site = blocks.firstSite[block]; site < tail; site++) {
        slots.push(0, 0, NONE, site);
        accesses += 1 + blocks.filteredHits[site];
      }
      firstSlots.push(slots.length);
      codeInstructions.push(blocks.instructions[block]);
      codeCycles.push(computeCycles(blocks.instructions[block], accesses));
    }
    this.slots = new Int32Array(slots);
    this.firstSlots = new Int32Array(firstSlots);
    this.codeCycles = new Float64Array(codeCycles);
    this.codeInstructions = new Float64Array(codeInstructions);
    this.runs = new Int32Array(codeCycles.length);
  }
}
