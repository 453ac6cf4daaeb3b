import type { Settings } from './spec.js';

export interface Preset {
  readonly summary: string;
  /** Changes to the declared defaults. */
  readonly settings: Settings;
}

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
};
