import { emptyMergedRecord } from './format/block-chunk.js';
import type { BlockTable } from './format/block-table.js';
import { AccessKind, type MergedRecord, type StaticAccess } from './format/records.js';
import type { ThreadWriter } from './format/thread-writer.js';

const SHORTEST_BLOCK = 4;
const LONGEST_BLOCK = 48;
/** A block ends where these bits of the hash of the last few shapes are 0. */
const BOUNDARY_BITS = 0xf0000000;
/** Each shape moves the hash up by this much, so that it forgets all but the last 32 / n shapes. */
const WINDOW_SHIFT = 8;

/** Blocks of several accesses may fill the table this far; the rest is kept for blocks of one. */
const SHARED_SITES = 3 * 2 ** 16;
export const MOST_MADE_UP_SITES = 2 ** 18;

const NO_ROOM = -1;

/** An instruction is an operation or, failing that, an access. */
export function estimateInstructions(operations: number, accesses: number): number {
  return Math.max(operations, accesses);
}

/**
 * Makes up blocks for work that comes without code addresses. Boundaries depend only on the shapes of the
 * last few accesses, so a loop falls into the same blocks each time round, and its addresses compress.
 */
export class BlockMaker {
  private readonly idsByHash = new Map<number, number[]>();

  /** The sites of the block under way. Site `length` is the gap that is still open. */
  private length = 0;
  private readonly kinds = new Uint8Array(LONGEST_BLOCK + 1);
  private readonly sizes = new Int32Array(LONGEST_BLOCK + 1);
  private readonly intOps = new Float64Array(LONGEST_BLOCK + 1);
  private readonly floatOps = new Float64Array(LONGEST_BLOCK + 1);
  private readonly bareEvents = new Float64Array(LONGEST_BLOCK + 1);
  private readonly filteredHits = new Float64Array(LONGEST_BLOCK + 1);
  private readonly highs = new Int32Array(LONGEST_BLOCK);
  private readonly lows = new Int32Array(LONGEST_BLOCK);
  private readonly shapes = new Int32Array(LONGEST_BLOCK + 1);
  private window = 0;

  constructor(
    private readonly table: BlockTable,
    private thread: ThreadWriter,
  ) {}

  switchTo(thread: ThreadWriter): void {
    this.cut();
    this.thread = thread;
    this.window = 0;
  }

  /** Adds to the gap before the next access. */
  work(intOps: number, floatOps: number, bareEvents: number, filteredHits: number): void {
    const site = this.length;
    this.intOps[site] += intOps;
    this.floatOps[site] += floatOps;
    this.bareEvents[site] += bareEvents;
    this.filteredHits[site] += filteredHits;
  }

  access(kind: AccessKind, size: number, high: number, low: number): void {
    const site = this.length++;
    this.kinds[site] = kind;
    this.sizes[site] = size;
    this.highs[site] = high;
    this.lows[site] = low;
    this.window = ((this.window << WINDOW_SHIFT) + this.hashShape(site)) | 0;
    this.openGap();
    const atBoundary = (this.window & BOUNDARY_BITS) === 0 && this.length >= SHORTEST_BLOCK;
    if (atBoundary || this.length === LONGEST_BLOCK) this.cut();
  }

  merged(record: MergedRecord, highs: readonly number[], lows: readonly number[]): void {
    this.cut();
    this.thread.merged(record);
    for (let range = 0; range < record.sizes.length; range++) this.thread.address(highs[range], lows[range]);
  }

  /** Writes out all the work so far, so that an event can follow it. */
  cut(): void {
    const { length } = this;
    const hasTail = this.estimateSite(length) + this.bareEvents[length] > 0;
    if (length === 0 && !hasTail) return;
    this.hashShape(length);
    if (!this.writeBlock(0, length, hasTail, SHARED_SITES)) this.writeSiteBySite(hasTail);
    this.length = 0;
    this.openGap();
  }

  private openGap(): void {
    const site = this.length;
    this.kinds[site] = this.sizes[site] = 0;
    this.intOps[site] = this.floatOps[site] = this.bareEvents[site] = this.filteredHits[site] = 0;
  }

  private hashShape(site: number): number {
    const work = this.intOps[site] + 61 * this.floatOps[site] + 4093 * this.filteredHits[site];
    const hash = Math.imul((work << 12) + 4 * this.sizes[site] + this.kinds[site] + 1, 0x9e3779b1);
    return (this.shapes[site] = Math.imul(hash ^ (hash >>> 15) ^ this.bareEvents[site], 0x85ebca6b));
  }

