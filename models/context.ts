import type { EventQueue } from '../engine/event-queue.js';
import type { AccessTracker } from './cache/access-tracker.js';
import type { CacheObserver } from './cache/cache-observer.js';
import type { Policies } from './cache/replacement/policy.js';
import type { CoreCounters } from './core-counters.js';
import type { FillTracker } from './coherence/fill-source.js';
import type { EventLog } from './event-log.js';
import type { LogFilter, LogListener } from './log-events.js';
import type { AddressMap } from './memory/address-map.js';
import type { CommandListener } from './memory/dram/channel.js';
import type { Messages } from './noc/messages.js';
import type { Network } from './noc/network.js';
import type { Machine } from './settings/machine.js';

/** Options of a chip that are code, and so cannot be settings. */
export interface Wiring extends LogFilter {
  readonly log?: LogListener;
  readonly policies?: Policies;
  /** By site of the trace's block table. It is called only if a model needs them. */
  readonly instructionAddresses?: () => BigUint64Array;
  /** False promises that the program has no prefetch instructions, so that no code for them is compiled. */
  readonly softwarePrefetches?: boolean;
  /** Wraps the network that the controllers send to. The random tester uses it to delay messages. */
  readonly tap?: (network: Network, messages: Messages) => Network;
  /** Told of each command of any DRAM channel. A test checks them against the timing rules. */
  readonly dramCommands?: CommandListener;
  /** False turns off the network's fast paths, which changes no result. */
  readonly shortCuts?: boolean;
  /** Whether controllers count the cells of their tables that they take. The random tester must reach them all. */
  readonly countsCells?: boolean;
  /** If present, lines carry values, and this holds those in memory. The random tester checks them. */
  readonly contents?: Map<number, number>;
}

/** What every part of a chip shares. */
export interface SimulationContext {
  readonly machine: Machine;
  readonly wiring: Wiring;
  readonly queue: EventQueue;
  readonly addresses: AddressMap;
  /** Indexed by `COUNT`. */
  readonly counters: Float64Array;
  readonly coreCounters: CoreCounters;
  /** The flits sent on each link, indexed by the mesh's ports. */
  readonly linkFlits: Float64Array;
  /** Whether the program or a prefetcher can ask for a prefetch. */
  readonly mayPrefetch: boolean;
  /** Present if the chip has a user's policy or prefetcher, or one that goes by instruction addresses. */
  readonly tracker: AccessTracker | undefined;
  readonly fills: FillTracker;
  readonly log: EventLog | undefined;
  readonly observer?: CacheObserver;
}
