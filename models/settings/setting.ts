/** The kinds of setting. Each knows how to read a value as people type it, and how to say what it expects. */
import { formatBytes, formatCount } from '../../support/format.js';
import { matchName } from '../../support/names.js';
import { parseNumber, parseSize } from '../../support/sizes.js';

/** Settings as users give them: nested or dotted keys, and values as numbers or text. */
export type Settings = Readonly<Record<string, unknown>>;

export interface Preset {
  readonly summary: string;
  /** Changes to the declared defaults. */
  readonly settings: Settings;
}

/** How a setting that was given as a time becomes cycles. */
export interface Timing {
  /** The key of the clock whose cycles it counts. */
  readonly clock: string;
  readonly most: number;
  cyclesIn(ns: number, clockGHz: number): number;
}

/** What a machine or a run must have for a setting to take effect. advice.ts has the test of each. */
export type Requirement =
  | 'cpi'
  | 'ooo'
  | 'tlb'
  | 'secondTlb'
  | 'mesh'
  | 'bus'
  | 'clusters'
  | 'sockets'
  | 'flits'
  | 'l1i'
  | 'privateL2'
  | 'snoopFilter'
  | 'ways'
  | 'branchPredictor'
  | 'gshare'
  | 'tage'
  | 'returnStack'
  | 'taggedTables'
  | 'indirectTable'
  | 'hashedTargets'
  | 'prefetcher'
  | 'runAhead'
  | 'streamTable'
  | 'overlappingMisses'
  | 'fixedMemory'
  | 'dram'
  | 'pages'
  | 'frames'
  | 'chance'
  | 'sharedCores'
  | 'sampling';

export interface Traits {
  readonly needs?: readonly Requirement[];
  /** What other simulators call it. These are not accepted, but lead to a hint. */
  readonly synonyms?: readonly string[];
  /** It is the latency of something that the chip's clock does not drive. */
  readonly isOffChip?: boolean;
}

export interface ValueKind<Value> {
  /** Completes "expected …". */
  readonly expected: string;
  /** Undefined if the value is not of this kind. A relative path starts from `folder`. */
  parse(given: unknown, folder?: string): Value | undefined;
  readonly isSize?: boolean;
  /** Its values, if it has only a few. */
  readonly choices?: readonly Value[];
  readonly timing?: Timing;
}

export class Setting<Value> {
  constructor(
    readonly kind: ValueKind<Value>,
    readonly defaultValue: Value,
    readonly meaning: string,
    readonly traits: Traits,
  ) {}

  /** A value as people would write it: 32768 as `32 KiB`. */
  written(value: unknown): unknown {
    const short = this.kind.isSize ? formatBytes(Number(value)) : undefined;
    return short !== undefined && parseSize(short) === value ? short : value;
  }
}

export function setting<Value>(
  kind: ValueKind<Value>,
  defaultValue: NoInfer<Value>,
  meaning: string,
  traits: Traits = {},
): Setting<Value> {
  return new Setting(kind, defaultValue, meaning, traits);
}

function within(value: number | undefined, least: number, most: number): value is number {
  return value !== undefined && value >= least && value <= most;
}

export function whole(least: number, most: number): ValueKind<number> {
  return {
    expected: `a whole number from ${formatCount(least)} to ${formatCount(most)}`,
    parse(given) {
      const value = parseNumber(given);
      return within(value, least, most) && Number.isInteger(value) ? value : undefined;
    },
  };
}

export function real(least: number, most: number): ValueKind<number> {
  return {
    expected: `a number from ${least} to ${formatCount(most)}`,
    parse(given) {
      const value = parseNumber(given);
      return within(value, least, most) ? value : undefined;
    },
  };
}

export const SHARE: ValueKind<number> = {
  expected: 'a share below 1, such as 2% or 0.02',
  parse(given) {
    const percent = typeof given === 'string' ? parseNumber(/^(.*)%\s*$/.exec(given)?.[1]) : undefined;
    const value = percent === undefined ? parseNumber(given) : percent / 100;
    return within(value, 0, 1) && value < 1 ? value : undefined;
  },
};

export function size(least: number, most: number): ValueKind<number> {
  return {
    isSize: true,
    expected: `a size from ${formatBytes(least)} to ${formatBytes(most)}`,
    parse(given) {
      const value = parseSize(given);
      return within(value, least, most) ? value : undefined;
    },
  };
}

export function powerOfTwoSize(least: number, most: number): ValueKind<number> {
  const anySize = size(least, most);
  return {
    isSize: true,
    expected: `a power of two from ${formatBytes(least)} to ${formatBytes(most)}`,
    parse(given) {
      const value = anySize.parse(given);
      return value !== undefined && Number.isInteger(Math.log2(value)) ? value : undefined;
    },
  };
}

export function choice<const Name extends string>(...names: Name[]): ValueKind<Name> {
  return {
    expected: names.length > 1 ? `${names.slice(0, -1).join(', ')} or ${names.at(-1)}` : names[0],
    choices: names,
    parse: (given) => (typeof given === 'string' ? matchName(given, names) : undefined),
  };
}

export function oneOf(...numbers: number[]): ValueKind<number> {
  return {
    expected: numbers.join(' or '),
    parse: (given) => numbers.find((number) => number === parseNumber(given)),
  };
}

export const FLAG: ValueKind<boolean> = {
  expected: 'true or false',
  choices: [true, false],
  parse(given) {
    if (typeof given === 'object') return undefined;
    if (matchName(String(given), ['true', 'yes', 'on', '1'])) return true;
    return matchName(String(given), ['false', 'no', 'off', '0']) ? false : undefined;
  },
};

export function either<First, Second>(
  first: ValueKind<First>,
  second: ValueKind<Second>,
): ValueKind<First | Second> {
  return {
    timing: first.timing,
    choices: first.choices,
    expected: `${first.expected}, or ${second.expected}`,
    parse: (given, folder) => first.parse(given, folder) ?? second.parse(given, folder),
  };
}

/** A YAML list, or text such as `0,2,4`. */
export function listOf<Item>(item: ValueKind<Item>): ValueKind<readonly Item[]> {
  return {
    expected: `a list, each ${item.expected}`,
    parse(given) {
      const words = (text: string): string[] => text.split(/[\s,[\]]+/).filter(Boolean);
      const items = (Array.isArray(given) ? given : words(String(given))).map((entry) => item.parse(entry));
      return items.includes(undefined) ? undefined : (items as Item[]);
    },
  };
}
