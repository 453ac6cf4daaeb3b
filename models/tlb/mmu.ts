import type { Int } from '../../support/int.js';
import { Slot } from '../cache/cache-array.js';
import type { SimulationContext } from '../context.js';
import { COUNT } from '../counters.js';
import { PageTable } from './page-table.js';
import { Tlb } from './tlb.js';

const MISSES = COUNT['tlb.misses'];
const WALKS = COUNT['tlb.walks'];

const FIBONACCI = 0x9e3779b1 | 0;

/**
 * The memory management units of all cores: which lookups miss, and which lines their page walks read. It knows
 * nothing of time, as all of that follows from program order. The pipeline times the walks.
 */
export class Mmu {
  readonly data: Tlb | undefined;
  readonly code: Tlb | undefined;
  /** The lines that the last `refill` must read, in order. */
  readonly walkLines: Int32Array;

  private readonly second: Tlb | undefined;
  /** The tables that a walk can start from, each known by its first line. */
  private readonly walkCache: Tlb | undefined;
  private readonly table: PageTable;
  private readonly pageShift: number;

  constructor(private readonly context: SimulationContext) {
    const { cores, tlb, memory } = context.machine;
    const make = (entries: number, ways: number): Tlb | undefined =>
      entries > 0 ? new Tlb(cores, entries, Math.min(entries, ways)) : undefined;
    this.data = make(tlb.dataEntries, tlb.ways);
    this.code = make(tlb.instructionEntries, tlb.ways);
    this.second = make(tlb.l2Entries, tlb.l2Ways);
    this.walkCache = make(tlb.walkCacheEntries, Infinity);
    this.table = new PageTable(context.addresses, context.machine);
    this.walkLines = new Int32Array(this.table.levels);
    this.pageShift = Math.log2(memory.pageBytes) | 0;
  }

  /** The number of a line's page, with its highest bits hashed in so that it fits. */
  pageOf(line: Int): Int {
    const { pageShift } = this;
    const { addresses } = this.context;
    const high = addresses.highOf(line);
    const page: Int = (high << (32 - pageShift)) | (addresses.lowOf(line) >>> pageShift);
    return (page + Math.imul(high >>> (pageShift - 1), FIBONACCI)) & 0x7fffffff;
  }

  /**
   * A first-level TLB has missed. Returns how many of `walkLines` must be read: none if the second level has the page.
   * @noinline
   */
  refill(core: Int, line: Int): Int {
    const { second, table, walkLines } = this;
    const page = this.pageOf(line);
    this.context.coreCounters.add(core, MISSES, 1);
    if (second) {
      if (second.find(core, page) !== Slot.None) return 0;
      second.insert(core, page);
    }
    this.context.coreCounters.add(core, WALKS, 1);
    let reads: Int = 1;
    while (reads < table.levels && !this.knowsTable(core, table.lineOfEntry(line, reads - 1, true))) reads++;
    for (let read: Int = 0; read < reads; read++)
      walkLines[read] = table.lineOfEntry(line, reads - 1 - read, false);
    return reads;
  }

  /** Whether the walk cache points to a table. From now on it does. */
  private knowsTable(core: Int, table: Int): boolean {
    const { walkCache } = this;
    if (!walkCache) return false;
    if (walkCache.find(core, table) !== Slot.None) return true;
    walkCache.insert(core, table);
    return false;
  }
}
