import type { Int } from '../../support/int.js';
import type { Stall } from '../core/stalls.js';
import type { Steps } from '../core/steps.js';

/** What an L1's MSHR is taken for. */
export const enum Fetching {
  Line,
  /** Permission to write a line that is there. */
  Permission,
  Prefetch,
}

/** The levels below the L1s, as far as they count misses. */
export const enum LowerLevel {
  PrivateL2,
  L2,
}

/** Is told all that happens in the L1s, and changes nothing. Only a chip whose run is to be explained has one. */
export interface CacheObserver {
  /** The thread is about to hand a step of its batch to its core's L1. */
  issue(thread: Int, step: Int): void;
  /** An access has hit through an entry of the `L1Array`, and cannot be undone. */
  hit(core: Int, entry: Int, line: Int, span: Int): void;
  /** So have the `count` steps before `steps.next`. */
  hitAll(core: Int, entries: Int32Array, steps: Steps, count: Int): void;

  /** Warming has left the line in the last level, as if the core had used it, or with `isShared` others too. */
  preloaded(core: Int, line: Int, isShared: boolean): void;

  /** The slot has taken an MSHR, for the access that the core issued last. */
  miss(core: Int, slot: Int, access: Int, fetching: Fetching): void;
  /** A request for the line has counted as a miss further down. */
  missBelow(level: LowerLevel, line: Int): void;
  /** The slot's MSHR is free again. `fills` says where it was served. */
  fill(core: Int, slot: Int): void;
  /** The thread has stalled until the core's latest fill. */
  stall(core: Int, thread: Int, stall: Stall, cycles: number): void;

  /** The slot's line is about to make room for another. */
  evict(core: Int, slot: Int, isModified: boolean): void;
  /** The slot's line has been taken away, or with `keepsCopy` only the permission to write it. */
  lose(core: Int, slot: Int, isModified: boolean, keepsCopy: boolean): void;

  // For the out-of-order core. Its origins come from `taggedOrigin`, and it waits at retirement.

  /** A number for an instruction of a block, by which `delay` is told of it. */
  placeOf(block: number, instruction: number): number;
  /** The core is about to run the thread's batch. */
  enter(core: Int, thread: Int): void;
  /** As `issue` and `hit`. */
  issueFrom(core: Int, origin: Int): void;
  hitFrom(core: Int, entry: Int, line: Int, origin: Int): void;
  /** A number for the core's latest fill, by which `delayForFill` is told of it. */
  latestFill(core: Int): Int;
  delayForFill(core: Int, fill: Int, stall: Stall, cycles: number): void;
  /** Any other wait. Each misprediction is told of once, even if it cost nothing. */
  delay(core: Int, place: Int, stall: Stall, cycles: number): void;
}
