import type { BlockTable } from './block-table.js';
import { ColumnWriter, MalformedRecord } from './columns.js';
import {
  AccessKind,
  isPrefetch,
  isWriting,
  mergedRecordFault,
  type MergedRecord,
  type ThreadTotals,
} from './records.js';
import { encode } from './schema.js';

/** The static access that all ranges of merged records share. */
const MERGED_SLOT = 0;

/** A power of two. Most programs run fewer blocks than this in a chunk. */
const RECENT_ENTRIES = 512;

/** Odd, and with bits that look random, so that a product's high bits depend on all of the other factor. */
const MIXER = 0x9e3779b1 | 0;
/** One run of a block in 2^7 may be a landmark. */
const LANDMARK_BITS = 7;

interface DictionaryEntry {
  readonly id: number;
  readonly accesses: number;
  readonly code: number;
  readonly family: FamilySlots;
  runs: number;
}

/** The slots that the blocks of a family share. */
interface FamilySlots {
  first: number;
  count: number;
}

/** Builds one thread's block chunks, and adds up what they hold. */
export class BlockEncoder {
  /** Blocks in the chunk under way. */
  count = 0;

  private blocks = new ColumnWriter();
  private addresses = new ColumnWriter();
  private mergedRecords = new ColumnWriter();
  private readonly entries = new Map<number, DictionaryEntry>();
  private readonly families = new Map<number, FamilySlots>();
  /** Entries by the low bits of their ids, which is quicker than the map. */
  private recent: (DictionaryEntry | undefined)[] = [];
  /** The high and low half of each static access's last address. */
  private lastAddresses = new Int32Array(64);
  private slotCount = MERGED_SLOT + 1;
  private slot = MERGED_SLOT;
  private slotStep = 0;
  private addressesOwed = 0;
  /** The last block's first slot and number of slots, and the sum of its addresses' low halves. */
  private firstSlot = MERGED_SLOT;
  private accesses = 0;
  private addressSum = 0;

  constructor(
    private readonly table: BlockTable,
    private readonly totals: ThreadTotals,
  ) {}

  get bytes(): number {
    return this.blocks.length + this.addresses.length + this.mergedRecords.length;
  }

  /** Picks a few runs of blocks, by their addresses alone, so that a repeat has the same ones picked. */
  get mayBeLandmark(): boolean {
    return Math.imul(this.addressSum, MIXER) >>> (32 - LANDMARK_BITS) === 1;
  }

  /** A hash of the last block's addresses, of 52 bits. */
  fingerprint(): number {
    let hash = 0;
    for (let at = 2 * this.firstSlot; at < 2 * (this.firstSlot + this.accesses); at++) {
      hash = Math.imul(hash ^ (hash >>> 15) ^ this.lastAddresses[at], MIXER);
    }
    return hash * 2 ** 20 + (this.addressSum & (2 ** 20 - 1));
  }

  block(id: number): void {
    let entry = this.recent[id & (RECENT_ENTRIES - 1)];
    if (entry === undefined || entry.id !== id) entry = this.find(id);
    entry.runs++;
    this.begin(entry.code, entry.accesses);
    this.slot = this.firstSlot = entry.family.first;
    this.accesses = entry.accesses;
    this.slotStep = 1;
  }

  merged(record: MergedRecord): void {
    const fault = mergedRecordFault(record);
    if (fault) throw new MalformedRecord(fault);
    const { instructions, intOps, floatOps, filteredHits, reads, writes, writeRanges, sizes } = record;
    const readRanges = sizes.length - writeRanges;
    const column = this.mergedRecords;
    column.unsigned(instructions);
    column.unsigned(intOps);
    column.unsigned(floatOps);
    column.unsigned(filteredHits);
    column.unsigned(reads);
    column.unsigned(writes);
    column.unsigned(Number(record.communication));
    column.unsigned(writeRanges);
    column.unsigned(readRanges);
    for (const size of sizes) column.unsigned(size);
    this.begin(0, sizes.length);
    this.slot = this.firstSlot = MERGED_SLOT;
    this.accesses = 1;
    this.slotStep = 0;

    this.totals.intOps += intOps;
    this.totals.floatOps += floatOps;
    this.totals.filteredHits += filteredHits;
    this.totals.reads += Math.max(reads, readRanges);
    this.totals.writes += Math.max(writes, writeRanges);
  }

  address(high: number, low: number): void {
    const last = this.lastAddresses;
    const at = 2 * this.slot;
    const borrow = low >>> 0 < last[at + 1] >>> 0 ? 1 : 0;
    this.addresses.difference((high - last[at] - borrow) | 0, (low - last[at + 1]) | 0);
    last[at] = high;
    last[at + 1] = low;
    this.addressSum = (this.addressSum + low) | 0;
    this.slot += this.slotStep;
    this.addressesOwed--;
  }

