import { CounterTable, inGroup } from '../engine/counters.js';

/** The levels of cache that each core has to itself. */
export type PrivateLevel = 'l1' | 'l1i' | 'privateL2';

/**
 * The counters that each private level has, as `l1.NAME` and `privateL2.NAME`. To add one, declare it here, and write
 * `coreCounters.add(core, this.count.NAME, 1)` in cache/mshrs.ts or coherence/private-cache.ts. All hierarchies share those two files.
 */
const PRIVATE_CACHE = {
  misses: { unit: 'accesses', meaning: 'Accesses that sent a request to the next level, upgrades included' },
  upgrades: { unit: 'accesses', meaning: 'Writes that missed on a line held for reading' },
  missCycles: {
    unit: 'cycles',
    meaning: 'The time from finding a miss to its line’s arrival, summed over misses',
  },
  writebacks: { unit: 'lines', meaning: 'Modified lines that were evicted' },
};

/** The counters of each level's prefetcher. Those of `prefetch` add them up. */
const PREFETCHER = {
  prefetches: { unit: 'lines', meaning: 'Fetched by this level’s prefetcher' },
  usefulPrefetches: { unit: 'lines', meaning: 'This level’s part of `prefetch.useful`' },
  latePrefetches: { unit: 'lines', meaning: 'This level’s part of `prefetch.late`' },
  uselessPrefetches: { unit: 'lines', meaning: 'This level’s part of `prefetch.useless`' },
};

