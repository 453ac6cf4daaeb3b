/** What the compiler knows of an expression: its constant value, or its form and the code that computes it. */
import { Untranslatable } from '../errors.js';
import type { ArrayType } from '../layout.js';
import { block, const32, const64, constFloat, jump, Op, Type, type Block, type Code } from './wasm.js';

/** What it takes to compute a value, least first. */
export const enum Cost {
  /** Nothing: the value is in a local that never changes. */
  Held,
  /** The code cannot fail, so it may also run where its value is not needed. */
  Arithmetic,
  /** The code may fail, but changes nothing, so it may be left out if its value is not needed. */
  Load,
  /** The code must run exactly once. */
  Effects,
}

/**
 * How a value is kept at run time. JavaScript's whole numbers are exact to 53 bits, so sums and products are `i64`,
 * and only what is known to fit is `i32`. An `array` is the address of its first element. A `member` is one of a
 * `Group` of constants, and is kept as its index there.
 */
export type Form = 'void' | 'boolean' | 'i32' | 'i64' | 'f64' | 'array' | 'member';

/** By declared type. The only `other` that compiled code can keep in a field is a typed array. */
export const FORMS = {
  void: 'void',
  boolean: 'boolean',
  int: 'i32',
  number: 'f64',
  other: 'array',
} as const;

/** The objects of one class, or the strings, that a member may be: all threads, for `threads[id]`. */
export type Group = readonly unknown[];

export interface Constant {
  readonly form: 'constant';
  readonly cost: Cost.Held;
  readonly value: unknown;
}

export interface Computed {
  readonly form: Form;
  readonly cost: Cost;
  readonly code: Code;
  /** An array's type, or a member's group. */
  readonly of?: ArrayType | Group;
  /** Of an i64: cheaper code for its low 32 bits. */
  low?: Code;
  /** Of a sum: its terms, so that a constant one can become part of an address. */
  terms?: { readonly base: Value; readonly offset: number };
  /** Of a quotient of two i32s: cheaper code for its whole part. */
  whole?: Code;
  /** Of a condition: code that jumps if it is `sense`, without computing it. */
  jumpIf?: (sense: boolean, target: Block) => Code;
}

export type Value = Constant | Computed;

export function constant(value: unknown): Constant {
  return { form: 'constant', cost: Cost.Held, value };
}

export function computed(form: Form, cost: Cost, code: Code, of?: Computed['of']): Computed {
  return { form, cost, code, of, low: undefined, terms: undefined, whole: undefined, jumpIf: undefined };
}

export function costOf(one: Value, other: Value = one): Cost {
  return Math.max(one.cost, other.cost, Cost.Arithmetic);
}

export function typeOf(form: Form): Type {
  return form === 'void' ? Type.None : form === 'i64' ? Type.I64 : form === 'f64' ? Type.F64 : Type.I32;
}

/** The narrowest form that holds the value. A constant object or string has none. */
export function formOf(value: Value): Form | undefined {
  if (value.form !== 'constant') return value.form;
  const { value: it } = value;
  if (typeof it !== 'number')
    return typeof it === 'boolean' ? 'boolean' : it === undefined ? 'void' : undefined;
  return (it | 0) === it ? 'i32' : Number.isSafeInteger(it) ? 'i64' : 'f64';
}

const NUMBERS: readonly (Form | undefined)[] = ['i32', 'i64', 'f64'];

function describe(form: Form | undefined): string {
  if (NUMBERS.includes(form)) return 'a number';
  return form === 'boolean' ? 'a boolean' : form === 'void' ? 'undefined' : 'an object or a string';
}

/** The narrowest form that holds both. */
export function joined(one: Form | undefined, other: Form | undefined): Form {
  if (one === other && one !== undefined && one !== 'array' && one !== 'member') return one;
  if (!NUMBERS.includes(one) || !NUMBERS.includes(other)) {
    throw new Untranslatable(
      `it combines ${describe(one)} and ${describe(other)} at run time, which works only for two numbers or two booleans`,
    );
  }
  return one === 'f64' || other === 'f64' ? 'f64' : 'i64';
}

/** The largest float that `toI32` converts as JavaScript does. */
export const MOST_CONVERTIBLE = 2 ** 51;

/** Adding this leaves a whole float below 2^51 in the low bits of the sum. V8's checked conversion is far slower. */
const LOW_BITS_BIAS = 2 ** 52 + 2 ** 51;

/** The low 32 bits, as `| 0` gives them. */
export function toI32(value: Value): Code {
  if (value.form === 'constant') return const32(numberIn(value));
  if (value.form === 'i64') return value.low ?? [value.code, Op.Wrap];
  if (value.form === 'void') throw new Untranslatable('it uses undefined as a number');
  if (value.form !== 'f64') return value.code;
  return (
    value.whole ?? [
      value.code,
      Op.TowardZero,
      constFloat(LOW_BITS_BIAS),
      Op.AddFloat,
      Op.BitsOfFloat,
      Op.Wrap,
    ]
  );
}

