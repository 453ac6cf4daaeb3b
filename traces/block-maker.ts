import { emptyMergedRecord } from './format/block-chunk.js';
import type { BlockTable } from './format/block-table.js';
import { AccessKind, isWriting, type MergedRecord, type StaticAccess } from './format/records.js';
import type { ThreadWriter } from './format/thread-writer.js';
import { NO_SHAPE, Shapes } from './shapes.js';

const SHORTEST_BLOCK = 16;
const LONGEST_BLOCK = 64;
/** A block ends where these bits of the hash of the last few shapes are 0. */
const BOUNDARY_BITS = 0xe0000000;
/** Each shape moves the hash up by this much, so that it forgets all but the last 32 / n shapes. */
const WINDOW_SHIFT = 8;

const MOST_SITES = 2 ** 20;
/** How far blocks of each length may fill the table. The shorter they are, the fewer kinds there can be. */
const TIERS = [
  { accesses: LONGEST_BLOCK, share: 5 / 8 },
  { accesses: 4, share: 7 / 8 },
  { accesses: 1, share: 1 },
];

const NO_BLOCK = -1;

/** An instruction is an operation or, failing that, an access. */
export function estimateInstructions(operations: number, accesses: number): number {
  return Math.max(operations, accesses);
}

/**
 * Makes up blocks for work that comes without code addresses. Boundaries depend only on the shapes of the
 * last few accesses, so a loop falls into the same blocks each time round, and its addresses compress.
 * It must be alone in adding to its table.
 */
export class BlockMaker {
  private readonly shapes: Shapes;
  /** The shape of each of the table's sites. */
  private readonly tableShapes: Int32Array;
  /** The last block of each hash, and for each block the one before it of the same hash. */
  private readonly lastOfHash = new Map<number, number>();
  private readonly earlierOfHash: number[] = [];

  /** The block under way. */
  private length = 0;
  private readonly sites = new Int32Array(LONGEST_BLOCK + 1);
  private readonly highs = new Int32Array(LONGEST_BLOCK);
  private readonly lows = new Int32Array(LONGEST_BLOCK);
  private window = 0;
  /** The site whose gap is still open. */
  private readonly open = {
    kind: AccessKind.Read,
    size: 0,
    intOps: 0,
    floatOps: 0,
    bareEvents: 0,
    filteredHits: 0,
  };

  constructor(
    private readonly table: BlockTable,
    private thread: ThreadWriter,
    private readonly mostSites: number = MOST_SITES,
  ) {
    this.shapes = new Shapes(mostSites / 4);
    this.tableShapes = new Int32Array(mostSites);
  }

  switchTo(thread: ThreadWriter): void {
    this.cut();
    this.thread = thread;
    this.window = 0;
  }

  /** Adds to the gap before the next access. */
  work(intOps: number, floatOps: number, bareEvents: number, filteredHits: number): void {
    const { open } = this;
    open.intOps += intOps;
    open.floatOps += floatOps;
    open.bareEvents += bareEvents;
    open.filteredHits += filteredHits;
  }

  access(kind: AccessKind, size: number, high: number, low: number): void {
    const shape = this.close(kind, size, high, low);
    if (shape === NO_SHAPE) return;
    const site = this.length++;
    this.sites[site] = shape;
    this.highs[site] = high;
    this.lows[site] = low;
    this.window = ((this.window << WINDOW_SHIFT) + scatter(shape)) | 0;
    const atBoundary = (this.window & BOUNDARY_BITS) === 0 && this.length >= SHORTEST_BLOCK;
    if (atBoundary || this.length === LONGEST_BLOCK) this.writeSites(Shapes.EMPTY);
  }

  merged(record: MergedRecord, highs: readonly number[], lows: readonly number[]): void {
    this.cut();
    this.thread.merged(record);
    for (let range = 0; range < record.sizes.length; range++) this.thread.address(highs[range], lows[range]);
  }

  /** Writes out all the work so far, so that an event can follow it. */
  cut(): void {
    const tail = this.close(AccessKind.Read, 0, 0, 0);
    if (tail !== NO_SHAPE) this.writeSites(tail);
  }

