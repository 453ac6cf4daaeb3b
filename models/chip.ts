import { EventQueue } from '../engine/event-queue.js';
import { AccessTracker } from './cache/access-tracker.js';
import { Prefetching } from './cache/prefetch/prefetching.js';
import { checkPolicies } from './cache/replacement/replacement.js';
import { BusHierarchy } from './coherence/snooping/bus-hierarchy.js';
import { DirectoryHierarchy } from './coherence/directory/directory-hierarchy.js';
import { FillTracker } from './coherence/fill-source.js';
import type { SimulationContext, Wiring } from './context.js';
import { CoreCounters } from './core-counters.js';
import { COUNTERS } from './counters.js';
import { EventLog } from './event-log.js';
import type { CoreSide, Hierarchy } from './hierarchy.js';
import { Lane } from './lanes.js';
import { AddressMap } from './memory/address-map.js';
import { Mesh } from './noc/mesh.js';
import type { Machine } from './settings/machine.js';
import { modulesOf } from './settings/module-paths.js';
import { hasAnyPrefetcher, hasPrefetcher } from './settings/prefetchers.js';

export function createContext(machine: Machine, wiring: Wiring = {}): SimulationContext {
  const {
    policies = {},
    softwarePrefetches = true,
    instructionAddresses = () => new BigUint64Array(),
  } = wiring;
  checkPolicies(machine, policies);
  const queue = new EventQueue(Lane.Count);
  const addresses = new AddressMap(machine.lineBytes);
  const hasUserModels = modulesOf(machine).size > 0 || Object.keys(policies).length > 0;
  const counters = COUNTERS.zeros();
  return {
    machine,
    wiring,
    queue,
    addresses,
    counters,
    coreCounters: new CoreCounters(machine.cores, counters),
    linkFlits: new Float64Array(Mesh.of(machine).ports),
    mayPrefetch: softwarePrefetches || hasAnyPrefetcher(machine),
    tracker:
      hasUserModels || hasAnyPrefetcher(machine, 'ip-stride')
        ? new AccessTracker(instructionAddresses())
        : undefined,
    fills: new FillTracker(),
    log: wiring.log && new EventLog(machine, queue, addresses, wiring.log, wiring),
  };
}

/** Wires up the caches, network and memory that the context's machine describes. */
export function createHierarchy(context: SimulationContext, cores: CoreSide): Hierarchy {
  const { interconnect } = context.machine;
  const caches = new (interconnect === 'bus' ? BusHierarchy : DirectoryHierarchy)(context, cores);
  return hasPrefetcher(context.machine, 'l1') ? new Prefetching(context, caches) : caches;
}
