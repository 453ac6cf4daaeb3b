/** The parts of the chip that have area and power. To add one, write a function and list it in `PARTS`. */
import type { NestedCounters } from '../../engine/counters.js';
import type { CounterName } from '../counters.js';
import {
  l1iBytes,
  meshColumns,
  socketCount,
  socketTiles,
  tileCount,
  type Machine,
} from '../settings/machine.js';
import { cacheArray, type CacheArray } from './cache-array.js';
import { LINK, ROUTER } from './coefficients.js';
import { evaluate, outsideTable } from './surface.js';

export type Counts = NestedCounters<CounterName>;

/** All the copies of one part together. */
export interface Part {
  readonly areaMm2: number;
  /** Drawn whatever the program does: leakage and clocks. */
  readonly idleMw: number;
  /** The energy of the work that was counted. */
  workNj(counts: Counts): number;
  readonly extrapolated: readonly string[];
}

const NJ_PER_PJ = 1e-3;
const WORD_BYTES = 8;
const ADDRESS_BYTES = 8;
const TAG_BYTES = 4;
const STATE_BITS = 2;
/** A router's ports to its own L1, bank and memory controller. */
const TILE_PORTS = 3;

function arrays(copies: number, array: CacheArray, workNj: Part['workNj']): Part {
  const { areaMm2, leakageMw, extrapolated } = array;
  return { areaMm2: copies * areaMm2, idleMw: copies * leakageMw, workNj, extrapolated };
}

/** Lines come and go a word at a time. */
function l1Caches(machine: Machine): Part {
  const array = cacheArray('parallel', machine.l1, machine);
  const words = machine.lineBytes / WORD_BYTES;
  return arrays(machine.cores, array, ({ l1, prefetch, privateL2, l2, coherence }) => {
    const probes = coherence.invalidations + coherence.backInvalidations;
    const reads = l1.accesses - l1.writes + probes + words * (l1.writebacks + coherence.forwards);
    const prefetches = prefetch.requests - privateL2.prefetches - l2.prefetches;
    const writes = l1.writes + words * (l1.misses - l1.upgrades + prefetches);
    return reads * array.readNj + writes * array.writeNj;
  });
}

/** A fetch reads a word, as a load does. */
function instructionCaches(machine: Machine): Part | undefined {
  if (l1iBytes(machine) === 0) return undefined;
  const array = cacheArray('parallel', machine.l1i, machine);
  const words = machine.lineBytes / WORD_BYTES;
  return arrays(
    machine.cores,
    array,
    ({ l1i }) => l1i.accesses * array.readNj + words * l1i.misses * array.writeNj,
  );
}

function privateL2s(machine: Machine): Part | undefined {
  if (machine.privateL2.size === 0) return undefined;
  const array = cacheArray('serial', machine.privateL2, machine);
  return arrays(machine.cores, array, ({ l1, privateL2, coherence }) => {
    const probes = coherence.invalidations + coherence.backInvalidations + coherence.forwards;
    const reads = privateL2.accesses + privateL2.writebacks + probes;
    const writes = privateL2.misses - privateL2.upgrades + privateL2.prefetches + l1.writebacks;
    return reads * array.readNj + writes * array.writeNj;
  });
}

function l2Banks(machine: Machine): Part {
  const array = cacheArray('serial', machine.l2, machine);
  return arrays(
    tileCount(machine),
    array,
    ({ l2, memory }) => (l2.accesses + memory.writes) * array.readNj + l2.writes * array.writeNj,
  );
}

function coresUnderBank({ interconnect, bus, socket }: Machine): number {
  return interconnect === 'bus' ? bus.clusterCores : socket.cores;
}

/**
 * A state, and a bit for each core that may hold it, beside each line of the banks, at the cost of the banks' own bits.
 * A directory of its own has tags too, and is told of each eviction of a private cache: one for each request, in the long run.
 */
function directory(machine: Machine): Part {
  const array = cacheArray('serial', machine.l2, machine);
  const isInclusive = machine.l2.inclusion === 'inclusive';
  const bits = coresUnderBank(machine) + STATE_BITS + (isInclusive ? 0 : 8 * TAG_BYTES);
  const share = bits / (8 * machine.lineBytes);
  const entriesPerLine = isInclusive ? 1 : (machine.directory.entries * machine.lineBytes) / machine.l2.size;
  return arrays(
    share * entriesPerLine * tileCount(machine),
    { ...array, extrapolated: [] },
    ({ l2 }) =>
      (l2.accesses + l2.evictions + (isInclusive ? 0 : l2.accesses)) * share * (array.readNj + array.writeNj),
  );
}

