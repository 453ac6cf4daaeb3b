import type { Preset } from './setting.js';

/** After Intel's Xeon Platinum 8480+. docs/machines.md says which values are published, and which are our choice. */
export const SERVER_PRESET: Preset = {
  summary:
    'After Intel’s Sapphire Rapids: sockets of 56 out-of-order cores, with prefetchers, a victim L3 and DDR5',
  settings: {
    clockGHz: 3,
    core: {
      model: 'ooo',
      width: 6,
      retireWidth: 8,
      robEntries: 512,
      loadQueue: 192,
      storeQueue: 114,
      fetchQueue: 144,
      fusion: true,
      forwardLatency: 5,
      maxMisses: 16,
      latency: { move: 0 },
      units: { integer: 5, load: 3, store: 2 },
    },
    branch: { predictor: 'tage', penalty: 14, targetSets: 2048, targetWays: 6 },
    tlb: { dataEntries: 96, instructionEntries: 256, l2Entries: 2048, walkers: 4 },
    l1: { size: '48KiB', ways: 12, latency: 5 },
    l1i: { size: '32KiB', ways: 8 },
    prefetch: { model: 'ip-stride', degree: 2, distance: 8, streams: 64, crossPages: true },
    privateL2: {
      size: '2MiB',
      ways: 16,
      latency: 11,
      mshrs: 48,
      inclusion: 'non-inclusive',
      indexing: 'physical',
      prefetch: { model: 'stream', degree: 4, distance: 32, streams: 32, crossPages: true },
    },
    l2: { size: '1920KiB', ways: 15, latency: 30, inclusion: 'victim' },
    socket: { cores: 56, linkLatency: '40ns', gbPerSecond: 96 },
    noc: { flitBytes: 32 },
    // A controller stands for the two 32-bit channels of one DIMM.
    memory: { model: 'dram', controllers: 8, controllerLatency: '25ns' },
    dram: { standard: 'ddr5-4800', channels: 2, ranks: 2, mapping: 'group-interleaved' },
  },
};
