/** The settings of the out-of-order core and of its TLBs. */
import { choice, either, FLAG, setting, whole, type Requirement, type Setting } from './setting.js';
import { duration, type Nanoseconds } from './units.js';

const OOO = { needs: ['ooo'] } as const;
const AUTO = choice('auto');
export const MOST_STARTS = 31;
export const MOST_TLB_ENTRIES = 4096;

function latency(cycles: number, meaning: string, least = 1): Setting<number | Nanoseconds> {
  return setting(duration(least, 1000), cycles, meaning, OOO);
}

function units(count: number, work: string): Setting<number> {
  return setting(whole(1, 7), count, `${work} that can start in a cycle`, OOO);
}

function tlb(
  least: number,
  most: number,
  count: number,
  meaning: string,
  need: Requirement,
): Setting<number> {
  return setting(whole(least, most), count, meaning, { needs: ['ooo', need] });
}

export const OOO_SETTINGS = {
  width: setting(whole(1, 24), 4, 'Instructions that can be dispatched in a cycle', {
    ...OOO,
    synonyms: ['dispatchWidth', 'decodeWidth', 'fetchWidth'],
  }),
  issueWidth: setting(
    either(whole(1, MOST_STARTS), AUTO),
    'auto',
    'Micro-ops that can start in a cycle, on all units together. With `auto`, only the units limit them',
    { ...OOO, synonyms: ['executeWidth'] },
  ),
  retireWidth: setting(
    either(whole(1, 24), AUTO),
    'auto',
    'Instructions that can retire in a cycle; `auto` is `core.width`',
    { ...OOO, synonyms: ['commitWidth'] },
  ),
  robEntries: setting(whole(1, 4096), 128, 'Instructions that the reorder buffer holds', {
    ...OOO,
    synonyms: ['rob', 'robSize', 'window', 'reorderBuffer'],
  }),
  schedulerEntries: setting(
    whole(0, 4096),
    0,
    'Micro-ops that can wait for their registers or for a unit. 0 for no limit',
    { ...OOO, synonyms: ['issueQueue', 'reservationStations', 'iq'] },
  ),
  loadQueue: setting(whole(1, 4096), 48, 'Loads between dispatch and retirement', {
    ...OOO,
    synonyms: ['lq', 'lqEntries'],
  }),
  storeQueue: setting(whole(1, 4096), 32, 'Stores between dispatch and the L1', {
    ...OOO,
    synonyms: ['sq', 'sqEntries', 'storeBuffer'],
  }),
  fetchBlocks: setting(
    whole(1, 2),
    2,
    'With 1, a taken branch ends the dispatch of its cycle. With 2, a cycle’s dispatch can cross one',
    OOO,
  ),
  fetchQueue: setting(
    whole(0, 1024),
    32,
    'How many instructions fetch looks past a miss in the instruction cache, to overlap further misses',
    { needs: ['ooo', 'l1i'] },
  ),
  fusion: setting(
    FLAG,
    false,
    'Whether a comparison and the conditional branch after it go through the core as one instruction',
    { ...OOO, synonyms: ['macroFusion'] },
  ),
  issueDelay: latency(1, 'Cycles from dispatch until a micro-op can start'),
  forwardLatency: latency(4, 'Cycles for a load that takes its data from the store queue', 0),
  vectorForwardLatency: setting(
    either(duration(0, 1000), AUTO),
    'auto',
    'The same, for a load of a vector or a float, or with an index, which memory renaming cannot serve; `auto` is `core.forwardLatency`',
    OOO,
  ),
  indexLatency: latency(0, 'Cycles that a load adds if its address has two registers', 0),
  vectorLoadLatency: latency(
    0,
    'Cycles that a load adds if its data goes to a vector or floating-point unit',
    0,
  ),
  transferLatency: latency(
    0,
    'Cycles that an instruction adds if it takes a value from integer to vector registers or back, or compares vectors into the flags',
    0,
  ),
  atomicLatency: latency(
    10,
    'Cycles that an atomic update or a fence adds, once the pipeline has drained',
    0,
  ),

  latency: {
    integer: latency(1, 'Cycles for simple integer work, and for a branch'),
    move: latency(1, 'Cycles to copy a register. With 0, renaming does it, and it takes no unit', 0),
    multiply: latency(3, 'Cycles to multiply integers'),
    divide: latency(18, 'Cycles to divide integers'),
    floatAdd: latency(3, 'Cycles to add, compare or convert floating-point numbers'),
    floatMultiply: latency(4, 'Cycles to multiply floating-point numbers, or for a fused multiply-add'),
    floatDivide: latency(14, 'Cycles to divide floating-point numbers'),
    squareRoot: latency(20, 'Cycles to take a square root'),
    vector: latency(1, 'Cycles for integer vector work, vector logic and shuffles'),
    system: latency(
      30,
      'Cycles for a `pause`, a system call or a serialising instruction, once the pipeline has drained',
    ),
  },
  interval: {
    divide: latency(
      7,
      'Cycles for which an integer division occupies its divider. At most its latency counts',
    ),
    floatDivide: latency(5, 'The same, for the floating-point divider'),
    squareRoot: latency(9, 'The same, for a square root, which also takes the floating-point divider'),
  },
  units: {
    integer: setting(
      either(whole(1, 24), AUTO),
      'auto',
      'Simple integer operations that can start in a cycle; `auto` is `core.width`',
      OOO,
    ),
    multiply: units(1, 'Integer multiplications'),
    floatAdd: units(2, 'Floating-point additions'),
    floatMultiply: units(2, 'Floating-point multiplications'),
    vector: units(3, 'Vector operations'),
    branch: units(2, 'Branches'),
    load: units(2, 'Loads'),
    store: units(1, 'Stores'),
  },
};

export const TLB_SETTINGS = {
  dataEntries: setting(
    whole(0, MOST_TLB_ENTRIES),
    0,
    'Pages in the first-level data TLB. With 0, data needs no translation',
    {
      ...OOO,
      synonyms: ['entries', 'dtlb', 'size'],
    },
  ),
  instructionEntries: setting(
    whole(0, MOST_TLB_ENTRIES),
    0,
    'Pages in the first-level instruction TLB. With 0, code needs no translation',
    { ...OOO, synonyms: ['itlb'] },
  ),
  ways: setting(
    either(whole(1, MOST_TLB_ENTRIES), choice('all')),
    'all',
    'Pages in a set of a first-level TLB; `all` makes it fully associative',
    { needs: ['ooo', 'tlb'] },
  ),
  l2Entries: setting(whole(0, 65_536), 1536, 'Pages in the second-level TLB, for code and data. 0 for none', {
    needs: ['ooo', 'tlb'],
    synonyms: ['stlb'],
  }),
  l2Ways: tlb(1, 4096, 8, 'Pages in a set of the second-level TLB', 'secondTlb'),
  l2Latency: setting(duration(0, 1000), 7, 'Cycles that a lookup in the second-level TLB adds', {
    needs: ['ooo', 'secondTlb'],
  }),
  levels: tlb(2, 6, 4, 'Levels of the page table for 4 KiB pages. Pages of 2 MiB have one fewer', 'tlb'),
  walkCacheEntries: tlb(0, 1024, 32, 'Entries of the upper levels that a walk need not read again', 'tlb'),
  walkLatency: setting(duration(0, 1000), 0, 'Cycles that a page walk takes beside its reads', {
    needs: ['ooo', 'tlb'],
  }),
  walkers: tlb(1, 64, 2, 'Page walks that a core can have under way', 'tlb'),
};