/** Each direction counts as one. */
function linkCount(machine: Machine): number {
  return 2 * socketCount(machine) * (2 * socketTiles(machine) - machine.noc.rows - meshColumns(machine));
}

/** Every router is taken to have the mean number of ports, and no fewer than the smallest in the table. */
function routers(machine: Machine): Part | undefined {
  if (machine.interconnect === 'bus') return undefined;
  const { flitBytes, vcs, bufferFlits } = machine.noc;
  const tiles = tileCount(machine);
  const ports = Math.max(TILE_PORTS + linkCount(machine) / tiles, ROUTER.ranges.ports[0]);
  const inputs = { nodeNm: machine.power.nodeNm, ports, flitBytes, vcsPerVnet: vcs, bufferFlits };
  const router = evaluate(ROUTER, inputs);
  const flitPj = router.bufferWritePj + router.bufferReadPj + router.crossbarPj + router.arbiterPj;
  return {
    areaMm2: tiles * router.areaMm2,
    idleMw: tiles * (router.leakageMw + router.clockPjPerCycle * machine.clockGHz),
    workNj: ({ noc }) => (noc.flits + noc.linkFlits) * flitPj * NJ_PER_PJ,
    extrapolated: outsideTable(ROUTER, inputs),
  };
}

/** The wires run above other parts, so only their repeaters take area. `crossings` counts flits times links. */
function wires(
  machine: Machine,
  copies: number,
  flitBytes: number,
  crossings: (counts: Counts) => number,
): Part {
  const { nodeNm, linkMm } = machine.power;
  const inputs = { nodeNm, flitBytes, lengthMm: linkMm };
  const link = evaluate(LINK, inputs);
  return {
    areaMm2: copies * link.repeaterAreaMm2,
    idleMw: copies * link.leakageMw,
    workNj: (counts) => crossings(counts) * link.flitPj * NJ_PER_PJ,
    extrapolated: outsideTable(LINK, inputs),
  };
}

/** Of the mesh. Those between sockets are off the chip. */
function links(machine: Machine): Part | undefined {
  if (machine.interconnect === 'bus') return undefined;
  return wires(machine, linkCount(machine), machine.noc.flitBytes, ({ noc }) => noc.linkFlits);
}

/** Address and data lines, with the length of a link for each cluster. Every flit drives all of that length. */
function bus(machine: Machine): Part | undefined {
  if (machine.interconnect !== 'bus') return undefined;
  const clusters = tileCount(machine);
  const requestFlits = Math.ceil(ADDRESS_BYTES / machine.noc.flitBytes);
  const address = wires(machine, clusters, ADDRESS_BYTES, ({ bus }) => clusters * bus.requests);
  const data = wires(
    machine,
    clusters,
    machine.noc.flitBytes,
    ({ noc, bus }) => clusters * (noc.flits - requestFlits * bus.requests),
  );
  return {
    areaMm2: address.areaMm2 + data.areaMm2,
    idleMw: address.idleMw + data.idleMw,
    workNj: (counts) => address.workNj(counts) + data.workNj(counts),
    extrapolated: data.extrapolated,
  };
}

/** Every other cluster reads the tags of one set for each request, at the cost of its L2's own bits. */
function snoops(machine: Machine): Part | undefined {
  if (machine.interconnect !== 'bus') return undefined;
  const array = cacheArray('serial', machine.l2, machine);
  const tagBytes = machine.l2.ways * TAG_BYTES;
  const share = tagBytes / (tagBytes + machine.lineBytes);
  const snoopNj = (tileCount(machine) - 1) * share * array.readNj;
  return { areaMm2: 0, idleMw: 0, workNj: ({ bus }) => bus.requests * snoopNj, extrapolated: [] };
}

/** Under their names in results. A function returns undefined for a machine that has no such part. */
export const PARTS: Readonly<Record<string, (machine: Machine) => Part | undefined>> = {
  l1: l1Caches,
  l1i: instructionCaches,
  privateL2: privateL2s,
  l2: l2Banks,
  directory,
  routers,
  links,
  bus,
  snoops,
};
