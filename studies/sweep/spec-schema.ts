/** The shape of a sweep's spec. It takes keys and words in any letter case, and numbers in quotes. */
import { z } from 'zod';
import { choice, FLAG, whole, type ValueKind } from '../../models/settings/setting.js';
import { parseQuantity, units, type Units } from '../../models/settings/units.js';
import { METHODS } from '../../replay/sampling/methods.js';
import { isMapping } from '../../support/data-file.js';
import { matchName, nearestName } from '../../support/names.js';
import { parseNumber } from '../../support/sizes.js';

/** Points times traces. */
export const MAX_RUNS = 100_000;

/** A figure in the limit's own unit, or a share of the largest design's. */
export type Bound = { readonly figure: number } | { readonly share: number };

const SQUARE_MILLIMETRES = units({ '': 1, 'mm²': 1 });
const WATTS = units({ '': 1, mw: 1e-3, w: 1 });

function bound(known: Units, example: string): ValueKind<Bound> {
  return {
    expected: `a number above 0, or a percentage such as 75%, or a figure such as ${example}`,
    parse(given) {
      const text = typeof given === 'string' ? given : '';
      const percent = /^(.*)%\s*$/.exec(text)?.[1];
      const number =
        percent === undefined
          ? (parseNumber(given) ?? parseQuantity(text.replace(/mm\^?2\s*$/i, 'mm²'), known))
          : parseNumber(percent);
      if (number === undefined || number <= 0) return undefined;
      return percent === undefined ? { figure: number } : { share: number / 100 };
    },
  };
}

const NAME: ValueKind<string> = {
  expected: 'a path, or the name of a bundled sample',
  parse: (given) => (['string', 'number'].includes(typeof given) && String(given)) || undefined,
};

function described<Value>(expected: string, parse: (given: unknown) => Value | undefined): z.ZodType<Value> {
  return z.unknown().transform((given, context) => {
    const value = parse(given);
    if (value !== undefined) return value;
    const found = given === undefined ? 'missing' : given === null ? 'empty' : JSON.stringify(given);
    context.addIssue({ code: 'custom', message: `is ${found.slice(0, 80)}; expected ${expected}` });
    return z.NEVER;
  });
}

function valueOf<Value>(kind: ValueKind<Value>): z.ZodType<Value> {
  return described(kind.expected, (given) => kind.parse(given));
}

/** Refuses unknown keys. */
function mapping<Shape extends z.ZodRawShape>(
  shape: Shape,
  orElse: string = '',
): z.ZodType<z.output<z.ZodObject<Shape>>> {
  const names = Object.keys(shape);
  const respell = (given: unknown, context: z.RefinementCtx): unknown => {
    if (!isMapping(given)) return given;
    const known: Record<string, unknown> = {};
    for (const [key, value] of Object.entries(given)) {
      const name = matchName(key, names);
      if (name && !(name in known)) known[name] = value;
      else {
        const message = name ? 'is given twice' : `is unknown; did you mean ${nearestName(key, names)}?`;
        context.addIssue({ code: 'custom', path: [key], message });
      }
    }
    return { ...Object.fromEntries(names.map((name) => [name, undefined])), ...known };
  };
  return z.preprocess(respell, z.object(shape, `should be ${orElse}a mapping of ${names.join(', ')}`));
}

/** One item alone counts as a list. */
function list<Item>(item: z.ZodType<Item>): z.ZodType<Item[], unknown> {
  return z.preprocess(
    (given) => (given === null ? [] : Array.isArray(given) ? given : [given]),
    z.array(item),
  );
}

/** Empty if all its lines have been commented out. */
const SETTINGS = described('lines of "setting: value"', (given) =>
  given === null ? {} : isMapping(given) ? given : undefined,
);

const SEED = valueOf(whole(0, 2 ** 31 - 1)).default(1);

/** `true` stands for the defaults. */
const SEARCH = z.preprocess(
  (given) => {
    const flag = FLAG.parse(given);
    return flag === undefined ? given : flag ? {} : undefined;
  },
  mapping({ seed: SEED, front: valueOf(FLAG).default(false) }, 'true, false or ').optional(),
);

export const SPEC_SCHEMA = mapping({
  traces: list(valueOf(NAME)).refine((names) => names.length > 0, 'is empty; name at least one'),
  machine: described('a preset, a file or settings', (given) =>
    isMapping(given) ? given : NAME.parse(given),
  ).optional(),
  set: SETTINGS.default({}),
  vary: SETTINGS.default({}),
  random: mapping({
    points: valueOf(whole(1, MAX_RUNS)),
    seed: SEED,
  }).optional(),
  sample: valueOf(choice(...METHODS)).optional(),
  confirm: valueOf(FLAG).optional(),
  search: SEARCH,
  scaling: valueOf(FLAG).default(false),
  limits: list(
    mapping({
      areaMm2: valueOf(bound(SQUARE_MILLIMETRES, '12mm2')).optional(),
      watts: valueOf(bound(WATTS, '500mW')).optional(),
    }).refine(({ areaMm2, watts }) => areaMm2 ?? watts, 'has a budget with neither areaMm2 nor watts'),
  ).default([]),
});
