/** From presets, files and overrides to a value for every setting. */
import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { readDataFile } from '../../support/data-file.js';
import { InputError } from '../../support/errors.js';
import { matchName } from '../../support/names.js';
import type { SETTINGS } from './declarations.js';
import { leavesOf, SETTING_BY_KEY, settingKey, valuesByKey } from './keys.js';
import { isModulePath } from './module-paths.js';
import { PRESETS } from './presets.js';
import type { Setting, Settings } from './setting.js';
import { convertTimes, isTimeList, restoreTimes, TIMES_KEY, type GivenTime } from './times.js';
import type { Nanoseconds } from './units.js';

export { leavesOf, SETTING_BY_KEY, settingKey, type Settings };

type ValuesOf<Group> = {
  readonly [Key in keyof Group]: Group[Key] extends Setting<infer Value>
    ? Exclude<Value, Nanoseconds>
    : ValuesOf<Group[Key]>;
};

/** A valid value for every setting. Some, such as `cores: auto`, still wait for a trace. */
export type MachineSpec = ValuesOf<typeof SETTINGS> & {
  /** The latencies that were given as times, if any. Their settings hold the cycles at this spec's clock. */
  readonly times?: readonly GivenTime[];
};

type Resolved<Group> = {
  readonly [Key in keyof Group]: number extends Group[Key]
    ? number
    : Group[Key] extends readonly unknown[] | string | boolean
      ? Group[Key]
      : Resolved<Group[Key]>;
};

/**
 * Every setting of docs/settings.md, nested. Latencies are in cycles, and no `auto` or `trace` is left where a number
 * belongs.
 */
export type Machine = Resolved<Omit<MachineSpec, 'sampling' | 'times'>> & Pick<MachineSpec, 'sampling'>;

/** A symbol, so that the warnings follow a spec into its machine, but not into JSON or a list of settings. */
const FILE_WARNINGS = Symbol('file warnings');

/** What was odd about the files that a spec, or a machine made from it, was read from. */
export function fileWarnings(spec: object): readonly string[] {
  return (spec as { [FILE_WARNINGS]?: readonly string[] })[FILE_WARNINGS] ?? [];
}

function warned(spec: MachineSpec, warnings: readonly string[]): MachineSpec {
  return warnings.length > 0 ? Object.assign(spec, { [FILE_WARNINGS]: warnings }) : spec;
}

/** Chooses a machine, as `--machine` and `--set` do. */
export interface MachineOptions {
  /** A preset's name, the path of a settings file, or settings. */
  readonly machine?: string | Settings;
  /** Changes to it, with nested or dotted keys. */
  readonly set?: Settings;
}

/** Says where the value under some keys was written, for messages. */
export type PlaceOf = (keys: readonly string[]) => string;

const LONGEST_CHAIN = 16;

const PATHS = new Map([...SETTING_BY_KEY.keys()].map((key) => [key, key.split('.')]));
const DEFAULTS = nest(new Map([...SETTING_BY_KEY].map(([key, { defaultValue }]) => [key, defaultValue])));

/**
 * Checks one value, and returns it in its usual form: `32 KB` as 32768, `0.06 us` as `60ns`, and a module's path
 * from `folder` as an absolute one.
 */
export function settingValue(key: string, given: unknown, place: string = '', folder: string = ''): unknown {
  const { kind } = SETTING_BY_KEY.get(settingKey(key, place)) as Setting<unknown>;
  const value = kind.parse(given, folder);
  if (isModulePath(value) && !existsSync(value))
    throw new InputError(
      `${place && `${place}: `}${key} names the module ${value}, but there is no such file`,
    );
  if (value !== undefined) return value;
  const found = given === null ? 'empty' : typeof given === 'number' ? given : JSON.stringify(given);
  throw new InputError(`${place && `${place}: `}${key} is ${found}; expected ${kind.expected}`);
}

