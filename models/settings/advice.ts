/** Warnings about settings that are valid, but probably not what was meant. */
import { formatBytes } from '../../support/format.js';
import { SETTING_BY_KEY, valuesByKey } from './keys.js';
import {
  fillIn,
  hasTlb,
  l1iBytes,
  privateBytes,
  socketCount,
  socketTiles,
  tileCount,
  type Machine,
} from './machine.js';
import { isModulePath } from './module-paths.js';
import {
  hasAnyPrefetcher,
  hasPrefetcher,
  PREFETCH_LEVELS,
  prefetchAt,
  prefetchKeyOf,
  resolvePrefetch,
  type PrefetchLevel,
} from './prefetchers.js';
import { PRESETS } from './presets.js';
import { automaticCore } from './resolve-core.js';
import { automaticDram } from './resolve-dram.js';
import type { Requirement } from './setting.js';
import { fileWarnings, loadMachine, withSettings, type MachineSpec } from './spec.js';

/** How a machine is used. What is left out is taken to allow every setting an effect. */
export interface Usage {
  readonly threads?: number;
  readonly sampled?: boolean;
}

interface Rule {
  /** `group` is the first part of the setting's key. */
  isMet(machine: Machine, usage: Usage, group: string): boolean;
  /** Follows the setting's key, if the requirement is not met. */
  readonly otherwise: string;
}

/** The model of the prefetcher that a setting of this group belongs to, if that is on. */
function prefetcherIn(machine: Machine, group: string): string | undefined {
  const level = group === 'prefetch' ? 'l1' : (group as PrefetchLevel);
  return hasPrefetcher(machine, level) ? prefetchAt(machine, level).model : undefined;
}

