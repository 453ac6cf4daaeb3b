import { EventQueue } from '../engine/event-queue.js';
import { Prefetching } from './cache/prefetch/prefetching.js';
import { checkPolicies } from './cache/replacement/replacement.js';
import { BusHierarchy } from './coherence/bus/bus-hierarchy.js';
import { DirectoryHierarchy } from './coherence/directory-hierarchy.js';
import { COUNTERS } from './counters.js';
import type { Board, CoreSide, Hierarchy, Wiring } from './hierarchy.js';
import { Lane } from './lanes.js';
import { AddressMap } from './memory/address-map.js';
import { Mesh } from './noc/mesh.js';
import type { Machine } from './settings/machine.js';

export function createBoard(machine: Machine, wiring: Wiring = {}): Board {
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

/** Wires up the caches, network and memory that the board's machine describes. */
export function createHierarchy(board: Board, cores: CoreSide): Hierarchy {
  const { interconnect, prefetch } = board.machine;
  const make = (above: CoreSide): Hierarchy =>
    interconnect === 'bus' ? new BusHierarchy(board, above) : new DirectoryHierarchy(board, above);
  return prefetch.degree > 0 ? new Prefetching(board, cores, make) : make(cores);
}