  private writeSiteBySite(hasTail: boolean): void {
    for (let site = 0; site < this.length; site++) {
      if (!this.writeBlock(site, site + 1, false, MOST_MADE_UP_SITES)) this.writeAsRecords(site);
    }
    if (hasTail && !this.writeBlock(this.length, this.length, true, MOST_MADE_UP_SITES)) {
      this.writeAsRecords(this.length);
    }
  }

  /** Writes the accesses from `first` to before `end`. False if the block is new and the table is too full. */
  private writeBlock(first: number, end: number, hasTail: boolean, room: number): boolean {
    const id = this.findBlock(first, end, hasTail, room);
    if (id === NO_ROOM) return false;
    const { thread, highs, lows } = this;
    thread.block(id);
    for (let site = first; site < end; site++) thread.address(highs[site], lows[site]);
    return true;
  }

  private findBlock(first: number, end: number, hasTail: boolean, room: number): number {
    const sitesEnd = hasTail ? end + 1 : end;
    let hash = 0;
    for (let site = first; site < sitesEnd; site++) hash = (Math.imul(hash, 31) + this.shapes[site]) | 0;
    // The lowest bit keeps blocks with a tail apart from those without.
    hash = ((hash >> 2) << 1) | Number(hasTail);
    const ids = this.idsByHash.get(hash) ?? [];
    for (const id of ids) {
      if (this.table.accessCount(id) === end - first && this.matches(id, first, sitesEnd)) return id;
    }
    if (this.table.sizes.length + end - first >= room) return NO_ROOM;
    const id = this.addBlock(first, end, hasTail);
    this.idsByHash.set(hash, [...ids, id]);
    return id;
  }

  private matches(id: number, first: number, end: number): boolean {
    const { table } = this;
    for (let site = first, stored = table.firstSite[id]; site < end; site++, stored++) {
      const same =
        table.kinds[stored] === this.kinds[site] &&
        table.sizes[stored] === this.sizes[site] &&
        table.intOps[stored] === this.intOps[site] &&
        table.floatOps[stored] === this.floatOps[site] &&
        table.bareEvents[stored] === this.bareEvents[site] &&
        table.filteredHits[stored] === this.filteredHits[site];
      if (!same) return false;
    }
    return true;
  }

  private addBlock(first: number, end: number, hasTail: boolean): number {
    const accesses: StaticAccess[] = [];
    let instructions = hasTail ? this.estimateSite(end) : 0;
    for (let site = first; site < end; site++) {
      accesses.push(this.describe(site));
      instructions += this.estimateSite(site);
    }
    const tail = hasTail ? this.describe(end) : { intOps: 0, floatOps: 0 };
    return this.table.add({ address: 0n, instructions, accesses, tail });
  }

  private describe(site: number): StaticAccess {
    return {
      kind: this.kinds[site],
      size: this.sizes[site],
      intOps: this.intOps[site],
      floatOps: this.floatOps[site],
      bareEvents: this.bareEvents[site],
      filteredHits: this.filteredHits[site],
    };
  }

  private estimateSite(site: number): number {
    const accesses = this.filteredHits[site] + Math.sign(this.sizes[site]);
    return estimateInstructions(this.intOps[site] + this.floatOps[site], accesses);
  }

  /** A record without an access is one bare event, so the others of the gap each need their own. */
  private writeAsRecords(site: number): void {
    const kind: AccessKind = this.kinds[site];
    const accesses = Math.sign(this.sizes[site]);
    const writes = kind === AccessKind.Write ? accesses : 0;
    for (let left = this.bareEvents[site] + accesses - 1; left > 0; left--) {
      this.thread.merged(emptyMergedRecord());
    }
    this.thread.merged({
      instructions: this.estimateSite(site),
      intOps: this.intOps[site],
      floatOps: this.floatOps[site],
      filteredHits: this.filteredHits[site],
      reads: accesses - writes,
      writes,
      communication: kind === AccessKind.Communication,
      writeRanges: writes,
      sizes: accesses > 0 ? [this.sizes[site]] : [],
    });
    if (accesses > 0) this.thread.address(this.highs[site], this.lows[site]);
  }
}
