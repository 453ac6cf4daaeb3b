import type { L1Array } from './cache/l1-array.js';
import type { Coverage } from './coherence/table.js';
import type { MemoryControllers } from './memory/memory-controllers.js';

/** The cores, as the caches see them. A hierarchy calls these only from `deliver` and `warm`. */
export interface CoreSide {
  /** The core is about to lose a line. It must undo its hits from this cycle on, or catch up on those before. */
  rewind(core: number): void;
  /** A miss or an eviction of the line has finished. */
  settled(core: number, line: number): void;
  /** Likewise, in the instruction cache. The line serves the fetch that missed, even if it was recalled on its way. */
  fetched?(core: number, line: number): void;
}

/** The instruction caches. A `line` comes from `AddressMap.codeLineOf`, and a core finds its hits in `l1i` by itself. */
export interface InstructionCaches {
  readonly l1i: L1Array;
  /** Starts a miss for a line that does not hit. False if it must be asked again once something has been `fetched`. */
  request(core: number, line: number, time: number): boolean;
  /** Does the whole of a miss at once. Only while nothing is under way. */
  warm(core: number, line: number, time: number): void;
}

/** A prefetcher that learns from hits too. */
export interface HitWatcher {
  /** An access has hit in the core's L1, and cannot be undone. */
  noteHit(core: number, access: number, time: number, warming: boolean): void;
}

/** All that lies below the cores. A core finds its hits in `l1` by itself. */
export interface Hierarchy {
  readonly l1: L1Array;
  /** Absent if `l1i.size` is 0. */
  readonly fetch?: InstructionCaches;
  readonly memory: MemoryControllers;
  /** How often each cell of each protocol table was taken. */
  readonly coverage: readonly Coverage[];
  /** If there is one, it must be told of each hit in the hit's own cycle, so the cores cannot run ahead. */
  readonly hitWatcher?: HitWatcher;

  /**
   * A line that the L1's prefetcher fetched does not hit until it has been used once. Call this for any access that does
   * not hit, before `request` or `prefetch`. True if it has done the access, as a hit. It may start prefetches either way.
   */
  usePrefetched?(core: number, access: number, time: number): boolean;
  /**
   * Starts a miss for an access that does not hit, or lets a buffered store join its line's prefetch. It touches no
   * other core's L1 before the next `deliver`. False if it must be asked again once something has `settled`.
   */
  request(core: number, access: number, time: number): boolean;
  /** As `request`, but nothing waits for the miss. It does nothing if the line is on its way already. */
  prefetch(core: number, access: number, time: number): boolean;
  /** How many of the core's misses a fence must wait for. */
  demandMisses(core: number): number;
  /** Does the whole of a miss at once. Only while nothing is under way. */
  warm(core: number, access: number, time: number): void;
  /**
   * A short cut for warming, many times as fast: leaves the line in the last level alone, as if the core had used it and
   * evicted it. False, with nothing done but to renew the line's age, if that would concern a private cache. Only while nothing is under way.
   * `shared` says that other cores read the line too.
   */
  preload?(core: number, access: number, shared?: boolean): boolean;
  /** Takes the line that was just preloaded on into the core's private L2. False, with nothing done, if it cannot. */
  promote?(core: number, access: number, time: number): boolean;

  /** The first phase of a cycle: hands the messages that have arrived to their controllers. */
  deliver(): void;
  /** The last phase: moves the network. True if it needs the next cycle, even if no event falls there. */
  transport(): boolean;
}