export function withSettings(
  spec: MachineSpec,
  settings: Settings,
  placeOf: PlaceOf = () => '',
  folder: string = '',
): MachineSpec {
  const { [TIMES_KEY]: listed = [], ...plain } = settings;
  if (!isTimeList(listed)) {
    const place = placeOf([TIMES_KEY]);
    throw new InputError(
      `${place && `${place}: `}${TIMES_KEY} must be as "reprise machines --json" writes it; give a latency as 60ns instead`,
    );
  }
  const changes = new Map<string, unknown>();
  for (const { keys, value: given } of leavesOf(plain)) {
    if (given === undefined) continue;
    const place = placeOf(keys);
    const key = settingKey(keys.join('.'), place);
    const value = settingValue(key, given, place, folder);
    if (changes.has(key) && String(changes.get(key)) !== String(value)) {
      throw new InputError(`${place && `${place}: `}${key} is given twice, with different values`);
    }
    changes.set(key, value);
  }
  restoreTimes(changes, listed);

  const values = valuesByKey(spec);
  values.delete(TIMES_KEY);
  restoreTimes(values, spec.times);
  for (const [key, value] of changes) values.set(key, value);
  const times = convertTimes(values);
  return warned({ ...nest(values), ...(times.length > 0 && { times }) }, fileWarnings(spec));
}

/** Reads `KEY=VALUE` texts. Of two values for one key, the later counts. */
export function parseAssignments(assignments: readonly string[]): Settings {
  return Object.fromEntries(
    assignments.map((assignment) => {
      const equals = assignment.indexOf('=');
      if (equals < 0) throw new InputError(`"${assignment}" is not of the form KEY=VALUE`);
      return [settingKey(assignment.slice(0, equals)), assignment.slice(equals + 1)];
    }),
  );
}

/**
 * A preset's name, the path of a YAML or JSON file, or settings. A file or settings change the
 * preset or file that their `extends` names, else `default`. Paths start from `folder`.
 */
export function loadMachine(
  machine: string | Settings = 'default',
  folder: string = '',
  placeOf: PlaceOf = () => '',
): MachineSpec {
  return load(machine, folder, placeOf, 0);
}

export function specFor({ machine, set = {} }: MachineOptions): MachineSpec {
  const spec = loadMachine(machine);
  return Object.keys(set).length > 0 ? withSettings(spec, set) : spec;
}

function load(machine: string | Settings, folder: string, placeOf: PlaceOf, depth: number): MachineSpec {
  const place = placeOf([]);
  if (depth > LONGEST_CHAIN) throw new InputError(`${place}: "extends" leads round in a circle`);
  if (typeof machine !== 'string') return extend(machine, folder, placeOf, depth);

  const names = Object.keys(PRESETS);
  const preset = matchName(machine, names);
  if (preset) return withSettings(DEFAULTS, PRESETS[preset].settings);
  const path = folder ? resolve(folder, machine) : machine;
  if (!existsSync(path)) {
    throw new InputError(
      `${place && `${place}: `}no preset or file "${machine}"; the presets are ${names.join(', ')}`,
    );
  }
  const file = readDataFile(path);
  const spec = extend(file.content, dirname(path), file.placeOf, depth);
  const isEmpty = Object.keys(file.content).length === 0;
  return isEmpty ? warned(spec, [`${path} is empty, so it gives the default machine`]) : spec;
}

function extend(settings: Settings, folder: string, placeOf: PlaceOf, depth: number): MachineSpec {
  const key = matchName('extends', Object.keys(settings)) ?? 'extends';
  const { [key]: base = 'default', ...changes } = settings;
  if (base === null || base === '') {
    const place = placeOf([key]);
    throw new InputError(
      `${place && `${place}: `}extends is empty; name a preset or a file, or leave it out`,
    );
  }
  return withSettings(
    load(String(base), folder, () => placeOf([key]), depth + 1),
    changes,
    placeOf,
    folder,
  );
}

function nest(values: ReadonlyMap<string, unknown>): MachineSpec {
  const root: Record<string, unknown> = {};
  values.forEach((value, key) => {
    const path = PATHS.get(key) ?? key.split('.');
    let group = root;
    for (let at = 0; at < path.length - 1; at++) group = (group[path[at]] ??= {}) as Record<string, unknown>;
    group[path[path.length - 1]] = value;
  });
  return root as MachineSpec;
}