const RULES: Readonly<Record<Requirement, Rule>> = {
  cpi: { isMet: ({ core }) => core.model === 'cpi', otherwise: 'does not apply to the out-of-order core' },
  ooo: {
    isMet: ({ core }) => core.model === 'ooo',
    otherwise: 'does not apply to the CPI core; it needs core.model=ooo',
  },
  tlb: { isMet: hasTlb, otherwise: 'does not apply while tlb.dataEntries and tlb.instructionEntries are 0' },
  secondTlb: {
    isMet: (machine) => hasTlb(machine) && machine.tlb.l2Entries > 0,
    otherwise: 'does not apply unless there are two levels of TLB',
  },
  mesh: { isMet: ({ interconnect }) => interconnect === 'mesh', otherwise: 'does not apply to a bus' },
  bus: {
    isMet: ({ interconnect }) => interconnect === 'bus',
    otherwise: 'does not apply to a mesh; it needs interconnect=bus',
  },
  clusters: { isMet: (machine) => tileCount(machine) > 1, otherwise: 'does not apply to a single cluster' },
  sockets: {
    isMet: (machine) => socketCount(machine) > 1,
    otherwise: 'does not apply to a single socket; it needs socket.cores below the number of cores',
  },
  flits: {
    isMet: ({ noc }) => noc.model === 'flit',
    otherwise: 'does not apply to timing unless noc.model is flit; it changes only area and power',
  },
  l1i: { isMet: ({ l1i }) => l1i.size > 0, otherwise: 'does not apply while l1i.size is 0' },
  privateL2: {
    isMet: ({ privateL2 }) => privateL2.size > 0,
    otherwise: 'does not apply while privateL2.size is 0',
  },
  snoopFilter: {
    isMet: ({ l2 }) => l2.inclusion !== 'inclusive',
    otherwise:
      'does not apply while l2.inclusion is inclusive, as the cache’s own tags are then the directory',
  },
  frames: {
    isMet: ({ memory }) => memory.pages === 'scattered',
    otherwise: 'does not apply while memory.pages is recorded',
  },
  ways: {
    isMet: (machine, _, group) => machine[group as 'l1'].ways > 1,
    otherwise: 'does not apply to a cache of one way',
  },
  branchPredictor: {
    isMet: ({ branch }) => branch.predictor !== 'perfect',
    otherwise: 'does not apply while branch.predictor is perfect',
  },
  gshare: {
    isMet: ({ branch }) => branch.predictor === 'gshare' || isModulePath(branch.predictor),
    otherwise: 'does not apply unless branch.predictor is gshare or your own',
  },
  tage: {
    isMet: ({ branch }) => branch.predictor === 'tage',
    otherwise: 'does not apply unless branch.predictor is tage',
  },
  taggedTables: {
    isMet: ({ branch }) => branch.predictor === 'tage' || branch.indirect === 'ittage',
    otherwise: 'does not apply unless branch.predictor is tage or branch.indirect is ittage',
  },
  returnStack: {
    isMet: ({ branch }) => branch.returnStack > 0,
    otherwise: 'does not apply while branch.returnStack is 0',
  },
  indirectTable: {
    isMet: ({ branch }) => branch.indirect !== 'last',
    otherwise: 'does not apply while branch.indirect is last',
  },
  hashedTargets: {
    isMet: ({ branch }) => branch.indirect === 'hashed',
    otherwise: 'does not apply unless branch.indirect is hashed',
  },
  prefetcher: {
    isMet: (machine, _, group) => !!prefetcherIn(machine, group),
    otherwise: 'does not apply while that prefetcher’s degree is 0',
  },
  runAhead: {
    isMet: (machine, _, group) => (prefetcherIn(machine, group) ?? 'stride') !== 'stride',
    otherwise: 'does not apply while that prefetcher’s degree is 0, or to the model stride',
  },
  streamTable: {
    isMet: (machine, _, group) =>
      ['stride', 'stream', 'ip-stride'].includes(prefetcherIn(machine, group) ?? ''),
    otherwise:
      'does not apply while that prefetcher’s degree is 0, or to next-line or a prefetcher of your own',
  },
  overlappingMisses: {
    isMet: (machine) =>
      machine.core.model === 'ooo' ||
      machine.core.stores === 'buffered' ||
      hasAnyPrefetcher(machine) ||
      machine.scheduler.stallSwitchCycles > 0,
    otherwise: 'does not apply to a core that waits for every miss, except to its software prefetches',
  },
  fixedMemory: {
    isMet: ({ memory }) => memory.model === 'fixed',
    otherwise: 'does not apply to DRAM, whose timings are in the dram group',
  },
  dram: {
    isMet: ({ memory }) => memory.model === 'dram',
    otherwise: 'does not apply to memory of a fixed latency; it needs memory.model=dram',
  },
  pages: {
    isMet: (machine) => machine.memory.pages === 'scattered' || hasAnyPrefetcher(machine) || hasTlb(machine),
    otherwise: 'does not apply while memory.pages is recorded, unless there is a prefetcher or a TLB',
  },
  chance: {
    isMet: ({ memory, l1, l1i, privateL2, l2, prefetch }) =>
      memory.pages === 'scattered' ||
      [prefetch, privateL2.prefetch, l2.prefetch].some(({ model }) => isModulePath(model)) ||
      [l1, l1i, privateL2, l2].some(({ replacement }) => !['lru', 'plru', 'srrip'].includes(replacement)),
    otherwise: 'does not apply, as neither the pages nor any replacement is random',
  },
  sharedCores: {
    isMet: ({ cores, scheduler }, { threads = Infinity }) => threads > cores || scheduler.map.length > 0,
    otherwise: 'does not apply, as every thread has a core to itself',
  },
  sampling: {
    isMet: (_, { sampled = true }) => sampled,
    otherwise: 'does not apply to a run that is not sampled',
  },
};

/** A sentence that says why the setting does not apply to this machine, or undefined if it does apply. */
export function whyUnused(key: string, machine: Machine, usage: Usage = {}): string | undefined {
  const group = key.includes('.') ? key.slice(0, key.indexOf('.')) : key;
  const needs = group === 'sampling' ? (['sampling'] as const) : SETTING_BY_KEY.get(key)?.traits.needs;
  const unmet = needs?.find((need) => !RULES[need].isMet(machine, usage, group));
  return unmet && `${key} ${RULES[unmet].otherwise}`;
}

function groupOf(key: string): string {
  return key.slice(0, key.lastIndexOf('.') + 1);
}

/** The keys of the latencies off the chip that the spec gives in cycles. A faster clock shortens those. */
export function offChipInCycles(spec: MachineSpec): string[] {
  const values = valuesByKey(spec);
  const isTime = (key: string): boolean => !!spec.times?.some(({ setting }) => setting === key);
  return [...SETTING_BY_KEY]
    .filter(([key, { traits }]) => traits.isOffChip && values.get(key) !== 0 && !isTime(key))
    .map(([key]) => key);
}

/**
 * A sentence for each setting that was changed but does not apply. A file may list every setting, so a value counts
 * as changed unless it is the default, or one that a preset has without using it either. Nor do several values
 * of a group that are all as in one preset: those are left over from a part that has been turned off.
 */