  /** Ends the open gap and returns the site's shape. A site that can have none is written out at once. */
  private close(kind: AccessKind, size: number, high: number, low: number): number {
    const { open } = this;
    open.kind = kind;
    open.size = size;
    const shape = this.shapes.of(open);
    if (shape === NO_SHAPE) {
      this.writeSites(Shapes.EMPTY);
      this.writeAsRecords(open, high, low);
    }
    open.intOps = open.floatOps = open.bareEvents = open.filteredHits = 0;
    return shape;
  }

  private writeSites(tail: number): void {
    const { length } = this;
    if (length === 0 && tail === Shapes.EMPTY) return;
    this.length = 0;
    this.writeInTier(0, 0, length, tail);
  }

  /** Writes the accesses from `first` to before `end` as one block or, if there is no room for it, as shorter ones. */
  private writeInTier(tier: number, first: number, end: number, tail: number): void {
    if (this.writeBlock(first, end, tail, TIERS[tier].share * this.mostSites)) return;
    const shorter = TIERS.at(tier + 1)?.accesses;
    if (shorter === undefined) {
      const shape = first < end ? this.sites[first] : tail;
      return this.writeAsRecords(this.shapes.describe(shape), this.highs[first], this.lows[first]);
    }
    for (let site = first; site < end; site += shorter) {
      this.writeInTier(tier + 1, site, Math.min(site + shorter, end), Shapes.EMPTY);
    }
    if (tail !== Shapes.EMPTY) this.writeInTier(tier + 1, 0, 0, tail);
  }

  /** False if the block is new and the table is too full. */
  private writeBlock(first: number, end: number, tail: number, room: number): boolean {
    const { thread, sites, highs, lows } = this;
    let hash = tail;
    for (let site = first; site < end; site++) hash = scatter(hash) ^ sites[site];
    let id = this.lastOfHash.get(hash) ?? NO_BLOCK;
    while (id !== NO_BLOCK && !this.matches(id, first, end, tail)) id = this.earlierOfHash[id];
    if (id === NO_BLOCK) {
      if (this.table.sizes.length + end - first >= room) return false;
      id = this.addBlock([...sites.subarray(first, end), tail], hash);
    }
    thread.block(id);
    thread.addresses(highs, first, lows, first);
    return true;
  }

  private matches(id: number, first: number, end: number, tail: number): boolean {
    const { sites, tableShapes } = this;
    let stored = this.table.firstSite[id];
    // Only a tail has no access, so a block of another length differs at the end of the shorter.
    for (let site = first; site < end; site++) if (tableShapes[stored++] !== sites[site]) return false;
    return tableShapes[stored] === tail;
  }

  private addBlock(shapes: number[], hash: number): number {
    this.tableShapes.set(shapes, this.table.sizes.length);
    const sites = shapes.map((shape) => this.shapes.describe(shape));
    const id = this.table.add({
      address: 0n,
      instructions: sites.reduce((sum, site) => sum + estimateSite(site), 0),
      accesses: sites.slice(0, -1),
      tail: sites[sites.length - 1],
    });
    this.earlierOfHash[id] = this.lastOfHash.get(hash) ?? NO_BLOCK;
    this.lastOfHash.set(hash, id);
    return id;
  }

  /** A record without an access is one bare event, so the others of the gap each need their own. */
  private writeAsRecords(site: Required<StaticAccess>, high: number, low: number): void {
    const { kind, size, intOps, floatOps, bareEvents, filteredHits } = site;
    const accesses = Math.sign(size);
    const writes = isWriting(kind) ? accesses : 0;
    for (let left = bareEvents + accesses - 1; left > 0; left--) this.thread.merged(emptyMergedRecord());
    this.thread.merged({
      instructions: estimateSite(site),
      intOps,
      floatOps,
      filteredHits,
      reads: accesses - writes,
      writes,
      communication: kind === AccessKind.Communication,
      writeRanges: writes,
      sizes: accesses > 0 ? [size] : [],
    });
    if (accesses > 0) this.thread.address(high, low);
  }
}

function estimateSite({ size, intOps, floatOps, filteredHits }: Required<StaticAccess>): number {
  return estimateInstructions(intOps + floatOps, filteredHits + Math.sign(size));
}

function scatter(value: number): number {
  const product = Math.imul(value + 1, 0x9e3779b1);
  return Math.imul(product ^ (product >>> 15), 0x85ebca6b);
}