  /** All the addresses of a block of the table at once: the same as `address` for each, at twice the speed. Returns how many. */
  allAddresses(highs: Int32Array, firstHigh: number, lows: Int32Array, firstLow: number): number {
    const { addresses: column, lastAddresses: last, slot, addressesOwed: count } = this;
    const buffer = column.reserve(count);
    let end = column.length;
    let sum = 0;
    for (let access = 0; access < count; access++) {
      const at = 2 * (slot + access);
      const high = highs[firstHigh + access];
      const low = lows[firstLow + access];
      sum = (sum + low) | 0;
      const step = (low - last[at + 1]) | 0;
      // Within one aligned 2 GiB, the difference of the low halves is the whole difference.
      if (high === last[at] && (low ^ last[at + 1]) >= 0) {
        let zigzag = (step << 1) ^ (step >> 31);
        for (; (zigzag & ~0x7f) !== 0; zigzag >>>= 7) buffer[end++] = zigzag | 0x80;
        buffer[end++] = zigzag;
        last[at + 1] = low;
      } else {
        column.length = end;
        this.slot = slot + access;
        this.address(high, low);
        end = column.length;
      }
    }
    column.length = end;
    this.addressSum = sum;
    this.addressesOwed = 0;
    return count;
  }

  /** Returns the chunk as a record, and starts the next afresh. */
  takeRecord(): Uint8Array {
    this.checkAddresses();
    const record = encode('BlockChunk', {
      dictionary: ColumnWriter.of(this.entries.keys()),
      blocks: this.blocks.bytes(),
      addresses: this.addresses.bytes(),
      merged: this.mergedRecords.bytes(),
    });
    for (const [id, { runs }] of this.entries) this.addToTotals(id, runs);
    for (const column of [this.blocks, this.addresses, this.mergedRecords]) column.clear();
    this.entries.clear();
    this.families.clear();
    this.recent = [];
    this.lastAddresses.fill(0);
    this.slotCount = MERGED_SLOT + 1;
    this.count = this.addressSum = 0;
    return record;
  }

  /** Lets go of the buffers. Only between chunks. */
  shrink(): void {
    this.blocks = new ColumnWriter();
    this.addresses = new ColumnWriter();
    this.mergedRecords = new ColumnWriter();
  }

  private begin(code: number, addresses: number): void {
    this.checkAddresses();
    this.addressesOwed = addresses;
    this.addressSum = 0;
    this.blocks.unsigned(code);
    this.count++;
  }

  private checkAddresses(): void {
    if (this.addressesOwed !== 0)
      throw new Error('a block was not given exactly one address for each access');
  }

  private find(id: number): DictionaryEntry {
    if (this.recent.length === 0) this.recent = new Array<undefined>(RECENT_ENTRIES).fill(undefined);
    return (this.recent[id & (RECENT_ENTRIES - 1)] = this.entries.get(id) ?? this.enter(id));
  }

  private enter(id: number): DictionaryEntry {
    if (!(id >= 0 && id < this.table.count)) throw new Error(`block ${id} is not in the table`);
    const accesses = this.table.accessCount(id);
    const family = this.families.get(this.table.familyOf(id)) ?? { first: MERGED_SLOT, count: 0 };
    this.families.set(this.table.familyOf(id), family);
    if (accesses > family.count) this.widen(family, accesses);
    const entry = { id, accesses, code: this.entries.size + 1, family, runs: 0 };
    this.entries.set(id, entry);
    return entry;
  }

  /** Moves a family's slots to the end, where there is room for more. */
  private widen(family: FamilySlots, count: number): void {
    const first = this.slotCount;
    this.slotCount += count;
    if (2 * this.slotCount > this.lastAddresses.length) {
      const larger = new Int32Array(4 * this.slotCount);
      larger.set(this.lastAddresses);
      this.lastAddresses = larger;
    }
    this.lastAddresses.copyWithin(2 * first, 2 * family.first, 2 * (family.first + family.count));
    family.first = first;
    family.count = count;
  }

  private addToTotals(id: number, runs: number): void {
    const { table, totals } = this;
    for (let site = table.firstSite[id]; site < table.firstSite[id + 1]; site++) {
      totals.intOps += runs * table.intOps[site];
      totals.floatOps += runs * table.floatOps[site];
      totals.filteredHits += runs * table.filteredHits[site];
      if (isWriting(table.kinds[site])) totals.writes += runs;
      else if (table.sizes[site] > 0) totals.reads += runs;
      if (isPrefetch(table.kinds[site])) totals.prefetches += runs;
      if (table.kinds[site] === AccessKind.Atomic) totals.atomics += runs;
    }
  }
}
