/** Settings by their dotted keys, and hints for a key that names none. */
import { distance } from 'fastest-levenshtein';
import { isMapping } from '../../support/data-file.js';
import { InputError } from '../../support/errors.js';
import { matchName, nearestName } from '../../support/names.js';
import { GROUP_SYNONYMS, SETTINGS } from './declarations.js';
import { Setting, type Settings } from './setting.js';

export interface Leaf {
  readonly keys: readonly string[];
  readonly value: unknown;
}

function isGroup(value: unknown): value is Settings {
  return isMapping(value) && !(value instanceof Setting);
}

/** The values of a nested mapping, each with the keys that lead to it. */
export function leavesOf(mapping: Settings, above: readonly string[] = []): Leaf[] {
  return Object.entries(mapping).flatMap(([key, value]) =>
    isGroup(value) ? leavesOf(value, [...above, key]) : [{ keys: [...above, key], value }],
  );
}

/** The dotted keys under one group, by name. A key that is joined anew would have to be hashed anew too. */
type KeyTree = Map<string, { readonly key: string; readonly below: KeyTree }>;

const knownKeys: KeyTree = new Map();

/** The values of nested settings, by dotted key. Every run does this a dozen times. */
export function valuesByKey(mapping: Settings): Map<string, unknown> {
  const values = new Map<string, unknown>();
  const add = (group: Settings, above: string, keys: KeyTree): void => {
    for (const name in group) {
      const value = group[name];
      let known = keys.get(name);
      if (!known) keys.set(name, (known = { key: above ? `${above}.${name}` : name, below: new Map() }));
      if (typeof value === 'object' && isGroup(value)) add(value, known.key, known.below);
      else values.set(known.key, value);
    }
  };
  add(mapping, '', knownKeys);
  return values;
}

/** Every setting under its dotted key. */
export const SETTING_BY_KEY = valuesByKey(SETTINGS) as ReadonlyMap<string, Setting<unknown>>;

/** The declared spelling of a key. `place` opens the message if there is no such setting. */
export function settingKey(given: string, place: string = ''): string {
  const key = SETTING_BY_KEY.has(given) ? given : matchName(given, [...SETTING_BY_KEY.keys()]);
  if (key) return key;
  throw new InputError(`${place && `${place}: `}unknown setting "${given}"; ${hintFor(given)}`);
}

/** Lets `l1_assoc` and `l1.assoc` compare as equal. */
function lettersOf(name: string): string {
  return name.toLowerCase().replace(/[\s._-]/g, '');
}

/** The keys that each spelling may stand for: a setting's name or a synonym, with or without those of its group. */
function keysBySpelling(): Map<string, Set<string>> {
  const spellings = new Map<string, Set<string>>();
  for (const [key, { traits }] of SETTING_BY_KEY) {
    const [name, group = ''] = key.split('.').reverse();
    for (const prefix of [group, ...(GROUP_SYNONYMS[group] ?? []), '']) {
      for (const word of [name, ...(traits.synonyms ?? [])]) {
        const spelling = lettersOf(prefix + word);
        spellings.set(spelling, (spellings.get(spelling) ?? new Set<string>()).add(key));
      }
    }
  }
  // `l2.latency` spelt in full means itself, and not `tlb.l2Latency` without its group.
  for (const key of SETTING_BY_KEY.keys()) spellings.set(lettersOf(key), new Set([key]));
  return spellings;
}

function hintFor(given: string): string {
  const letters = lettersOf(given.slice(0, 200));
  const keys = [...SETTING_BY_KEY.keys()];
  const inGroup = (name: string): string[] => {
    const names = (group: string): string[] => [group, ...(GROUP_SYNONYMS[group] ?? [])];
    return keys.filter((key) => key.includes('.') && matchName(name, names(key.split('.')[0])));
  };
  const spellings = keysBySpelling();
  if (!spellings.has(letters) && inGroup(given).length > 0)
    return `that group has ${inGroup(given).join(', ')}`;

  const nearest = nearestName(letters, [...spellings.keys()]);
  const isNear = distance(letters, nearest) <= Math.max(1, letters.length / 4);
  if (isNear) return `did you mean ${[...(spellings.get(nearest) as Set<string>)].join(' or ')}?`;
  const siblings = inGroup(given.split('.')[0]);
  return siblings.length > 0
    ? `that group has ${siblings.join(', ')}`
    : '"reprise machines default" lists them all';
}
