/** Every setting, declared once. Types, parsing, JSON and the manual's table all come from here. */
import { BRANCH_SETTINGS } from './branch.js';
import { OOO_SETTINGS, TLB_SETTINGS } from './core.js';
import { DRAM_SETTINGS } from './dram.js';
import { MAX_CORES } from './limits.js';
import { MODULE } from './module-paths.js';
import { prefetchSettings } from './prefetch.js';
import { SAMPLING_SETTINGS } from './sampling.js';
import {
  choice,
  either,
  FLAG,
  listOf,
  oneOf,
  powerOfTwoSize,
  real,
  setting,
  size,
  whole,
  type Requirement,
  type Setting,
} from './setting.js';
import { BANDWIDTH, CLOCK, duration } from './units.js';

const KiB = 1024;
const MiB = 1024 * KiB;

const CPI = either(real(0, 1000), choice('trace'));
const DELAY = duration(1, 100_000);
const CACHE_LATENCY = either(DELAY, choice('auto'));
const COST = duration(0, 1_000_000_000);

const BUS_DELAY = duration(1, 1000, { clock: 'bus.clockGHz' });
const POLICY = either(choice('lru', 'plru', 'srrip', 'random', 'custom'), MODULE);

function ways(count: number, ...needs: Requirement[]): Setting<number> {
  return setting(whole(1, 1024), count, 'Lines in a set', { needs, synonyms: ['assoc', 'associativity'] });
}

function replacement(...needs: Requirement[]): Setting<NonNullable<ReturnType<typeof POLICY.parse>>> {
  return setting(
    POLICY,
    'lru',
    'Least recently used, tree pseudo-LRU, SRRIP, random or your own; `custom` is one that a script passes',
    { needs: [...needs, 'ways'], synonyms: ['policy', 'repl', 'replacementPolicy'] },
  );
}

/** What other simulators call each group. These are not accepted, but lead to a hint. */
export const GROUP_SYNONYMS: Readonly<Record<string, readonly string[] | undefined>> = {
  core: ['cpu'],
  branch: ['bp', 'bpred', 'branchPredictor'],
  l1: ['l1d', 'dcache', 'l1cache'],
  l1i: ['icache'],
  prefetch: ['prefetcher', 'l1.prefetch'],
  l2: ['l3', 'llc', 'l2cache'],
  directory: ['coherence'],
  noc: ['network', 'mesh', 'router'],
  memory: ['mem', 'dram'],
};