/** Every counter of the chip, declared once. Results, sampling and the manual's table all come from here. */
export const COUNTERS = new CounterTable({
  'branch.branches': { unit: 'branches', meaning: 'Jumps, calls and returns that an out-of-order core ran' },
  'branch.mispredictions': {
    unit: 'branches',
    meaning: 'Those whose direction or target it foresaw wrongly',
  },

  'tlb.misses': { unit: 'translations', meaning: 'Lookups that missed in a first-level TLB' },
  'tlb.walks': {
    unit: 'translations',
    meaning: 'Those that missed in every level, and walked the page table',
  },

  'l1.accesses': {
    unit: 'accesses',
    meaning:
      'Loads, stores and software prefetches of the program, after cutting to `core.accessBytes` and lines',
  },
  'l1.writes': { unit: 'accesses', meaning: 'Accesses that were stores or atomic updates' },
  ...inGroup('l1', PRIVATE_CACHE),
  ...inGroup('l1', PREFETCHER),

  'l1i.accesses': { unit: 'accesses', meaning: 'Lines that the cores looked up in their instruction caches' },
  'l1i.misses': { unit: 'accesses', meaning: 'Those that sent a request to the next level' },
  'l1i.missCycles': PRIVATE_CACHE.missCycles,

  'prefetch.requests': {
    unit: 'lines',
    meaning:
      'Fetched by the prefetcher of any level, or by a software prefetch. They are no misses of the cache that asks',
  },
  'prefetch.useful': { unit: 'lines', meaning: 'Fetched by a prefetcher, and used after they had arrived' },
  'prefetch.late': {
    unit: 'lines',
    meaning: 'Fetched by a prefetcher, and wanted while they were on their way',
  },
  'prefetch.useless': {
    unit: 'lines',
    meaning: 'Fetched by a prefetcher, and replaced without having been used',
  },

  'privateL2.accesses': {
    unit: 'requests',
    meaning: 'Misses and prefetches of the L1s that reached a private L2',
  },
  ...inGroup('privateL2', PRIVATE_CACHE),
  ...inGroup('privateL2', PREFETCHER),

  'l2.accesses': { unit: 'requests', meaning: 'Reads, writes and upgrades that reached a bank' },
  'l2.misses': {
    unit: 'requests',
    meaning: 'Requests that had to wait for memory, another socket or the bus',
  },
  'l2.writes': { unit: 'lines', meaning: 'Lines written into a bank, from memory or from above' },
  'l2.evictions': { unit: 'lines', meaning: 'Lines replaced' },
  ...inGroup('l2', PREFETCHER),

  'directory.evictions': {
    unit: 'entries',
    meaning:
      'Entries that the directory of a non-inclusive or victim `l2` replaced, by recalling their private copies',
  },

  'coherence.invalidations': { unit: 'messages', meaning: 'Sent to sharers because another core writes' },
  'coherence.backInvalidations': {
    unit: 'messages',
    meaning: 'Sent to holders because the shared cache, or its directory, evicts their line',
  },
  'coherence.forwards': { unit: 'requests', meaning: 'Passed to the cache that owns the line' },

  'memory.reads': { unit: 'lines', meaning: 'Read from memory' },
  'memory.writes': { unit: 'lines', meaning: 'Written to memory' },
  'memory.queueCycles': {
    unit: 'cycles',
    meaning:
      'Spent waiting for a controller’s bandwidth. With DRAM, what reads took beyond a row conflict in an idle channel',
  },

  'dram.reads': { unit: 'bursts', meaning: 'Read commands, of 64 bytes each' },
  'dram.writes': {
    unit: 'bursts',
    meaning: 'Write commands. The last few writes of a run stay in their buffer',
  },
  'dram.rowHits': {
    unit: 'bursts',
    meaning: 'Reads and writes of a row that had been used since it was opened',
  },
  'dram.rowMisses': {
    unit: 'bursts',
    meaning: 'Reads and writes that were the first of their row since it was opened',
  },
  'dram.activations': { unit: 'commands', meaning: 'Rows opened' },
  'dram.refreshes': { unit: 'commands', meaning: 'Refreshes of a rank' },
  'dram.readClocks': {
    unit: 'DRAM clocks',
    meaning: 'The time from reaching a channel to the end of the data, summed over `memory.reads`',
  },
  'dram.activeClocks': { unit: 'DRAM clocks', meaning: 'The time with a row open, summed over ranks' },

  'noc.packets': { unit: 'packets', meaning: 'Messages sent' },
  'noc.flits': {
    unit: 'flits',
    meaning: 'The flits of those messages. A flit is what a link carries in one cycle',
  },
  'noc.linkFlits': {
    unit: 'flits',
    meaning:
      'Times that a flit crossed a link between two routers. Add `noc.flits` for the times that one crossed a router',
  },
  'noc.latencyCycles': {
    unit: 'cycles',
    meaning: 'The time from handing a packet over to its last flit’s arrival, summed over packets',
  },

  'socket.packets': {
    unit: 'packets',
    meaning: 'Those of `noc.packets` that went from one socket to another',
  },
  'socket.queueCycles': { unit: 'cycles', meaning: 'Spent waiting for a link between sockets' },
  'socket.probes': {
    unit: 'messages',
    meaning: 'Sent to a socket to share or give up a line that another wants',
  },

  'bus.requests': {
    unit: 'requests',
    meaning: 'Requests that won the bus. Every other cluster snoops each',
  },
  'bus.addressCycles': {
    unit: 'cycles',
    meaning: 'Cycles of the chip’s clock for which the bus’s address lines were busy',
  },
  'bus.dataCycles': {
    unit: 'cycles',
    meaning: 'Cycles of the chip’s clock for which its data lines were busy',
  },
  'bus.queueCycles': { unit: 'cycles', meaning: 'Spent waiting for the address lines or the data lines' },

  'sync.operations': { unit: 'operations', meaning: 'Synchronisation operations that cost `sync.cycles`' },
  'sync.accesses': {
    unit: 'accesses',
    meaning: 'L1 accesses to synchronisation objects. They count in `l1` too',
  },
  'sync.relaxed': {
    unit: 'waits',
    meaning: 'Dependencies and recorded orders given up because every thread was blocked',
  },

  'scheduler.switches': { unit: 'switches', meaning: 'Times that a core passed from one thread to another' },
  'scheduler.migrations': { unit: 'switches', meaning: 'Times that a thread resumed on another core' },
});

export type CounterName = (typeof COUNTERS.names)[number];

/** Positions in an array of counter values, as in `counters[COUNT['l1.misses']]++`. */
export const COUNT: Readonly<Record<CounterName, number>> = COUNTERS.index;

/** The groups of the parts that a core has to itself. Count theirs with `CoreCounters.add`, or `cores[]` will lack them. */
const CORE_GROUPS = ['branch', 'tlb', 'l1', 'l1i', 'prefetch', 'privateL2'] as const;

export type CoreCounterName = Extract<CounterName, `${(typeof CORE_GROUPS)[number]}.${string}`>;

export const CORE_COUNTERS: CounterTable<CoreCounterName> = COUNTERS.only(CORE_GROUPS);

export type PrivateCacheCount = Readonly<Record<keyof typeof PRIVATE_CACHE, number>>;

/** As `COUNT`, for the counters of one private level by their short names. */
export function countOf(level: PrivateLevel): PrivateCacheCount {
  // Code is never written, so an instruction cache never counts an upgrade or a write-back.
  if (level === 'l1i')
    return { ...countOf('l1'), misses: COUNT['l1i.misses'], missCycles: COUNT['l1i.missCycles'] };
  const names = Object.keys(PRIVATE_CACHE) as (keyof PrivateCacheCount)[];
  return Object.fromEntries(names.map((name) => [name, COUNT[`${level}.${name}`]])) as PrivateCacheCount;
}
