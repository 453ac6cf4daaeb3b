/** The four machines of bench/reference/champsim.csv, in ordinary settings. docs/cores.md says where they differ. */
import type { Preset } from './setting.js';

interface Shape {
  readonly width: number;
  readonly issueWidth: number;
  readonly retireWidth: number;
  readonly robEntries: number;
  readonly schedulerEntries: number;
  readonly loadQueue: number;
  readonly storeQueue: number;
  readonly storeUnits: number;
  /** The cycles of a branch that is mispredicted and waits for nothing. */
  readonly mispredictCycles: number;
  readonly fetchQueue: number;
  readonly mshrs: { readonly l1i: number; readonly l1: number; readonly l2: number };
  readonly l2: string;
  readonly lastLevel: string;
}

/** From dispatch to issue. The branch itself takes one more. */
const ISSUE_DELAY = 2;

function champsim(summary: string, shape: Shape): Preset {
  const { storeUnits, mispredictCycles, mshrs, l2, lastLevel, ...core } = shape;
  const settings = {
    clockGHz: 4,
    core: {
      ...core,
      model: 'ooo',
      fetchBlocks: 1,
      issueDelay: ISSUE_DELAY,
      forwardLatency: 1,
      maxMisses: mshrs.l1,
      // ChampSim has no kinds of unit, and its L1 serves one load a cycle.
      latency: { multiply: 1, divide: 1, floatAdd: 1, floatMultiply: 1, floatDivide: 1, squareRoot: 1 },
      units: { multiply: 7, floatAdd: 7, floatMultiply: 7, vector: 7, branch: 7, load: 1, store: storeUnits },
    },
    branch: {
      predictor: 'bimodal',
      penalty: mispredictCycles - ISSUE_DELAY - 1,
      decodePenalty: mispredictCycles - ISSUE_DELAY - 1,
      entries: 16_381,
      jumpsTrain: true,
      targetBytes: 4,
      returnStack: 64,
      callLengths: 1024,
      indirect: 'hashed',
    },
    tlb: {
      dataEntries: 64,
      instructionEntries: 64,
      ways: 4,
      l2Entries: 1536,
      l2Ways: 12,
      l2Latency: 8,
      levels: 5,
      walkers: 8,
    },
    // A load takes 5, 14 and 30 cycles from the three levels.
    l1: { size: '48KiB', ways: 12, latency: 5, messageLatency: 1 },
    l1i: { size: '32KiB', ways: 8, latency: 4, mshrs: mshrs.l1i },
    privateL2: {
      size: l2,
      ways: 8,
      latency: 9,
      mshrs: mshrs.l2,
      inclusion: 'non-inclusive',
      indexing: 'physical',
    },
    l2: { size: lastLevel, ways: 16, latency: 5, directoryLatency: 1, inclusion: 'non-inclusive' },
    // ChampSim has no directory, so this one is large enough never to take a line away.
    directory: { entries: 32_768, ways: 32 },
    noc: { model: 'ideal', flitBytes: 128 },
    memory: { model: 'dram', controllers: 1, controllerLatency: 1 },
    dram: {
      mapping: 'bank-interleaved',
      scheduler: 'fcfs',
      bankGroups: 8,
      groupBanks: 4,
      readQueue: 64,
      writeQueue: 64,
      drainStart: 56,
      drainStop: 48,
      idleDrain: 0,
      ...{ tCL: '15ns', tCWL: '15ns', tRCD: '15ns', tRP: '15ns', tRAS: 0, tRRD_S: 0, tRRD_L: 0, tFAW: 0 },
      // A bank is busy until its transfer ends, and the bus idles for 32.5 ns when it turns round.
      ...{
        tRTP: '17.5ns',
        tWR: 0,
        tCCD_L: 5,
        tCCD_L_WR: 5,
        tRTRS: '32.5ns',
        tWTR_S: '17.5ns',
        tWTR_L: '17.5ns',
      },
      tRFC: '130ns',
      tREFI: '3us',
    },
  };
  return { summary, settings };
}

const MID: Shape = {
  ...{
    width: 4,
    issueWidth: 4,
    retireWidth: 4,
    robEntries: 128,
    schedulerEntries: 0,
    loadQueue: 48,
    storeQueue: 32,
    storeUnits: 2,
  },
  ...{
    mispredictCycles: 17,
    fetchQueue: 64,
    mshrs: { l1i: 8, l1: 10, l2: 32 },
    l2: '512KiB',
    lastLevel: '2MiB',
  },
};

export const CHAMPSIM_PRESETS: Readonly<Record<string, Preset>> = {
  'champsim-big': champsim(
    'ChampSim’s own machine: an out-of-order core with 352 entries, three levels of cache, and DRAM',
    {
      ...MID,
      ...{
        width: 6,
        retireWidth: 5,
        robEntries: 352,
        schedulerEntries: 128,
        loadQueue: 128,
        storeQueue: 72,
        mispredictCycles: 8,
      },
      mshrs: { l1i: 8, l1: 16, l2: 32 },
    },
  ),
  'champsim-mid': champsim('As champsim-big, but 4 wide with 128 entries', MID),
  'champsim-mid-smallcache': champsim('As champsim-mid, with a quarter of its L2 and L3', {
    ...MID,
    l2: '128KiB',
    lastLevel: '512KiB',
  }),
  'champsim-small': champsim('As champsim-big, but 2 wide with 32 entries', {
    ...MID,
    ...{
      width: 2,
      issueWidth: 2,
      retireWidth: 2,
      robEntries: 32,
      loadQueue: 16,
      storeQueue: 12,
      storeUnits: 1,
    },
    ...{ mispredictCycles: 12, fetchQueue: 32, mshrs: { l1i: 4, l1: 4, l2: 8 } },
  }),
};
