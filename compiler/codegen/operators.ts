/** JavaScript's operators and `Math`. Each gives what JavaScript gives, but for the sign of a zero. */
import {
  choice,
  computed,
  Cost,
  costOf,
  toF64,
  formOf,
  inForm,
  joined,
  constant,
  toI32,
  toI64,
  truth,
  type Computed,
  type Form,
  type Value,
} from './values.js';
import { extremeOfFloats } from './vectors.js';
import { Op } from './wasm.js';

type Fold = (left: number, right: number) => unknown;
/** For i32, i64 and f64 operands. */
type Ops = readonly [Op, Op, Op];

const ARITHMETIC: Readonly<Record<string, Ops>> = {
  '+': [Op.Add32, Op.Add64, Op.AddFloat],
  '-': [Op.Sub32, Op.Sub64, Op.SubFloat],
  '*': [Op.Mul32, Op.Mul64, Op.MulFloat],
};

const COMPARISONS: Readonly<Record<string, Ops>> = {
  '===': [Op.Eq32, Op.Eq64, Op.EqFloat],
  '!==': [Op.Ne32, Op.Ne64, Op.NeFloat],
  '<': [Op.Lt32, Op.Lt64, Op.LtFloat],
  '<=': [Op.Le32, Op.Le64, Op.LeFloat],
  '>': [Op.Gt32, Op.Gt64, Op.GtFloat],
  '>=': [Op.Ge32, Op.Ge64, Op.GeFloat],
};

const BITWISE: Readonly<Record<string, Op>> = {
  '&': Op.And32,
  '|': Op.Or32,
  '^': Op.Xor32,
  '<<': Op.Shl32,
  '>>': Op.Shr32,
};

/** The operators on constants. */
// prettier-ignore
export const FOLDS: Readonly<Record<string, Fold>> = {
  '+': (a, b) => a + b, '-': (a, b) => a - b, '*': (a, b) => a * b, '/': (a, b) => a / b,
  '%': (a, b) => a % b, '**': (a, b) => a ** b,
  '&': (a, b) => a & b, '|': (a, b) => a | b, '^': (a, b) => a ^ b,
  '<<': (a, b) => a << b, '>>': (a, b) => a >> b, '>>>': (a, b) => a >>> b,
  '===': (a, b) => a === b, '!==': (a, b) => a !== b,
  '<': (a, b) => a < b, '<=': (a, b) => a <= b, '>': (a, b) => a > b, '>=': (a, b) => a >= b,
};

/** WebAssembly has no power and no remainder of floats, so compiled code calls the one in `FOLDS`. */
export function needsHost(name: string, left: Value, right: Value): boolean {
  if (left.form === 'constant' && right.form === 'constant') return false;
  return name === '**' || (name === '%' && joined(formOf(left), formOf(right)) === 'f64');
}

export function isBitwise(name: string): boolean {
  return name in BITWISE || name === '>>>';
}

export function operate(name: string, left: Value, right: Value): Value {
  if (left.form === 'constant' && right.form === 'constant')
    return constant(FOLDS[name](left.value as number, right.value as number));
  const form = joined(formOf(left), formOf(right));
  const cost = costOf(left, right);
  const width = form === 'f64' ? 2 : form === 'i64' ? 1 : 0;

  if (name in COMPARISONS)
    return computed('boolean', cost, apply(form, left, right, COMPARISONS[name][width]));
  if (name in ARITHMETIC && form !== 'f64') {
    const result = computed('i64', cost, apply('i64', left, right, ARITHMETIC[name][1]));
    result.low = apply('i32', left, right, ARITHMETIC[name][0]);
    const offset = name === '+' && right.form === 'constant' ? (right.value as number) : -1;
    if (offset >= 0) result.terms = { base: left, offset };
    return result;
  }
  if (name in ARITHMETIC) return computed('f64', cost, apply(form, left, right, ARITHMETIC[name][2]));
  if (name === '/') {
    const quotient = computed('f64', cost, apply('f64', left, right, Op.DivFloat));
    if (form === 'i32' && right.form === 'constant' && (right.value as number) > 0)
      quotient.whole = apply(form, left, right, Op.Div32);
    return quotient;
  }

  if (name in BITWISE) return computed('i32', cost, apply('i32', left, right, BITWISE[name]));
  if (name === '>>>') {
    const low = apply('i32', left, right, Op.ShrUnsigned32);
    if (right.form === 'constant' && ((right.value as number) & 31) > 0) return computed('i32', cost, low);
    return Object.assign(computed('i64', cost, [low, Op.ExtendUnsigned]), { low });
  }
  // What is left is `%`. It traps if the divisor is 0, so it must not run where its value is not needed.
  return computed(form, Math.max(cost, Cost.Load), apply(form, left, right, [Op.Rem32, Op.Rem64][width]));
}

