/** From presets, files and overrides to a value for every setting. */
import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { isMapping, readDataFile } from '../../support/data-file.js';
import { InputError } from '../../support/errors.js';
import { matchName, nearestName } from '../../support/names.js';
import { SETTINGS } from './declarations.js';
import { PRESETS } from './presets.js';
import { Setting } from './setting.js';

/** Settings as users give them: nested or dotted keys, and values as numbers or text. */
export type Settings = Readonly<Record<string, unknown>>;

type ValuesOf<Group> = {
  readonly [Key in keyof Group]: Group[Key] extends Setting<infer Value> ? Value : ValuesOf<Group[Key]>;
};

/** A valid value for every setting. Some, such as `cores: auto`, still wait for a trace. */
export type MachineSpec = ValuesOf<typeof SETTINGS>;

export interface MachineOptions {
  /** A preset's name, the path of a settings file, or settings. */
  readonly machine?: string | Settings;
  /** Changes to it, with nested or dotted keys. */
  readonly set?: Settings;
}

/** Says where the value under some keys was written, for messages. */
export type PlaceOf = (keys: readonly string[]) => string;

export interface Leaf {
  readonly keys: readonly string[];
  readonly value: unknown;
}

const LONGEST_CHAIN = 16;

/** The values of a nested mapping, each with the keys that lead to it. */
export function leavesOf(mapping: Settings, above: readonly string[] = []): Leaf[] {
  return Object.entries(mapping).flatMap(([key, value]) =>
    isMapping(value) && !(value instanceof Setting)
      ? leavesOf(value, [...above, key])
      : [{ keys: [...above, key], value }],
  );
}

/** Every setting under its dotted key. */
export const SETTING_BY_KEY: ReadonlyMap<string, Setting<unknown>> = new Map(
  leavesOf(SETTINGS).map(({ keys, value }) => [keys.join('.'), value as Setting<unknown>]),
);

/** The declared spelling of a key. `place` opens the message if there is no such setting. */
export function settingKey(given: string, place: string = ''): string {
  const keys = [...SETTING_BY_KEY.keys()];
  const key = matchName(given, keys);
  if (key) return key;
  throw new InputError(
    `${place && `${place}: `}unknown setting "${given}"; did you mean ${nearestName(given, keys)}?`,
  );
}

/** Checks one value, and returns it in its usual form: `32 KB` as 32768. */
export function settingValue(key: string, given: unknown, place: string = ''): unknown {
  const { kind } = SETTING_BY_KEY.get(settingKey(key, place)) as Setting<unknown>;
  const value = kind.parse(given);
  if (value !== undefined) return value;
  const found = given === null ? 'empty' : typeof given === 'number' ? given : JSON.stringify(given);
  throw new InputError(`${place && `${place}: `}${key} is ${found}; expected ${kind.expected}`);
}

export function withSettings(
  spec: MachineSpec,
  settings: Settings,
  placeOf: PlaceOf = () => '',
): MachineSpec {
  const changes = new Map<string, unknown>();
  for (const { keys, value: given } of leavesOf(settings)) {
    if (given === undefined) continue;
    const place = placeOf(keys);
    const key = settingKey(keys.join('.'), place);
    const value = settingValue(key, given, place);
    if (changes.has(key) && String(changes.get(key)) !== String(value)) {
      throw new InputError(`${place && `${place}: `}${key} is given twice, with different values`);
    }
    changes.set(key, value);
  }
  const current = leavesOf(spec).map(({ keys, value }) => [keys.join('.'), value] as const);
  return nest(new Map([...current, ...changes]));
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
  return withSettings(loadMachine(machine), set);
}

function load(machine: string | Settings, folder: string, placeOf: PlaceOf, depth: number): MachineSpec {
  const place = placeOf([]);
  if (depth > LONGEST_CHAIN) throw new InputError(`${place}: "extends" leads round in a circle`);
  if (typeof machine !== 'string') return extend(machine, folder, placeOf, depth);

  const names = Object.keys(PRESETS);
  const preset = matchName(machine, names);
  if (preset) {
    const defaults = nest(new Map([...SETTING_BY_KEY].map(([key, { defaultValue }]) => [key, defaultValue])));
    return withSettings(defaults, PRESETS[preset].settings);
  }
  const path = folder ? resolve(folder, machine) : machine;
  if (!existsSync(path)) {
    throw new InputError(
      `${place && `${place}: `}no preset or file "${machine}"; the presets are ${names.join(', ')}`,
    );
  }
  const file = readDataFile(path);
  return extend(file.content, dirname(path), file.placeOf, depth);
}

function extend(settings: Settings, folder: string, placeOf: PlaceOf, depth: number): MachineSpec {
  const key = matchName('extends', Object.keys(settings)) ?? 'extends';
  const { [key]: base = 'default', ...changes } = settings;
  return withSettings(
    load(String(base), folder, () => placeOf([key]), depth + 1),
    changes,
    placeOf,
  );
}

function nest(values: ReadonlyMap<string, unknown>): MachineSpec {
  const root: Record<string, unknown> = {};
  for (const [key, value] of values) {
    const path = key.split('.');
    const group = path
      .slice(0, -1)
      .reduce((above, name) => (above[name] ??= {}) as Record<string, unknown>, root);
    group[path[path.length - 1]] = value;
  }
  return root as MachineSpec;
}
