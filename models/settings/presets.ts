import { CHAMPSIM_PRESETS } from './champsim-presets.js';
import { SERVER_PRESET } from './server-preset.js';
import type { Preset } from './setting.js';

/** The built-in machines, by name. docs/machines.md describes them. */
export const PRESETS: Readonly<Record<string, Preset>> = {
  default: {
    summary: 'A 2 GHz mesh of in-order cores with buffered stores, private L1s and a banked shared L2',
    settings: {},
  },

  'synchrotrace-gem5': {
    summary: 'SynchroTrace’s replayer in gem5, with Ruby’s MESI_Two_Level and Garnet 2.0',
    settings: {
      clockGHz: 1,
      core: { stores: 'blocking', issueCycles: 1, accessBytes: 8 },
      l1: { size: '32KiB', ways: 4, latency: 4 },
      l2: { size: '256KiB', ways: 8, latency: 2, directoryLatency: 1 },
      noc: { flitBytes: 16, vcs: 4, bufferFlits: 4 },
      memory: { latency: 60, pages: 'recorded' },
      sync: { cycles: 100, accessesMemory: false },
      scheduler: { placement: 'pinned' },
    },
  },

  barrierpoint: {
    summary: 'The BarrierPoint paper’s: sockets of 8 cores with private L2s and an 8 MiB L3, under MSI',
    settings: {
      clockGHz: 2.66,
      core: { cpiInt: 0.25, cpiFloat: 0.25 },
      l1: { size: '32KiB', ways: 8, latency: 4 },
      privateL2: { size: '256KiB', ways: 8, latency: 8 },
      // With the way there and back over the mesh, a hit takes the paper's 30 cycles on average.
      l2: { size: '1MiB', ways: 16, latency: 9 },
      noc: { flitBytes: 32 },
      directory: { protocol: 'msi' },
      socket: { cores: 8, linkLatency: '18.8ns' },
      memory: { controllers: 1, latency: '65ns', gbPerSecond: 8 },
    },
  },

  'clustered-bus': {
    summary: 'SynchroTrace’s scaling study: clusters of 4 cores with a 1 MiB L2, on a snooping MOESI bus',
    settings: {
      clockGHz: 1.7,
      interconnect: 'bus',
      l1: { size: '32KiB', ways: 4 },
      l2: { size: '1MiB', ways: 16 },
      bus: { clusterCores: 4, clockGHz: 1.6 },
      noc: { flitBytes: 32 },
      memory: { controllers: 4, latency: '60ns' },
    },
  },

  server: SERVER_PRESET,

  ...CHAMPSIM_PRESETS,
};
