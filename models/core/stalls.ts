import { FillSource } from '../coherence/fill-source.js';
import type { Machine } from '../settings/machine.js';

/** The parts of a CPI stack. */
export const enum Stall {
  /** Instructions at the core's full speed. */
  Base,
  /** Waiting for another instruction's result, or for a unit. */
  Dependences,
  /** Starting again after a mispredicted branch. */
  Branches,
  /** Waiting for instructions to arrive. */
  Fetch,
  /** Translating addresses. */
  Tlb,
  /** Waiting for accesses that hit in the L1. */
  L1,
  /** Waiting for misses that the core's private L2 served. */
  PrivateL2,
  /** Waiting for misses that the shared cache served. */
  L2,
  /** Waiting for misses that another core's cache or another socket had to answer. */
  Remote,
  /** Waiting for misses that memory served. */
  Memory,
  /** Waiting for earlier stores to finish. */
  Stores,
  /** Blocked, or paying for a synchronisation operation, a fence or an atomic update. */
  Sync,
  /** Waiting for a core. */
  Ready,
}

/** Indexed by `Stall`. */
export const STALLS = [
  'base',
  'dependences',
  'branches',
  'fetch',
  'tlb',
  'l1',
  'privateL2',
  'l2',
  'remote',
  'memory',
  'stores',
  'sync',
  'ready',
] as const;

export type StallName = (typeof STALLS)[number];

/** Whether the part counts as `memory` in a thread's `cycles`. */
export function isMemoryStall(stall: Stall): boolean {
  return stall >= Stall.Tlb && stall <= Stall.Stores;
}

/** Whether it is the wait for a miss. */
export function isMissStall(stall: Stall): boolean {
  return stall >= Stall.PrivateL2 && stall <= Stall.Memory;
}

/** The part that the wait for a miss belongs to. On a bus, a core's own L2 is the one that its cluster shares. */
export function stallOfFill(source: FillSource, machine: Machine): Stall {
  if (source === FillSource.Memory) return Stall.Memory;
  if (source === FillSource.SharedCache) return Stall.L2;
  if (source !== FillSource.OwnL2) return Stall.Remote;
  return machine.interconnect === 'bus' ? Stall.L2 : Stall.PrivateL2;
}
