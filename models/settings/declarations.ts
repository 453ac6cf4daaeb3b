/** Every setting, declared once. Types, parsing, JSON and the manual's table all come from here. */
import {
  choice,
  either,
  FLAG,
  listOf,
  oneOf,
  powerOfTwoSize,
  real,
  setting,
  SHARE,
  size,
  whole,
} from './setting.js';

const KiB = 1024;
const MiB = 1024 * KiB;

export const MAX_CORES = 1024;

const CPI = either(real(0, 1000), choice('trace'));
const DELAY = whole(1, 100_000);
const CACHE_LATENCY = either(DELAY, choice('auto'));
const REPLACEMENT = setting(
  choice('lru', 'plru', 'srrip', 'random', 'custom'),
  'lru',
  'Least recently used, tree pseudo-LRU, SRRIP or random; `custom` is a policy that a script passes',
);
const COST = whole(0, 1_000_000_000);

export const SETTINGS = {
  cores: setting(
    either(whole(1, MAX_CORES), choice('auto')),
    'auto',
    'Cores; `auto` gives each thread one, up to the limit',
  ),
  clockGHz: setting(real(0.001, 100), 2, 'The one clock of the chip'),
  lineBytes: setting(powerOfTwoSize(8, 4 * KiB), 64, 'The size of a line in every cache'),
  interconnect: setting(
    choice('mesh', 'bus'),
    'mesh',
    'A mesh of tiles under a directory, or clusters of cores on a snooping MOESI bus',
  ),
  seed: setting(whole(0, 2 ** 31 - 1), 1, 'Seeds page placement and every other random choice'),

  core: {
    cpiInt: setting(
      CPI,
      1,
      'Cycles an integer operation; `trace` takes the trace’s instructions over its operations',
    ),
    cpiFloat: setting(CPI, 1, 'Cycles a floating-point operation, likewise'),
    stores: setting(
      choice('blocking', 'buffered'),
      'buffered',
      'Whether the core waits for a store that misses. Loads always block',
    ),
    maxMisses: setting(whole(1, 64), 8, 'Misses that one L1 may have outstanding'),
    issueCycles: setting(
      real(0, 1000),
      0,
      'Extra cycles for each access, and for each imported event without one',
    ),
    accessBytes: setting(
      size(1, 4 * KiB),
      64,
      'The widest L1 access. Wider ones, and those that cross a line, are cut up',
    ),
  },

  l1: {
    size: setting(size(8, 64 * MiB), 32 * KiB, 'Each core’s private data cache'),
    ways: setting(whole(1, 1024), 8, 'Lines in a set'),
    latency: setting(
      CACHE_LATENCY,
      2,
      'Cycles for a hit. A miss pays them too. `auto` follows from size and ways',
    ),
    messageLatency: setting(DELAY, 2, 'Cycles to send a request, or to answer a forward or an invalidation'),
    replacement: REPLACEMENT,
  },

  prefetch: {
    degree: setting(
      whole(0, 63),
      0,
      'Lines that each L1 fetches ahead once its misses in a page keep a stride; 0 for no prefetcher',
    ),
    streams: setting(whole(1, 256), 16, 'Pages that one prefetcher follows at a time'),
  },

  privateL2: {
    size: setting(
      size(0, 64 * MiB),
      0,
      'Each core’s own, inclusive second level, which makes `l2` the third. 0 for none. Mesh only',
    ),
    ways: setting(whole(1, 1024), 8, 'Lines in a set'),
    latency: setting(
      CACHE_LATENCY,
      8,
      'Cycles that a hit adds to an L1 miss. A miss pays them too. `auto` follows from size and ways',
    ),
    replacement: REPLACEMENT,
  },

  l2: {
    size: setting(
      size(8, 1024 * MiB),
      512 * KiB,
      'One bank of the shared, inclusive cache. Each tile has a bank; on a bus, each cluster has one to itself',
    ),
    ways: setting(whole(1, 1024), 16, 'Lines in a set'),
    latency: setting(
      CACHE_LATENCY,
      10,
      'Cycles to read a line, or to find that it must come from memory. `auto` follows from size and ways',
    ),
    directoryLatency: setting(
      DELAY,
      4,
      'Cycles to forward, invalidate, acknowledge, or pass on a line from memory',
    ),
    replacement: REPLACEMENT,
  },

  directory: {
    protocol: setting(
      choice('mesi', 'msi'),
      'mesi',
      'Whether a lone reader gets a line exclusively, or must upgrade to write it. Mesh only',
    ),
  },

  socket: {
    cores: setting(
      either(whole(1, MAX_CORES), choice('all')),
      'all',
      'Cores in a socket, which has a mesh, a shared cache and memory controllers of its own. Mesh only',
    ),
    linkLatency: setting(DELAY, 50, 'Cycles from one socket to another, if there are several'),
    gbPerSecond: setting(real(0.001, 100_000), 12.8, 'The bandwidth from each socket to each other one'),
  },

  bus: {
    clusterCores: setting(
      whole(1, 32),
      4,
      'Cores that share one `l2`. Bus only, like the rest of this group',
    ),
    clockGHz: setting(
      either(real(0.001, 100), choice('auto')),
      'auto',
      'The bus’s clock; `auto` is the chip’s',
    ),
    arbitration: setting(
      choice('round-robin', 'oldest'),
      'round-robin',
      'Whether the waiting clusters take turns, or the oldest request wins',
    ),
    addressCycles: setting(whole(1, 1000), 2, 'Bus cycles for which a request holds the address lines'),
    snoopCycles: setting(whole(1, 1000), 6, 'Bus cycles from the grant until every cluster has answered'),
  },

  noc: {
    model: setting(
      choice('flit', 'packet', 'ideal'),
      'flit',
      '`flit`: virtual channels and credits; `packet`: link contention only; `ideal`: no contention. On a bus, only `flitBytes` of this group counts',
    ),
    rows: setting(
      either(whole(1, MAX_CORES), choice('auto')),
      'auto',
      'Rows of a socket’s mesh; `auto` is as near to square as the cores allow',
    ),
    flitBytes: setting(size(1, 8 * KiB), 16, 'The width of a link, or of a bus’s data lines'),
    vcs: setting(whole(1, 32), 4, 'Virtual channels for each of the three virtual networks'),
    bufferFlits: setting(whole(1, 256), 8, 'Flits that one virtual channel holds'),
    routerLatency: setting(whole(1, 100), 1, 'Cycles through a router'),
    linkLatency: setting(whole(1, 100), 1, 'Cycles along a link'),
  },

  memory: {
    controllers: setting(
      either(whole(1, MAX_CORES), choice('auto')),
      'auto',
      'Controllers in a socket; `auto` is one for each of `memory.tiles`, else for each tile or cluster',
    ),
    tiles: setting(
      listOf(whole(0, MAX_CORES - 1)),
      [],
      'The tile of each controller, counted row by row. If empty, they are spread round the edge. Mesh only',
    ),
    latency: setting(whole(0, 1_000_000), 120, 'Cycles for memory to read or write a line'),
    controllerLatency: setting(DELAY, 3, 'Cycles that a controller adds to a read'),
    gbPerSecond: setting(real(0.001, 100_000), 12.8, 'The bandwidth of each controller'),
    pages: setting(
      choice('recorded', 'scattered'),
      'scattered',
      'Whether pages keep their recorded addresses below the L1, or get random frames as under an operating system',
    ),
    pageBytes: setting(powerOfTwoSize(KiB, 2 * MiB), 4 * KiB, 'The size of a scattered page'),
  },

  sync: {
    order: setting(
      choice('arrival', 'recorded'),
      'arrival',
      'Whether a lock goes to whoever asks first, or keeps the captured order',
    ),
    cycles: setting(COST, 20, 'The cost of one operation, once it succeeds'),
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
      'The own core of each thread in turn, repeated as needed. If empty, threads are dealt round the cores',
    ),
    switchCycles: setting(COST, 100, 'The cost of giving a core to another thread'),
    sliceCycles: setting(
      whole(1, 10 ** 12),
      100_000,
      'How long a thread may keep a core that another is waiting for',
    ),
    stallSwitchCycles: setting(
      COST,
      0,
      'A miss that lasts this long gives the core to a waiting thread; 0 for never',
    ),
  },

  sampling: {
    seed: setting(whole(0, 2 ** 31 - 1), 1, 'Seeds the projection, the clusters and the draws'),
    sliceInstructions: setting(
      either(whole(1, 10 ** 15), choice('auto')),
      'auto',
      'The work of all threads in a loop region; `auto` is a 2,000th of the trace, down to a 4,000th of a long one, and at least 25,000 a thread',
    ),
    sliceTasks: setting(
      either(whole(1, 10 ** 15), choice('auto')),
      'auto',
      'Completed tasks in a task region; `auto` is a 900th of them',
    ),
    splitSlices: setting(
      either(real(1, 10 ** 6), choice('never')),
      3,
      '`auto` and `task` split a region that is longer than this many slices',
    ),
    signature: setting(
      choice('auto', 'both', 'blocks', 'distances', 'cycles'),
      'auto',
      'Block vectors, stack distances, both, or cycles on the simple machine; `auto` is `cycles` for tasks, else `both`',
    ),
    distanceWeight: setting(
      either(real(0.25, 100), choice('none')),
      2,
      'v, where bin n of the stack distances has the weight 2^(n/v)',
    ),
    dimensions: setting(whole(1, 100), 15, 'Signatures are projected at random to this many'),
    minClusters: setting(
      either(whole(1, 200), choice('auto')),
      'auto',
      'The least k, if regions differ; `auto` is 4 for `task` and `cophase`, else 1',
    ),
    maxClusters: setting(
      either(whole(1, 200), choice('auto')),
      'auto',
      'The greatest k; `auto` is 10 for `task`, 9 for `cophase`, else 20',
    ),
    draws: setting(
      either(whole(0, 10 ** 6), choice('auto', 'all')),
      'auto',
      'Slices’ worth of further regions to simulate, besides each cluster’s centre; `auto` is 30, or for tasks a 20th of the trace',
    ),
    multiplier: setting(
      choice('cycles', 'instructions', 'regions'),
      'cycles',
      'What scales a point’s time to its cluster: cycles on the simple machine, instructions, or the count of regions',
    ),
    warmup: setting(
      choice('none', 'mru', 'region', 'all'),
      'mru',
      'Before a point: nothing, the most recently used lines, the preceding region, or all that precedes',
    ),
    warmupSlices: setting(real(0, 10 ** 6), 4, 'The length of the preceding region'),
    checkpoints: setting(
      either(whole(1, 10 ** 6), choice('chosen')),
      1,
      'Keep one at every so many marks of the profile, or take them in a second pass at the chosen points',
    ),
    distance: setting(
      whole(0, MAX_CORES),
      3,
      '`cophase` synthesises from combinations that differ in at most this many threads; 0 is the plain matrix',
    ),
    patience: setting(
      real(0, 10 ** 6),
      2,
      'Slices for which `cophase` bridges a combination that it cannot synthesise, before it simulates it; 0 as published',
    ),
    allowance: setting(
      SHARE,
      0.01,
      'The share of the cycles that the interval allows for errors that all points have in common',
    ),
    targetError: setting(
      either(SHARE, choice('none')),
      'none',
      'Keep drawing until the interval’s half-width is at most this share of the cycles',
    ),
  },
};
