/** From a spec to the machine that one trace runs on. */
import { InputError } from '../../support/errors.js';
import { formatBytes, formatCount } from '../../support/format.js';
import { cacheLatency } from '../power/cache-array.js';
import { MAX_CORES } from './declarations.js';
import type { MachineSpec } from './spec.js';

type Resolved<Group> = {
  readonly [Key in keyof Group]: number extends Group[Key]
    ? number
    : Group[Key] extends readonly unknown[] | string | boolean
      ? Group[Key]
      : Resolved<Group[Key]>;
};

/** Every setting as resolved: no `auto` or `trace` is left where a number of the chip belongs. */
export type Machine = Resolved<Omit<MachineSpec, 'sampling'>> & Pick<MachineSpec, 'sampling'>;

/** What resolving needs to know of a trace. */
export interface Workload {
  readonly threads: number;
  readonly instructionsPerOperation: number;
}

/** The host keeps tags and state for every line, so this bounds its memory. */
export const MAX_CACHE_LINES = 2 ** 26;

/** A mesh longer than this many times its width is worse than one with spare tiles. */
const WORST_ASPECT = 3;

export function resolveMachine(spec: MachineSpec, workload: Workload): Machine {
  const cores = spec.cores === 'auto' ? Math.min(workload.threads, MAX_CORES) : spec.cores;
  const cpi = (value: number | 'trace'): number =>
    value === 'trace' ? workload.instructionsPerOperation : value;
  const machine: Machine = {
    ...spec,
    cores,
    core: { ...spec.core, cpiInt: cpi(spec.core.cpiInt), cpiFloat: cpi(spec.core.cpiFloat) },
    l1: { ...spec.l1, latency: cacheLatency('parallel', spec.l1, spec) },
    l2: { ...spec.l2, latency: cacheLatency('serial', spec.l2, spec) },
    noc: { ...spec.noc, rows: spec.noc.rows === 'auto' ? squarestRows(cores) : spec.noc.rows },
  };
  check(machine);
  return machine;
}

export function meshColumns(machine: Machine): number {
  return Math.ceil(machine.cores / machine.noc.rows);
}

/** Tiles beyond the last core still have a router, a bank and a memory controller. */
export function tileCount(machine: Machine): number {
  return machine.noc.rows * meshColumns(machine);
}

export function setCount(cache: { readonly size: number; readonly ways: number }, lineBytes: number): number {
  return cache.size / (cache.ways * lineBytes);
}

function squarestRows(tiles: number): number {
  const side = Math.floor(Math.sqrt(tiles));
  for (let rows = side; rows * rows * WORST_ASPECT >= tiles; rows--) {
    if (tiles % rows === 0) return rows;
  }
  return side;
}

/** What no setting can check alone. */
function check(machine: Machine): void {
  const { cores, lineBytes } = machine;
  for (const name of ['l1', 'l2'] as const) {
    const { size, ways } = machine[name];
    if (!Number.isInteger(setCount(machine[name], lineBytes))) {
      throw new InputError(
        `${name}.size is ${formatCount(size)} bytes, not a whole number of sets of ${ways} ways of ${formatBytes(lineBytes)}`,
      );
    }
  }
  const lines = (cores * machine.l1.size + tileCount(machine) * machine.l2.size) / lineBytes;
  if (lines > MAX_CACHE_LINES) {
    throw new InputError(
      `the caches hold ${formatCount(lines)} lines together, over the limit of ${formatCount(MAX_CACHE_LINES)}`,
    );
  }
  const strayCore = machine.scheduler.map.find((core) => core >= cores);
  if (strayCore !== undefined) {
    throw new InputError(`scheduler.map names core ${strayCore}, but the cores are 0 to ${cores - 1}`);
  }
}