/** What the source declares as an `Int` needs only 32 bits. */
export function asInt(value: Value): Value {
  if (value.form !== 'i64' && value.form !== 'f64') return value;
  return computed('i32', value.form === 'f64' ? costOf(value) : value.cost, toI32(value));
}

export function toI64(value: Value): Code {
  if (value.form === 'constant') return const64(numberIn(value));
  if (value.form === 'i64') return value.code;
  return value.form === 'f64' ? [value.code, Op.Truncate] : [toI32(value), Op.Extend];
}

export function toF64(value: Value): Code {
  if (value.form === 'constant') return constFloat(numberIn(value));
  if (value.form === 'f64') return value.code;
  return value.form === 'i64' ? [value.code, Op.FloatOf64] : [toI32(value), Op.FloatOf32];
}

export function inForm(form: Form, value: Value): Code {
  if (value.form === form) return value.code;
  if (form === 'void') return value.form === 'constant' ? [] : [value.code, Op.Drop];
  return form === 'i64' ? toI64(value) : form === 'f64' ? toF64(value) : toI32(value);
}

function numberIn({ value }: Constant): number {
  if (typeof value !== 'number' && typeof value !== 'boolean')
    throw new Untranslatable(
      `it uses ${value === undefined ? 'undefined' : 'an object or a string'} as a number`,
    );
  return Number(value);
}

/** The value, once `before` has run. */
export function after(before: readonly Code[], value: Value, cost: Cost = Cost.Effects): Value {
  if (before.length === 0) return value;
  const form = formOf(value);
  if (form === undefined) {
    if (cost === Cost.Effects)
      throw new Untranslatable('a getter or call that changes state must give a number or a boolean');
    return value;
  }
  if (value.form === 'constant' && cost < Cost.Effects) return value;
  const { of, low, jumpIf } = value as Partial<Computed>;
  const whole = computed(form, Math.max(cost, value.cost), [before, inForm(form, value)], of);
  if (low) whole.low = [before, low];
  if (jumpIf) whole.jumpIf = (sense, target) => [before, jumpIf(sense, target)];
  return whole;
}

/** Whether the value counts as true. Like 0, NaN does not. */
export function truth(value: Value): Value {
  switch (value.form) {
    case 'constant':
      return constant(Boolean(value.value));
    case 'boolean':
      return value;
    case 'i32':
      return computed('boolean', costOf(value), [value.code, const32(0), Op.Ne32]);
    case 'i64':
      return computed('boolean', costOf(value), [value.code, const64(0), Op.Ne64]);
    case 'f64':
      return computed('boolean', costOf(value), [value.code, Op.Abs, constFloat(0), Op.GtFloat]);
    default:
      if (value.form === 'member' && (value.of as Group).includes(''))
        throw new Untranslatable("it uses a string as a condition; compare it with ''");
      return after([inForm('void', value)], constant(value.form !== 'void'), value.cost);
  }
}

export function isAbsent(value: Value): boolean {
  return value.form === 'constant' && (value.value === undefined || value.value === null);
}

export function jumpIf(condition: Value, sense: boolean, target: Block): Code {
  if (condition.form === 'constant') return condition.value === sense ? jump(Op.Jump, target) : [];
  return (
    condition.jumpIf?.(sense, target) ?? [condition.code, sense ? [] : Op.IsZero32, jump(Op.JumpIf, target)]
  );
}

export function not(condition: Value): Value {
  if (condition.form === 'constant') return constant(!condition.value);
  const negated = computed('boolean', costOf(condition), [condition.code, Op.IsZero32]);
  negated.jumpIf = (sense, target) => jumpIf(condition, !sense, target);
  return negated;
}

/** `left && right` if `decisive` is false, and `left || right` if it is true. */
export function shortCircuit(decisive: boolean, left: Computed, right: Value): Value {
  const jumps = (sense: boolean, target: Block): Code => {
    const decided = sense === decisive ? target : block();
    const body = [jumpIf(left, decisive, decided), jumpIf(right, sense, target)];
    return decided === target ? body : Object.assign(decided, { body });
  };
  const either = decisive ? choice(left, constant(true), right) : choice(left, right, constant(false));
  either.jumpIf = jumps;
  return either;
}

/** `test ? yes : no`. Between two pieces of arithmetic it takes no branch, since the host could mispredict that. */
export function choice(
  test: Computed,
  yes: Value,
  no: Value,
  form: Form = joined(formOf(yes), formOf(no)),
): Computed {
  const cost = Math.max(test.cost, costOf(yes, no));
  if (form !== 'void' && test.cost < Cost.Effects && costOf(yes, no) === Cost.Arithmetic)
    return computed(form, cost, [inForm(form, yes), inForm(form, no), test.code, Op.Select]);
  const whole = block(Op.Block, typeOf(form));
  const first = block();
  first.body = [jumpIf(test, false, first), inForm(form, yes), jump(Op.Jump, whole)];
  whole.body = [first, inForm(form, no)];
  return computed(form, cost, whole);
}