export const SETTINGS = {
  cores: setting(
    either(whole(1, MAX_CORES), choice('auto')),
    'auto',
    'Cores; `auto` gives each thread one, up to the limit',
    { synonyms: ['cpus', 'numCores', 'numCpus'] },
  ),
  clockGHz: setting(CLOCK, 2, 'The clock of the cores, the caches and the mesh', {
    synonyms: ['clock', 'frequency', 'freq', 'core.frequency', 'cpu.clock'],
  }),
  lineBytes: setting(powerOfTwoSize(8, 4 * KiB), 64, 'The size of a line in every cache', {
    synonyms: ['lineSize', 'blockSize', 'cacheLineSize', 'l1.lineSize', 'l2.lineSize'],
  }),
  interconnect: setting(
    choice('mesh', 'bus'),
    'mesh',
    'A mesh of tiles under a directory, or clusters of cores on a snooping MOESI bus',
    { synonyms: ['topology', 'noc.topology'] },
  ),
  seed: setting(whole(0, 2 ** 31 - 1), 1, 'Seeds page placement and every other random choice', {
    needs: ['chance'],
  }),

  core: {
    model: setting(
      choice('cpi', 'ooo'),
      'cpi',
      'An in-order core with fixed cycles per instruction, or an out-of-order one',
      { synonyms: ['type'] },
    ),
    cpiInt: setting(
      CPI,
      1,
      'Cycles for each integer operation. `trace` is the trace’s instructions divided by its operations, which makes one cycle an instruction',
      { needs: ['cpi'], synonyms: ['cpi'] },
    ),
    cpiFloat: setting(CPI, 1, 'Cycles for each floating-point operation, with `trace` as for `cpiInt`', {
      needs: ['cpi'],
    }),
    stores: setting(
      choice('blocking', 'buffered'),
      'buffered',
      'Whether a store that misses waits for its line, or only for an MSHR. Meanwhile it holds up a CPI core, or the store queue',
    ),
    maxMisses: setting(
      whole(1, 64),
      8,
      'The MSHRs of one L1: the misses and prefetches that it may have outstanding',
      { needs: ['overlappingMisses'], synonyms: ['mshrs', 'l1.mshrs'] },
    ),
    issueCycles: setting(
      duration(0, 1000, { fractions: true }),
      0,
      'Extra cycles for each access, and for each event of a SynchroTrace import that has no access',
      { needs: ['cpi'] },
    ),
    accessBytes: setting(
      size(1, 4 * KiB),
      64,
      'The widest L1 access. Wider ones, and those that cross a line, are cut up',
    ),
    ...OOO_SETTINGS,
  },

  branch: BRANCH_SETTINGS,

  l1: {
    size: setting(size(8, 64 * MiB), 32 * KiB, 'Each core’s private data cache', { synonyms: ['capacity'] }),
    ways: ways(8),
    latency: setting(
      CACHE_LATENCY,
      2,
      'Cycles for a hit. A miss pays them too. `auto` follows from size and ways',
      { synonyms: ['hitLatency'] },
    ),
    messageLatency: setting(DELAY, 2, 'Cycles to send a request, or to answer a forward or an invalidation'),
    replacement: replacement(),
  },

  l1i: {
    size: setting(size(0, 64 * MiB), 0, 'Each core’s instruction cache. 0 for none: every fetch then hits', {
      needs: ['ooo'],
    }),
    ways: ways(8, 'ooo', 'l1i'),
    latency: setting(CACHE_LATENCY, 2, 'Cycles to look up a line. `auto` follows from size and ways', {
      needs: ['ooo', 'l1i'],
    }),
    mshrs: setting(whole(1, 64), 8, 'The misses that it may have outstanding', { needs: ['ooo', 'l1i'] }),
    replacement: replacement('ooo', 'l1i'),
  },

  tlb: TLB_SETTINGS,

  prefetch: prefetchSettings('each L1'),

  privateL2: {
    size: setting(
      size(0, 64 * MiB),
      0,
      'Each core’s own second level, which makes `l2` the third. 0 for none. Mesh only',
    ),
    ways: ways(8, 'privateL2'),
    latency: setting(
      CACHE_LATENCY,
      8,
      'Cycles that a hit adds to an L1 miss. A miss pays them too. `auto` follows from size and ways',
      { needs: ['privateL2'] },
    ),
    mshrs: setting(
      either(whole(1, 256), choice('auto')),
      'auto',
      'The misses that it may have outstanding; `auto` is `core.maxMisses`',
      { needs: ['privateL2'] },
    ),
    replacement: replacement('privateL2'),
    prefetch: prefetchSettings('each private L2', 'privateL2'),
    inclusion: setting(
      choice('inclusive', 'non-inclusive'),
      'inclusive',
      'Whether a line that it evicts must leave the L1s too',
      { needs: ['privateL2'] },
    ),
    indexing: setting(
      choice('virtual', 'physical'),
      'virtual',
      'Whether a line’s set follows from its recorded address, as in the L1, or from its page’s frame, as in `l2`',
      { needs: ['privateL2', 'frames'] },
    ),
  },

  l2: {
    size: setting(
      size(8, 1024 * MiB),
      512 * KiB,
      'One bank of the shared cache. Each tile has a bank; on a bus, each cluster has one to itself',
      { synonyms: ['capacity'] },
    ),
    ways: ways(16),
    latency: setting(
      CACHE_LATENCY,
      10,
      'Cycles to read a line, or to find that it must come from memory. `auto` follows from size and ways',
      { synonyms: ['hitLatency'] },
    ),
    directoryLatency: setting(
      DELAY,
      4,
      'Cycles to forward, invalidate, acknowledge, or pass on a line from memory',
    ),
    replacement: replacement(),
    prefetch: prefetchSettings('the shared cache'),
    inclusion: setting(
      choice('inclusive', 'non-inclusive', 'victim'),
      'inclusive',
      'Whether it holds all lines of the private caches, is filled by their misses but evicts freely, or is filled by their evictions. Mesh only',
      { synonyms: ['clusivity', 'exclusive'] },
    ),
  },

  directory: {
    entries: setting(
      either(whole(1, 2 ** 24), choice('auto')),
      'auto',
      'Lines of private caches that one bank can track, unless `l2` is inclusive; `auto` is twice what a core can hold',
      { needs: ['snoopFilter'], synonyms: ['size', 'snoopFilter'] },
    ),
    ways: setting(whole(1, 1024), 16, 'Entries in a set', { needs: ['snoopFilter'] }),
    protocol: setting(
      choice('mesi', 'msi'),
      'mesi',
      'Whether a lone reader gets a line exclusively, or must upgrade to write it. Mesh only',
      { needs: ['mesh'] },
    ),
  },

  socket: {
    cores: setting(
      either(whole(1, MAX_CORES), choice('all')),
      'all',
      'Cores in a socket, which has a mesh, a shared cache and memory controllers of its own. Mesh only',
      { synonyms: ['sockets'] },
    ),
    linkLatency: setting(DELAY, 50, 'Cycles from one socket to another, if there are several', {
      needs: ['sockets'],
      synonyms: ['latency'],
      isOffChip: true,
    }),
    gbPerSecond: setting(BANDWIDTH, 12.8, 'The bandwidth from each socket to each other one', {
      needs: ['sockets'],
      synonyms: ['bandwidth'],
    }),
  },

  bus: {
    clusterCores: setting(
      whole(1, 32),
      4,
      'Cores that share one `l2`. Bus only, like the rest of this group',
      { needs: ['bus'] },
    ),
    clockGHz: setting(either(CLOCK, choice('auto')), 'auto', 'The bus’s clock; `auto` is the chip’s', {
      needs: ['bus'],
    }),
    arbitration: setting(
      choice('round-robin', 'oldest'),
      'round-robin',
      'Whether the waiting clusters take turns, or the oldest request wins',
      { needs: ['bus', 'clusters'] },
    ),
    addressCycles: setting(BUS_DELAY, 2, 'Bus cycles for which a request holds the address lines', {
      needs: ['bus'],
    }),
    snoopCycles: setting(BUS_DELAY, 6, 'Bus cycles from the grant until every cluster has answered', {
      needs: ['bus'],
    }),
  },

  noc: {
    model: setting(
      choice('flit', 'packet', 'ideal'),
      'flit',
      '`flit`: virtual channels and credits; `packet`: link contention only; `ideal`: no contention. On a bus, only `flitBytes` of this group counts',
      { needs: ['mesh'] },
    ),
    rows: setting(
      either(whole(1, MAX_CORES), choice('auto')),
      'auto',
      'Rows of a socket’s mesh; `auto` is as near to square as the cores allow',
      { needs: ['mesh'] },
    ),
    flitBytes: setting(size(1, 8 * KiB), 16, 'The width of a link, or of a bus’s data lines', {
      synonyms: ['flitSize', 'linkWidth', 'bus.width'],
    }),
    vcs: setting(whole(1, 32), 4, 'Virtual channels for each of the three virtual networks', {
      needs: ['mesh', 'flits'],
      synonyms: ['virtualChannels'],
    }),
    bufferFlits: setting(whole(1, 256), 8, 'Flits that one virtual channel holds', {
      needs: ['mesh'],
      synonyms: ['bufferSize', 'bufferDepth'],
    }),
    routerLatency: setting(duration(1, 100), 1, 'Cycles through a router', { needs: ['mesh'] }),
    linkLatency: setting(duration(1, 100), 1, 'Cycles along a link', { needs: ['mesh'] }),
  },

  memory: {
    model: setting(
      choice('fixed', 'dram'),
      'fixed',
      'A fixed latency and bandwidth, or the channels, banks and timings of the `dram` group',
    ),
    controllers: setting(
      either(whole(1, MAX_CORES), choice('auto')),
      'auto',
      'Controllers in a socket; `auto` is one for each of `memory.tiles`, else for each tile or cluster',
      { synonyms: ['channels'] },
    ),
    tiles: setting(
      listOf(whole(0, MAX_CORES - 1)),
      [],
      'The tile of each controller, counted row by row. If empty, they are spread round the edge. Mesh only',
      { needs: ['mesh'] },
    ),
    latency: setting(duration(0, 1_000_000), 120, 'Cycles for memory to read or write a line', {
      needs: ['fixedMemory'],
      isOffChip: true,
    }),
    controllerLatency: setting(DELAY, 3, 'Cycles that a controller adds to a read'),
    gbPerSecond: setting(BANDWIDTH, 12.8, 'The bandwidth of each controller', {
      needs: ['fixedMemory'],
      synonyms: ['bandwidth'],
    }),
    pages: setting(
      choice('recorded', 'scattered'),
      'scattered',
      'Whether pages keep their recorded addresses below the L1, or get random frames as under an operating system',
    ),
    pageBytes: setting(
      powerOfTwoSize(KiB, 1024 * MiB),
      4 * KiB,
      'The size of a page, for the TLBs and for scattering',
      {
        needs: ['pages'],
        synonyms: ['pageSize'],
      },
    ),
  },

  dram: DRAM_SETTINGS,

  sync: {
    order: setting(
      choice('arrival', 'recorded'),
      'arrival',
      'Whether a lock goes to whoever asks first, or keeps the captured order',
    ),
    cycles: setting(
      COST,
      20,
      'The cost of a lock, an unlock or any other synchronisation operation, after any waiting',
    ),
    wakeCycles: setting(
      COST,
      0,
      'How long a thread takes to run again after it has blocked at a join, or at a barrier, condition, semaphore or futex outside OpenMP',
    ),
    accessesMemory: setting(FLAG, true, 'Whether an operation also accesses its object’s line'),
  },

  power: {
    nodeNm: setting(oneOf(32, 22), 32, 'The process, for area, power and `auto` latencies'),
    linkMm: setting(real(0.1, 20), 2, 'The length of a link, for its power'),
  },

  scheduler: {
    placement: setting(
      choice('pinned', 'any'),
      'any',
      'Whether a thread stays on its own core, or moves to any idle one',
    ),
    map: setting(
      listOf(whole(0, MAX_CORES - 1)),
      [],
      'The core that each thread calls its own, in the order of threads. A short list repeats. If empty, threads take the cores in turn',
    ),
    switchCycles: setting(COST, 100, 'The cost of giving a core to another thread', {
      needs: ['sharedCores'],
    }),
    sliceCycles: setting(
      duration(1, 10 ** 12),
      100_000,
      'How long a thread may keep a core that another is waiting for',
      { needs: ['sharedCores'], synonyms: ['quantum', 'timeSlice'] },
    ),
    stallSwitchCycles: setting(
      COST,
      0,
      'A miss that lasts this long gives the core to a waiting thread; 0 for never',
      { needs: ['cpi', 'sharedCores'] },
    ),
  },

  sampling: SAMPLING_SETTINGS,
};
