import { EventQueue } from '../engine/event-queue.js';
import { Prefetching } from './cache/prefetch/prefetching.js';
import { checkPolicies } from './cache/replacement/replacement.js';
import { BusHierarchy } from './coherence/snooping/bus-hierarchy.js';
import { DirectoryHierarchy } from './coherence/directory/directory-hierarchy.js';
import type { SimulationContext, Wiring } from './context.js';
import { COUNTERS } from './counters.js';
import type { CoreSide, Hierarchy } from './hierarchy.js';
import { Lane } from './lanes.js';
import { AddressMap } from './memory/address-map.js';
import { Mesh } from './noc/mesh.js';
import type { Machine } from './settings/machine.js';

export function createContext(machine: Machine, wiring: Wiring = {}): SimulationContext {
  checkPolicies(machine, wiring.policies ?? {});
  return {
    machine,
    wiring,
    queue: new EventQueue(Lane.Count),
    addresses: new AddressMap(machine.lineBytes),
    counters: COUNTERS.zeros(),
    linkFlits: new Float64Array(Mesh.of(machine).ports),
  };
}

/** Wires up the caches, network and memory that the context's machine describes. */
export function createHierarchy(context: SimulationContext, cores: CoreSide): Hierarchy {
  const { interconnect, prefetch } = context.machine;
  const caches = new (interconnect === 'bus' ? BusHierarchy : DirectoryHierarchy)(context, cores);
  return prefetch.degree > 0 ? new Prefetching(context, caches) : caches;
}
