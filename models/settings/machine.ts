/** From a spec to the machine that one trace runs on. */
import { InputError } from '../../support/errors.js';
import { formatBytes, formatCount } from '../../support/format.js';
import { CACHE_LEVELS } from '../cache/replacement/policy.js';
import { cacheLatency } from '../power/cache-array.js';
import { SETTING_BY_KEY } from './keys.js';
import { MAX_CACHE_LINES, MAX_CORES, MAX_DIRECTORY_BITS, MAX_MESH_BUFFERS } from './limits.js';
import { resolvePrefetch } from './prefetchers.js';
import { checkTlbs, resolveCore } from './resolve-core.js';
import { checkDram, resolveDram } from './resolve-dram.js';
import type { Machine, MachineSpec } from './spec.js';

export type { Machine };

/** What resolving needs to know of a trace. */
export interface Workload {
  readonly threads: number;
  readonly instructionsPerOperation: number;
}

/** A mesh longer than this many times its width is worse than one with spare tiles. */
const WORST_ASPECT = 3;

export function resolveMachine(spec: MachineSpec, workload: Workload): Machine {
  checkTimes(spec);
  const machine = fillIn(spec, workload);
  check(machine);
  return machine;
}

/** Resolves a spec, without checking that the machine can be built. */
export function fillIn(spec: MachineSpec, workload: Workload): Machine {
  const values = { ...spec };
  delete values.times;
  const cores = spec.cores === 'auto' ? Math.min(workload.threads, MAX_CORES) : spec.cores;
  const cpi = (value: number | 'trace'): number =>
    value === 'trace' ? workload.instructionsPerOperation : value;
  const { core, tlb } = resolveCore(spec);
  const layout = resolveLayout(spec, cores);
  const { memory, l1i, privateL2 } = spec;
  const controllers =
    memory.controllers === 'auto' ? memory.tiles.length || socketTiles(layout) : memory.controllers;
  return {
    ...values,
    ...layout,
    tlb,
    core: { ...core, cpiInt: cpi(spec.core.cpiInt), cpiFloat: cpi(spec.core.cpiFloat) },
    l1: { ...spec.l1, latency: cacheLatency('parallel', spec.l1, spec) },
    l1i: { ...l1i, latency: cacheLatency('parallel', { ...l1i, size: l1i.size || spec.l1.size }, spec) },
    directory: { ...spec.directory, entries: directoryEntries(spec) },
    prefetch: resolvePrefetch(spec.prefetch),
    l2: {
      ...spec.l2,
      prefetch: resolvePrefetch(spec.l2.prefetch),
      latency: cacheLatency('serial', spec.l2, spec),
    },
    privateL2: {
      ...privateL2,
      prefetch: resolvePrefetch(privateL2.prefetch),
      mshrs: privateL2.mshrs === 'auto' ? spec.core.maxMisses : privateL2.mshrs,
      latency: cacheLatency('serial', { ...privateL2, size: privateL2.size || spec.l1.size }, spec),
    },
    memory: { ...memory, controllers },
    dram: resolveDram(spec.dram),
  };
}

type Layout = Pick<Machine, 'cores' | 'interconnect' | 'socket' | 'bus' | 'noc'>;

/** Of one socket, as `noc.rows` is. */
export function meshColumns(machine: Layout): number {
  return Math.ceil(machine.socket.cores / machine.noc.rows);
}

export function socketCount(machine: Layout): number {
  return Math.ceil(machine.cores / machine.socket.cores);
}

/** A tile has a bank of `l2`, even beyond the last core. On a bus, each cluster counts as one. */
export function socketTiles(machine: Layout): number {
  if (machine.interconnect === 'bus') return Math.ceil(machine.cores / machine.bus.clusterCores);
  return machine.noc.rows * meshColumns(machine);
}

export function tileCount(machine: Layout): number {
  return socketCount(machine) * socketTiles(machine);
}

/** The DRAM channels of all sockets. */
export function channelCount(machine: Machine): number {
  return socketCount(machine) * machine.memory.controllers * machine.dram.channels;
}

/** What people call the cache that `l2` describes. */
export function lastLevelName({ privateL2 }: Machine): string {
  return privateL2.size > 0 ? 'L3' : 'L2';
}

export function hasTlb({ core, tlb }: Machine): boolean {
  return core.model === 'ooo' && tlb.dataEntries + tlb.instructionEntries > 0;
}

export function setCount(cache: { readonly size: number; readonly ways: number }, lineBytes: number): number {
  return cache.size / (cache.ways * lineBytes);
}

/** The size of the instruction cache. Only the out-of-order core has one. */
export function l1iBytes({ core, l1i }: MachineSpec): number {
  return core.model === 'ooo' ? l1i.size : 0;
}

/** The most that the private caches of one core can hold, counting no line twice. */
export function privateBytes(machine: MachineSpec): number {
  const { l1, privateL2 } = machine;
  const isCovered = privateL2.size > 0 && privateL2.inclusion === 'inclusive';
  return privateL2.size + (isCovered ? 0 : l1.size + l1iBytes(machine));
}

/** Lines do not spread evenly over a directory's sets, so one with no entry to spare would often recall them. */
function directoryEntries(spec: MachineSpec): number {
  const { entries, ways } = spec.directory;
  return entries === 'auto' ? ways * Math.ceil((2 * privateBytes(spec)) / spec.lineBytes / ways) : entries;
}

/** The entries that a bank has for a directory of its own. An inclusive one needs none. */
function filterEntries({ l2, directory }: Machine): number {
  return l2.inclusion === 'inclusive' ? 0 : directory.entries;
}

