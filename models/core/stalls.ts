/** The parts of a CPI stack, in the order of `STALLS`. */
export const enum Stall {
  Base,
  Dependences,
  Branches,
  Fetch,
  Tlb,
  L1,
  PrivateL2,
  L2,
  Remote,
  Memory,
  Stores,
  Sync,
  Ready,
}

/** What each part of a CPI stack holds. Results, reports and the manual's table all come from here. */
export const STALL_MEANINGS = {
  base: 'Instructions at the core’s full speed',
  dependences: 'Waiting for another instruction’s result, or for a unit',
  branches: 'Starting again after a mispredicted branch',
  fetch: 'Waiting for instructions to arrive',
  tlb: 'Translating addresses',
  l1: 'Waiting for accesses that hit in the L1',
  privateL2: 'Waiting for misses that the core’s private L2 served',
  l2: 'Waiting for misses that the shared cache served',
  remote: 'Waiting for misses that another core’s cache or another socket had to answer',
  memory: 'Waiting for misses that memory served',
  stores: 'Waiting for earlier stores to finish',
  sync: 'Blocked, or paying for a synchronisation operation, a fence or an atomic update',
  ready: 'Waiting for a core',
} as const;

export type StallName = keyof typeof STALL_MEANINGS;

export const STALLS = Object.keys(STALL_MEANINGS) as readonly StallName[];

/** Whether the part counts as `memory` in a thread's `cycles`. */
export function isMemoryStall(stall: Stall): boolean {
  return stall >= Stall.Tlb && stall <= Stall.Stores;
}