export function unusedSettings(machine: Machine, usage: Usage = {}): string[] {
  const automatic = valuesByKey({ dram: automaticDram(machine.dram), ...automaticCore(machine) });
  for (const level of PREFETCH_LEVELS) {
    const { distance } = resolvePrefetch({ ...prefetchAt(machine, level), distance: 'auto' });
    automatic.set(`${prefetchKeyOf(level)}.distance`, distance);
  }
  let left = [...valuesByKey(machine)].filter(
    ([key, value]) => whyUnused(key, machine, usage) && value !== automatic.get(key),
  );
  // Every run comes here, so no more presets are built than it takes to explain every value.
  for (const name of Object.keys(PRESETS)) {
    if (left.length === 0) break;
    const { preset, values } = presetLike(name, machine);
    const explains = (key: string, value: unknown): boolean =>
      String(values.get(key)) === String(value) && (name === 'default' || !!whyUnused(key, preset, usage));
    const inherited = (group: string): boolean => {
      const keys = left.filter(([key]) => groupOf(key) === group);
      return keys.length > 1 && keys.every(([key, value]) => String(values.get(key)) === String(value));
    };
    left = left.filter(([key, value]) => !explains(key, value) && !inherited(groupOf(key)));
  }
  return left
    .filter(([key, value]) => !isAutomatic(key, value, machine))
    .map(([key]) => whyUnused(key, machine, usage) as string);
}

const MOST_PRESETS_KEPT = 100;
/** The runs of a script or a sweep mostly ask for the same ones again. */
const keptPresets = new Map<string, { preset: Machine; values: Map<string, unknown> }>();

/** The preset with the machine's cores and clock. */
function presetLike(
  name: string,
  { cores, clockGHz }: Machine,
): { preset: Machine; values: Map<string, unknown> } {
  const key = `${name} ${cores} ${clockGHz}`;
  let kept = keptPresets.get(key);
  if (!kept) {
    if (keptPresets.size === MOST_PRESETS_KEPT) keptPresets.clear();
    const workload = { threads: cores, instructionsPerOperation: 1 };
    const preset = fillIn(withSettings(loadMachine(name), { cores, clockGHz }), workload);
    keptPresets.set(key, (kept = { preset, values: valuesByKey(preset) }));
  }
  return kept;
}

/** Whether the value is the one that the setting's default of `auto` comes to on this machine. */
function isAutomatic(key: string, value: unknown, machine: Machine): boolean {
  if (SETTING_BY_KEY.get(key)?.defaultValue !== 'auto') return false;
  const workload = { threads: machine.cores, instructionsPerOperation: 1 };
  return valuesByKey(fillIn(withSettings(machine, { [key]: 'auto' }), workload)).get(key) === value;
}

/** Every warning about a machine's settings. */
export function settingWarnings(machine: Machine, usage: Usage = {}): string[] {
  return [
    ...fileWarnings(machine),
    ...unusedSettings(machine, usage),
    ...prefetchWarnings(machine),
    ...inclusionWarnings(machine),
  ];
}

/** The miss that starts the prefetches holds one MSHR itself. */
function prefetchWarnings({ prefetch: { degree }, core: { maxMisses } }: Machine): string[] {
  if (degree < maxMisses) return [];
  return [
    `prefetch.degree is ${degree}, but core.maxMisses is ${maxMisses}, which leaves room for ${maxMisses - 1} prefetches beside a miss`,
  ];
}

function inclusionWarnings(machine: Machine): string[] {
  const { cores, interconnect, lineBytes, l1, privateL2, l2, directory, bus, socket } = machine;
  const [banks, users] =
    interconnect === 'bus' ? [1, bus.clusterCores] : [socketTiles(machine), socket.cores];
  const compare = (name: string, bytes: number, above: number): string[] =>
    bytes > 0 && bytes < above
      ? [
          `${name} is inclusive, but smaller than the caches above it (${formatBytes(bytes)} against ${formatBytes(above)}), so they can never fill`,
        ]
      : [];
  const privateTotal = Math.min(users, cores) * privateBytes(machine);
  return [
    ...(privateL2.inclusion === 'inclusive'
      ? compare('the private L2 (privateL2.size)', privateL2.size, l1.size + l1iBytes(machine))
      : []),
    ...(l2.inclusion === 'inclusive'
      ? compare('the shared cache (l2.size)', banks * l2.size, privateTotal)
      : compare('the directory (directory.entries)', banks * directory.entries * lineBytes, privateTotal)),
  ];
}