function resolveLayout({ interconnect, clockGHz, socket, bus, noc }: MachineSpec, cores: number): Layout {
  const socketCores = socket.cores === 'all' ? cores : socket.cores;
  return {
    cores,
    interconnect,
    socket: { ...socket, cores: socketCores },
    bus: { ...bus, clockGHz: bus.clockGHz === 'auto' ? clockGHz : bus.clockGHz },
    noc: { ...noc, rows: noc.rows === 'auto' ? squarestRows(socketCores, socketCores < cores) : noc.rows },
  };
}

function squarestRows(tiles: number, mustFill: boolean): number {
  const side = Math.floor(Math.sqrt(tiles));
  for (let rows = side; mustFill || rows * rows * WORST_ASPECT >= tiles; rows--) {
    if (tiles % rows === 0) return rows;
  }
  return side;
}

/** A time's range is in cycles, so it can be checked only once the clock is final. */
function checkTimes({ times = [] }: MachineSpec): void {
  for (const { setting, ns, cycles } of times) {
    const most = SETTING_BY_KEY.get(setting)?.kind.timing?.most ?? Infinity;
    if (cycles > most) {
      throw new InputError(
        `${setting} is ${ns}ns, which is ${formatCount(cycles)} cycles at this clock, over the limit of ${formatCount(most)}`,
      );
    }
  }
}

/** What no setting can check alone. */
function check(machine: Machine): void {
  const { cores, lineBytes } = machine;
  for (const name of CACHE_LEVELS) {
    const { size, ways } = machine[name];
    if (!Number.isInteger(setCount(machine[name], lineBytes))) {
      throw new InputError(
        `${name}.size is ${formatCount(size)} bytes, not a whole number of sets of ${ways} ways of ${formatBytes(lineBytes)}`,
      );
    }
  }
  const lines =
    (cores * (machine.l1.size + machine.l1i.size + machine.privateL2.size) +
      tileCount(machine) * machine.l2.size) /
      lineBytes +
    tileCount(machine) * filterEntries(machine);
  if (lines > MAX_CACHE_LINES) {
    throw new InputError(
      `the caches hold ${formatCount(lines)} lines together, over the limit of ${formatCount(MAX_CACHE_LINES)}`,
    );
  }
  const { minHistory, maxHistory } = machine.branch;
  if (minHistory > maxHistory)
    throw new InputError(`branch.minHistory is ${minHistory}, more than branch.maxHistory (${maxHistory})`);
  const strayCore = machine.scheduler.map.find((core) => core >= cores);
  if (strayCore !== undefined) {
    throw new InputError(`scheduler.map names core ${strayCore}, but the cores are 0 to ${cores - 1}`);
  }
  if (hasTlb(machine)) checkTlbs(machine);
  if (machine.memory.model === 'dram') checkDram(machine, channelCount(machine));
  if (machine.interconnect === 'bus') checkBus(machine);
  else checkMesh(machine);
}

function checkBus(machine: Machine): void {
  if (machine.privateL2.size > 0) {
    throw new InputError(
      'privateL2.size must be 0 on a bus; for private L2s there, set bus.clusterCores to 1',
    );
  }
  if (machine.l2.inclusion !== 'inclusive') {
    throw new InputError(
      'l2.inclusion must be inclusive on a bus, where a cluster’s l2 answers snoops for its L1s',
    );
  }
  if (socketCount(machine) > 1)
    throw new InputError('socket.cores must be all on a bus, which has one socket');
}

function checkMesh(machine: Machine): void {
  const { socket, noc, memory } = machine;
  const tiles = socketTiles(machine);
  if (socketCount(machine) > 1 && tiles !== socket.cores) {
    throw new InputError(
      `noc.rows is ${noc.rows}, which does not divide the ${socket.cores} cores of a socket`,
    );
  }
  const entries = filterEntries(machine);
  if (entries % machine.directory.ways !== 0) {
    throw new InputError(
      `directory.entries is ${formatCount(entries)}, not a whole number of sets of ${machine.directory.ways} ways`,
    );
  }
  const directoryBits = tileCount(machine) * (entries || machine.l2.size / machine.lineBytes) * machine.cores;
  if (directoryBits > MAX_DIRECTORY_BITS) {
    throw new InputError(
      `${entries > 0 ? 'the directory’s entries' : 'the shared cache’s lines'} times the cores are ${formatCount(directoryBits)}, over the limit of ${formatCount(MAX_DIRECTORY_BITS)}`,
    );
  }
  const buffers = tileCount(machine) * noc.vcs * noc.bufferFlits;
  if (noc.model === 'flit' && buffers > MAX_MESH_BUFFERS) {
    throw new InputError(
      `the tiles times noc.vcs times noc.bufferFlits are ${formatCount(buffers)}, over the limit of ${formatCount(MAX_MESH_BUFFERS)}`,
    );
  }
  const strayTile = memory.tiles.find((tile, at) => tile >= tiles || memory.tiles.indexOf(tile) < at);
  if (strayTile !== undefined) {
    const fault = strayTile < tiles ? ' twice' : `, but a socket’s tiles are 0 to ${tiles - 1}`;
    throw new InputError(`memory.tiles names tile ${strayTile}${fault}`);
  }
  if (memory.tiles.length > 0 && memory.tiles.length !== memory.controllers) {
    throw new InputError(
      `memory.controllers is ${memory.controllers}, but memory.tiles places ${memory.tiles.length}; set it to auto`,
    );
  }
  if (memory.controllers > tiles) {
    throw new InputError(
      `memory.controllers is ${memory.controllers}, more than a socket’s tiles (${tiles})`,
    );
  }
}