function apply(operands: Form, left: Value, right: Value, op: Op): Computed['code'] {
  return [inForm(operands, left), inForm(operands, right), op];
}

/** A built-in function as instructions. Each input is held, so it can be used twice. */
type Intrinsic = (...inputs: Value[]) => Value;

function extreme(comparison: '<' | '>'): Intrinsic {
  return (...inputs) =>
    inputs.reduce((best, next) => {
      if (
        joined(formOf(best), formOf(next)) === 'f64' &&
        (best.form !== 'constant' || next.form !== 'constant')
      )
        return extremeOfFloats(comparison, best, next);
      const isBetter = operate(comparison, next, best);
      return isBetter.form === 'constant' ? (isBetter.value ? next : best) : choice(isBetter, next, best);
    });
}

function rounding(op: Op): Intrinsic {
  return (value) => (value.form === 'f64' ? computed('f64', costOf(value), [toF64(value), op]) : value);
}

/** Halves go up. Adding a half and rounding down would be wrong for the float just below one. */
function round(value: Value): Value {
  const above = rounding(Op.Ceil)(value);
  return operate('-', above, asNumber(operate('>', operate('-', above, constant(0.5)), value)));
}

function absolute(value: Value): Value {
  if (value.form === 'f64') return computed('f64', costOf(value), [value.code, Op.Abs]);
  return extreme('>')(value, operate('-', constant(0), value));
}

/** Infinity less its floor is NaN, so it does not count. */
function isInteger(value: Value): Value {
  if (value.form !== 'f64') return constant(value.form === 'i32' || value.form === 'i64');
  return operate('===', operate('-', value, rounding(Op.Floor)(value)), constant(0));
}

function truncated(value: Value): Value {
  return operate('|', value, constant(0));
}

function asNumber(value: Value): Value {
  return value.form === 'boolean' ? computed('i32', costOf(value), value.code) : value;
}

export const INTRINSICS: ReadonlyMap<unknown, Intrinsic> = new Map<unknown, Intrinsic>([
  [Math.min, extreme('<')],
  [Math.max, extreme('>')],
  [Math.floor, rounding(Op.Floor)],
  [Math.ceil, rounding(Op.Ceil)],
  [Math.trunc, (value) => (value.form === 'f64' ? computed('i64', Cost.Load, toI64(value)) : value)],
  [Math.imul, (left, right) => truncated(operate('*', truncated(left), truncated(right)))],
  [Math.clz32, (value) => computed('i32', Cost.Load, [toI32(value), Op.Clz32])],
  [Math.round, round],
  [Math.abs, absolute],
  [Math.sqrt, (value) => computed('f64', costOf(value), [toF64(value), Op.SquareRoot])],
  [Number, asNumber],
  [Number.isInteger, isInteger],
  [Boolean, truth],
]);

const BUILT_INS = new Map<unknown, string>();
for (const [name, owner] of Object.entries({ Math, Number, Boolean })) {
  BUILT_INS.set(owner, name);
  for (const key of Object.getOwnPropertyNames(owner)) {
    const member: unknown = Reflect.get(owner, key);
    if (typeof member === 'function') BUILT_INS.set(member, `${name}.${key}`);
  }
}

/** `Math`, `Number`, `Boolean` and their functions, which give the same result for the same inputs. */
export function isBuiltIn(value: unknown): boolean {
  return BUILT_INS.has(value);
}

export function builtInName(value: unknown): string | undefined {
  return BUILT_INS.get(value);
}
