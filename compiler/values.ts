/** What the compiler knows of an expression: its value, or its type and the code that computes it. */
import { Unsupported } from './tree.js';
import { block, const32, constFloat, jump, Op, signed, Type, type Block, type Code } from './wasm.js';

/** What computing a value takes, least first. */
export const enum Cost {
  /** It is in a local that never changes. */
  Held,
  /** It can be computed where it is not needed. */
  Arithmetic,
  Load,
  Effects,
}

/**
 * JavaScript's whole numbers are exact to 53 bits, so sums and products are `wide`, in 64. What is known to fit
 * in 32 is `narrow`. An `array` is the address of its first element, and a `member` is an index into its `group`.
 */
export type Form = 'void' | 'boolean' | 'narrow' | 'wide' | 'float' | 'array' | 'member';

/** The only `other` that compiled code can keep in a field is a typed array. */
export const FORMS = {
  void: 'void',
  boolean: 'boolean',
  int: 'narrow',
  number: 'float',
  other: 'array',
} as const;

export type Column = Int32Array | Uint16Array | Uint8Array | Float64Array;
export type ColumnType = typeof Int32Array | typeof Uint16Array | typeof Uint8Array | typeof Float64Array;

/** The objects that a member may be. */
export type Group = readonly unknown[];

export interface Known {
  readonly form: 'known';
  readonly cost: Cost.Held;
  readonly value: unknown;
}

export interface Computed {
  readonly form: Form;
  readonly cost: Cost;
  readonly code: Code;
  readonly of?: ColumnType | Group;
  /** Of a wide value: cheaper code for its low 32 bits. */
  low?: Code;
  /** Of a sum: its terms, so that a constant one can become part of an address. */
  terms?: { readonly base: Value; readonly offset: number };
  /** Of a quotient of narrow values: cheaper code for its whole part. */
  whole?: Code;
  /** Of a condition: code that jumps if it is `sense`, without computing it. */
  jumpIf?: (sense: boolean, target: Block) => Code;
}

export type Value = Known | Computed;

export function known(value: unknown): Known {
  return { form: 'known', cost: Cost.Held, value };
}

export function computed(form: Form, cost: Cost, code: Code, of?: Computed['of']): Computed {
  return { form, cost, code, of, low: undefined, terms: undefined, whole: undefined, jumpIf: undefined };
}

export function costOf(one: Value, other: Value = one): Cost {
  return Math.max(one.cost, other.cost, Cost.Arithmetic);
}

export function typeOf(form: Form): Type {
  return form === 'void' ? Type.None : form === 'wide' ? Type.I64 : form === 'float' ? Type.F64 : Type.I32;
}

/** The narrowest form that holds it. Other known things have none. */
export function formOf(value: Value): Form | undefined {
  if (value.form !== 'known') return value.form;
  const { value: it } = value;
  if (typeof it !== 'number')
    return typeof it === 'boolean' ? 'boolean' : it === undefined ? 'void' : undefined;
  return (it | 0) === it ? 'narrow' : Number.isSafeInteger(it) ? 'wide' : 'float';
}

const NUMBERS: readonly (Form | undefined)[] = ['narrow', 'wide', 'float'];

/** The narrowest form that holds both. */
export function joined(one: Form | undefined, other: Form | undefined): Form {
  if (one === other && one !== undefined && one !== 'array' && one !== 'member') return one;
  if (!NUMBERS.includes(one) || !NUMBERS.includes(other)) throw new Unsupported(`${one} meets ${other}`);
  return one === 'float' || other === 'float' ? 'float' : 'wide';
}

/** Adding this leaves a whole float below 2^51 in the low bits of the sum. V8's checked conversion is far slower. */
const LOW_BITS_BIAS = 2 ** 52 + 2 ** 51;

/** The low 32 bits, as `| 0` gives them. */
export function narrow(value: Value): Code {
  if (value.form === 'known') return const32(numberIn(value));
  if (value.form === 'wide') return value.low ?? [value.code, Op.Wrap];
  if (value.form === 'void') throw new Unsupported('nothing used as a number');
  if (value.form !== 'float') return value.code;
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
  if (value.form !== 'wide' && value.form !== 'float') return value;
  return computed('narrow', value.form === 'float' ? costOf(value) : value.cost, narrow(value));
}

export function wide(value: Value): Code {
  if (value.form === 'known') return [Op.Const64, signed(Math.trunc(numberIn(value)))];
  if (value.form === 'wide') return value.code;
  return value.form === 'float' ? [value.code, Op.Truncate] : [narrow(value), Op.Extend];
}

export function float(value: Value): Code {
  if (value.form === 'known') return constFloat(numberIn(value));
  if (value.form === 'float') return value.code;
  return value.form === 'wide' ? [value.code, Op.FloatOf64] : [narrow(value), Op.FloatOf32];
}

export function inForm(form: Form, value: Value): Code {
  if (form === 'void')
    return value.form === 'known' ? [] : value.form === 'void' ? value.code : [value.code, Op.Drop];
  return form === 'wide' ? wide(value) : form === 'float' ? float(value) : narrow(value);
}

function numberIn({ value }: Known): number {
  if (typeof value !== 'number' && typeof value !== 'boolean')
    throw new Unsupported('an object used as a number');
  return Number(value);
}

/** The value, once `before` has run. */
export function after(before: readonly Code[], value: Value, cost: Cost = Cost.Effects): Value {
  if (before.length === 0) return value;
  const form = formOf(value);
  if (form === undefined) {
    if (cost === Cost.Effects) throw new Unsupported('an object that takes effects to find');
    return value;
  }
  if (value.form === 'known' && cost < Cost.Effects) return value;
  const { of, low, jumpIf } = value as Partial<Computed>;
  const whole = computed(form, Math.max(cost, value.cost), [before, inForm(form, value)], of);
  if (low) whole.low = [before, low];
  if (jumpIf) whole.jumpIf = (sense, target) => [before, jumpIf(sense, target)];
  return whole;
}

/** Whether it counts as true. A member always does. */
export function truth(value: Value): Value {
  if (value.form === 'known') return known(Boolean(value.value));
  if (value.form === 'boolean') return value;
  if (value.form === 'member' && value.cost < Cost.Effects) return known(true);
  throw new Unsupported('a number used as a condition');
}

export function jumpIf(condition: Value, sense: boolean, target: Block): Code {
  if (condition.form === 'known') return condition.value === sense ? jump(Op.Jump, target) : [];
  return (
    condition.jumpIf?.(sense, target) ?? [condition.code, sense ? [] : Op.IsZero32, jump(Op.JumpIf, target)]
  );
}

export function not(condition: Value): Value {
  if (condition.form === 'known') return known(!condition.value);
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
  const either = decisive ? choice(left, known(true), right) : choice(left, right, known(false));
  either.jumpIf = jumps;
  return either;
}

/** Arithmetic is chosen without a branch, which could be mispredicted. */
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
