import type { Int } from '../../support/int.js';
import type { SimulationContext } from '../context.js';
import { COUNT, countOf, type PrivateCacheCount, type PrivateLevel } from '../counters.js';

/** Why a line is being fetched. */
export const enum MissKind {
  /** A load or a store needs it. */
  Demand,
  /** Nothing waits for it, not even a fence. */
  Prefetch,
  /** It began as a prefetch, and a buffered store has joined it since. */
  JoinedPrefetch,
}

const PREFETCHES = COUNT['prefetch.requests'];

/**
 * The miss status holding registers of all private caches of one level. Every miss of
 * an L1 or a private L2 is counted here, whatever the protocol. A miss is known by the slot that its line will fill.
 */
export class Mshrs {
  /** By core. */
  private readonly inUse: Int32Array;
  private readonly unjoinedPrefetches: Int32Array;
  /** By core: its demand misses, and when their number last changed. */
  private readonly timed: Int32Array;
  private readonly timedSince: Float64Array;
  /** By slot. */
  private readonly kinds: Uint8Array;
  /** Of all cores. While it is 0, `kinds` need not be in the host's cache. */
  private prefetches: Int = 0;

  private readonly capacity: number;
  private readonly count: PrivateCacheCount;

  constructor(
    private readonly context: SimulationContext,
    level: PrivateLevel,
    slots: number,
  ) {
    const { machine } = context;
    const { cores } = machine;
    this.inUse = new Int32Array(cores);
    this.unjoinedPrefetches = new Int32Array(cores);
    this.timed = new Int32Array(cores);
    this.timedSince = new Float64Array(cores);
    this.kinds = new Uint8Array(slots);
    this.capacity = level === 'l1' ? machine.core.maxMisses : machine[level].mshrs;
    this.count = countOf(level);
  }

  isFull(core: Int): boolean {
    return this.inUse[core] === this.capacity;
  }

  /** How many of the core's misses a load or a store depends on. */
  demandMisses(core: Int): number {
    return this.inUse[core] - this.unjoinedPrefetches[core];
  }

  kindOf(slot: Int): MissKind {
    return this.context.mayPrefetch && this.prefetches > 0 ? this.kinds[slot] : MissKind.Demand;
  }

  /** Takes an MSHR for a load or a store. An upgrade has the line already, and asks for permission to write it. */
  allocate(core: Int, isUpgrade: boolean): void {
    const { coreCounters } = this.context;
    this.inUse[core]++;
    coreCounters.add(core, this.count.misses, 1);
    if (isUpgrade) coreCounters.add(core, this.count.upgrades, 1);
    this.timeMisses(core, 1);
  }

  allocateForPrefetch(core: Int, slot: Int): void {
    this.inUse[core]++;
    this.unjoinedPrefetches[core]++;
    this.prefetches++;
    this.kinds[slot] = MissKind.Prefetch;
    this.context.coreCounters.add(core, PREFETCHES, 1);
  }

  /** A store joins the slot's prefetch, which fences must wait for from then on. */
  join(core: Int, slot: Int): void {
    this.unjoinedPrefetches[core]--;
    this.kinds[slot] = MissKind.JoinedPrefetch;
  }

  /** Frees the MSHR of a slot that has been filled, and returns what it was for. */
  release(core: Int, slot: Int): MissKind {
    const kind = this.kindOf(slot);
    this.inUse[core]--;
    if (kind === MissKind.Demand) {
      this.timeMisses(core, -1);
      return kind;
    }
    if (kind === MissKind.Prefetch) this.unjoinedPrefetches[core]--;
    this.prefetches--;
    this.kinds[slot] = MissKind.Demand;
    return kind;
  }

  /** Counts the time of all the core's demand misses at once, so that no miss need store its start. */
  private timeMisses(core: Int, change: Int): void {
    const { coreCounters, queue } = this.context;
    coreCounters.add(core, this.count.missCycles, this.timed[core] * (queue.now - this.timedSince[core]));
    this.timed[core] += change;
    this.timedSince[core] = queue.now;
  }
}
