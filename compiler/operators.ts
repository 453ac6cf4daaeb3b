/** JavaScript's operators and `Math`, on values. Each gives what JavaScript gives, but for the sign of a zero. */
import { Unsupported } from './tree.js';
import {
  choice,
  computed,
  Cost,
  costOf,
  float,
  formOf,
  inForm,
  joined,
  known,
  narrow,
  wide,
  type Computed,
  type Form,
  type Value,
} from './values.js';
import { Op } from './wasm.js';

type Fold = (left: number, right: number) => unknown;
/** For narrow, wide and float operands. */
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

// prettier-ignore
const FOLDS: Readonly<Record<string, Fold>> = {
  '+': (a, b) => a + b, '-': (a, b) => a - b, '*': (a, b) => a * b, '/': (a, b) => a / b,
  '%': (a, b) => a % b, '**': (a, b) => a ** b,
  '&': (a, b) => a & b, '|': (a, b) => a | b, '^': (a, b) => a ^ b,
  '<<': (a, b) => a << b, '>>': (a, b) => a >> b, '>>>': (a, b) => a >>> b,
  '===': (a, b) => a === b, '!==': (a, b) => a !== b,
  '<': (a, b) => a < b, '<=': (a, b) => a <= b, '>': (a, b) => a > b, '>=': (a, b) => a >= b,
};

export function operate(name: string, left: Value, right: Value): Value {
  if (left.form === 'known' && right.form === 'known')
    return known(FOLDS[name](left.value as number, right.value as number));
  const form = joined(formOf(left), formOf(right));
  const cost = costOf(left, right);
  const apply = (operands: Form, op: Op): Computed['code'] => [
    inForm(operands, left),
    inForm(operands, right),
    op,
  ];
  const width = form === 'float' ? 2 : form === 'wide' ? 1 : 0;

  if (name in COMPARISONS) return computed('boolean', cost, apply(form, COMPARISONS[name][width]));
  if (name in ARITHMETIC && form !== 'float') {
    const result = computed('wide', cost, apply('wide', ARITHMETIC[name][1]));
    result.low = apply('narrow', ARITHMETIC[name][0]);
    const offset = name === '+' && right.form === 'known' ? (right.value as number) : -1;
    if (offset >= 0) result.terms = { base: left, offset };
    return result;
  }
  if (name in ARITHMETIC) return computed('float', cost, apply(form, ARITHMETIC[name][2]));
  if (name === '/') {
    const quotient = computed('float', cost, apply('float', Op.DivFloat));
    if (form === 'narrow' && right.form === 'known' && (right.value as number) > 0)
      quotient.whole = apply(form, Op.Div32);
    return quotient;
  }

  if (name in BITWISE) return computed('narrow', cost, apply('narrow', BITWISE[name]));
  if (name === '>>>') {
    const low = apply('narrow', Op.ShrUnsigned32);
    if (right.form === 'known' && ((right.value as number) & 31) > 0) return computed('narrow', cost, low);
    return Object.assign(computed('wide', cost, [low, Op.ExtendUnsigned]), { low });
  }
  // It traps if the divisor is 0, so it is not done on a guess.
  if (name === '%' && form !== 'float')
    return computed(form, Math.max(cost, Cost.Load), apply(form, [Op.Rem32, Op.Rem64][width]));
  throw new Unsupported(`${name} on a ${form} value`);
}

/** Each input is held, so it can be used twice. */
type Intrinsic = (...inputs: Value[]) => Value;

function extreme(comparison: string): Intrinsic {
  return (...inputs) =>
    inputs.reduce((best, next) => {
      const isBetter = operate(comparison, next, best);
      return isBetter.form === 'known' ? (isBetter.value ? next : best) : choice(isBetter, next, best);
    });
}

function rounding(op: Op): Intrinsic {
  return (value) => (value.form === 'float' ? computed('float', costOf(value), [float(value), op]) : value);
}

/** Halves go up. Adding a half and rounding down would be wrong for the float just below one. */
function round(value: Value): Value {
  const above = rounding(Op.Ceil)(value);
  return operate('-', above, asNumber(operate('>', operate('-', above, known(0.5)), value)));
}

function truncated(value: Value): Value {
  return operate('|', value, known(0));
}

function asNumber(value: Value): Value {
  return value.form === 'boolean' ? computed('narrow', costOf(value), value.code) : value;
}

export const INTRINSICS: ReadonlyMap<unknown, Intrinsic> = new Map<unknown, Intrinsic>([
  [Math.min, extreme('<')],
  [Math.max, extreme('>')],
  [Math.floor, rounding(Op.Floor)],
  [Math.ceil, rounding(Op.Ceil)],
  [Math.trunc, (value) => (value.form === 'float' ? computed('wide', Cost.Load, wide(value)) : value)],
  [Math.imul, (left, right) => truncated(operate('*', truncated(left), truncated(right)))],
  [Math.clz32, (value) => computed('narrow', Cost.Load, [narrow(value), Op.Clz32])],
  [Math.round, round],
  [Number, asNumber],
]);
