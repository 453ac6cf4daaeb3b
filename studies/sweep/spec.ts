/** Reads a sweep's spec, and checks all that can be checked without its traces. */
import { basename, dirname, extname } from 'node:path';
import { isModulePath } from '../../models/settings/module-paths.js';
import {
  leavesOf,
  loadMachine,
  settingKey,
  settingValue,
  withSettings,
  type MachineSpec,
  type Settings,
} from '../../models/settings/spec.js';
import type { Method } from '../../replay/sampling/methods.js';
import { dataFilesReadBy, readDataFile, type DataFile } from '../../support/data-file.js';
import { InputError } from '../../support/errors.js';
import { formatCount } from '../../support/format.js';
import { matchName } from '../../support/names.js';
import type { FileUse } from '../../support/outputs.js';
import { MAX_RUNS, SPEC_SCHEMA, type Bound } from './spec-schema.js';

/** What a spec file holds. */
export interface SweepSpec {
  readonly traces: readonly string[];
  readonly machine?: string | Settings;
  readonly set?: Settings;
  /** A list of values for each setting, or of presets and files for `machine`. */
  readonly vary?: Settings;
  readonly random?: { readonly points: number; readonly seed?: number };
  readonly sample?: Method;
  /** Run the front of a sampled sweep again in full. */
  readonly confirm?: boolean;
  /** Find the fastest design within each budget, or the whole `front`, without running every point. */
  readonly search?: boolean | Partial<SearchSettings>;
  /** The traces are of one program at several thread counts. */
  readonly scaling?: boolean;
  readonly limits?: readonly { readonly areaMm2?: number | string; readonly watts?: number | string }[];
}

export interface SearchSettings {
  readonly seed: number;
  readonly front: boolean;
}

export interface Limit {
  readonly areaMm2?: Bound;
  readonly watts?: Bound;
}

/** One value of an axis. A bad one spoils only the points that take it. */
export interface Level {
  readonly value: unknown;
  readonly problem?: string;
  /** On the axis `machine`: what the other axes change. */
  readonly base?: MachineSpec;
}

export interface Axis {
  readonly key: string;
  readonly levels: readonly Level[];
}

/** A spec that has been checked. */
export interface Study extends Pick<Required<SweepSpec>, 'traces' | 'confirm' | 'scaling'> {
  readonly name: string;
  /** Where relative paths start. */
  readonly folder: string;
  readonly base: MachineSpec;
  readonly axes: readonly Axis[];
  readonly random?: { readonly points: number; readonly seed: number };
  readonly sample?: Method;
  readonly search?: SearchSettings;
  readonly limits: readonly Limit[];
  readonly placeOf: DataFile['placeOf'];
  /** The spec file and the machine files that it was read from. */
  readonly files: readonly FileUse[];
}

export function readStudy(spec: string | SweepSpec): Study {
  let study!: Omit<Study, 'files'>;
  const paths = dataFilesReadBy(() => (study = checkSpec(spec)));
  return {
    ...study,
    files: paths.map((path) => ({ what: path === spec ? 'the spec' : 'the machine file', path })),
  };
}

function checkSpec(spec: string | SweepSpec): Omit<Study, 'files'> {
  const isFile = typeof spec === 'string';
  const { content, placeOf } = isFile ? readDataFile(spec) : { content: spec, placeOf: () => 'sweep' };
  const folder = isFile ? dirname(spec) : '';
  const refuse = (key: string, cause: string): InputError => new InputError(`${placeOf([key])}: ${cause}`);

  const parsed = SPEC_SCHEMA.safeParse(content);
  if (!parsed.success) {
    const [{ path, message }] = parsed.error.issues;
    const name = path.filter((key) => typeof key === 'string').join('.') || 'the spec';
    throw new InputError(`${placeOf(path as (string | number)[])}: ${name} ${message}`);
  }
  const { machine, set, vary, ...rest } = parsed.data;
  // A search must sample. Unless the spec asks for estimates, its answer still comes from full runs.
  const sample = rest.sample ?? (rest.search && 'auto');
  const confirm = rest.confirm ?? sample !== rest.sample;
  if (confirm && !sample) throw refuse('confirm', 'confirm needs a method in "sample"');

  const baseOf = (given: string | Settings | undefined, ...keys: (string | number)[]): MachineSpec =>
    withSettings(
      loadMachine(given, folder, (inner) => placeOf([...keys, ...inner])),
      set,
      (inner) => placeOf(['set', ...inner]),
      folder,
    );
  const base = baseOf(machine, 'machine');

  const taken = new Set(leavesOf(set).map(({ keys }) => settingKey(keys.join('.'))));
  if (machine !== undefined) taken.add('machine');
  const axes = leavesOf(vary).map(({ keys, value }) => {
    const place = placeOf(['vary', ...keys]);
    const key = matchName(keys.join('.'), ['machine']) ?? settingKey(keys.join('.'), place);
    if (taken.has(key)) throw new InputError(`${place}: ${key} is given twice; either fix it or vary it`);
    taken.add(key);
    return axisOf(key, value, place, (given, at) => {
      if (key === 'machine') return { value: given, base: baseOf(String(given), 'vary', ...keys, at) };
      const parsed = settingValue(key, given, placeOf(['vary', ...keys, at]), folder);
      // Tables and plots show a module's path as it was written.
      return { value: isModulePath(parsed) ? given : parsed };
    });
  });

  const runs = Math.min(gridSize(axes), rest.random?.points ?? Infinity) * rest.traces.length;
  if (runs > MAX_RUNS) {
    const cause = `${formatCount(runs)} runs are over the limit of ${formatCount(MAX_RUNS)}`;
    throw refuse('vary', `${cause}; draw fewer points with "random: {points: N}"`);
  }
  const name = isFile ? basename(spec, extname(spec)) : 'sweep';
  return { ...rest, sample, confirm, name, folder, base, axes, placeOf };
}

export function gridSize(axes: readonly Axis[]): number {
  return axes.reduce((size, { levels }) => size * levels.length, 1);
}

function axisOf(
  key: string,
  list: unknown,
  place: string,
  read: (given: unknown, at: number) => Level,
): Axis {
  const levels = new Map<string, Level>();
  for (const [at, given] of (Array.isArray(list) ? list : [list]).entries()) {
    let level: Level;
    try {
      level = read(given, at);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      level = { value: given, problem: error.message };
    }
    levels.set(JSON.stringify(level.value), level);
  }
  const distinct = [...levels.values()];
  if (distinct.every(({ problem }) => problem)) {
    throw new InputError(distinct[0]?.problem ?? `${place}: ${key} has no values`);
  }
  return { key, levels: distinct };
}
