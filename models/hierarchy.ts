import type { EventQueue } from '../engine/event-queue.js';
import type { L1Array } from './cache/l1-array.js';
import type { Policies } from './cache/replacement/policy.js';
import type { Coverage } from './coherence/table.js';
import type { AddressMap } from './memory/address-map.js';
import type { MemoryControllers } from './memory/memory-controllers.js';
import type { Network } from './noc/network.js';
import type { Machine } from './settings/machine.js';

/** Parts that are code, and so cannot be settings. */
export interface Wiring {
  readonly policies?: Policies;
  /** Stands between the controllers and their network, as a tester does to delay messages. */
  readonly tap?: (network: Network) => Network;
  /** False does without the network's short cuts. */
  readonly shortCuts?: boolean;
  /** Keeps the values of the lines in memory, so that a tester can follow them. */
  readonly contents?: Map<number, number>;
}

/** What every part of a chip shares. */
export interface Board {
  readonly machine: Machine;
  readonly wiring: Wiring;
  readonly queue: EventQueue;
  readonly addresses: AddressMap;
  /** Indexed by `COUNT`. */
  readonly counters: Float64Array;
  /** Indexed by the mesh's ports. */
  readonly linkFlits: Float64Array;
}

/** Whoever runs the cores. A hierarchy calls it only from `deliver` and `warm`. */
export interface CoreSide {
  /** A line is about to be taken away that the core has used in this cycle or later, by running ahead. */
  rewind(core: number): void;
  /** A miss or an eviction of the line has finished. */
  settled(core: number, line: number): void;
}

/** All that lies below the cores. Hits never come here: a core finds those in `l1` by itself. */
export interface Hierarchy {
  readonly l1: L1Array;
  readonly memory: MemoryControllers;
  /** Of each protocol table. */
  readonly coverage: readonly Coverage[];

  /**
   * Opens a miss for an access that does not hit. It touches no other core's L1 before the next `deliver`.
   * False if it must be asked again once something has `settled`.
   */
  request(core: number, access: number, time: number): boolean;
  openMisses(core: number): number;
  /** Does the whole of a miss at once. Only while nothing is under way. */
  warm(core: number, access: number, time: number): void;
  /**
   * A short cut for warming, many times as fast: leaves the line in the last level alone, as if the core had used it and
   * evicted it. False, with nothing done, if that would concern a private cache. Only while nothing is under way.
   * `shared` says that other cores read the line too.
   */
  preload?(core: number, access: number, shared?: boolean): boolean;
  /** Takes the line that was just preloaded on into the core's private L2. False, with nothing done, if it cannot. */
  promote?(core: number, access: number, time: number): boolean;

  /** The first phase of a cycle. */
  deliver(): void;
  /** The last phase. True if it needs the next cycle, even if no event falls there. */
  transport(): boolean;
}
