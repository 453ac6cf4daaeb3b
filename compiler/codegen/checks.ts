/** What the checked engine adds: tests that stop a run where WebAssembly would part from JavaScript, or wrap around. */
import { CheckFailure } from '../errors.js';
import type { Site } from '../ir.js';
import type { Cell } from './cells.js';
import type { HostCalls } from './host-calls.js';
import type { Locals } from './locals.js';
import { INTRINSICS, operate } from './operators.js';
import {
  after,
  asInt,
  computed,
  constant,
  Cost,
  formOf,
  inForm,
  jumpIf,
  MOST_CONVERTIBLE,
  not,
  type Form,
  type Value,
} from './values.js';
import { block, jump, Op, type Code } from './wasm.js';

/** The place that is being compiled. */
export interface Position {
  readonly site: Site;
  readonly locals: Locals;
}

const INT_RANGE = [-(2 ** 31), 2 ** 31 - 1] as const;

/** What an element of a typed array holds, by its bytes. */
const ELEMENTS: Readonly<Record<number, readonly [name: string, least: number, most: number]>> = {
  1: ['a Uint8Array', 0, 2 ** 8 - 1],
  2: ['a Uint16Array', 0, 2 ** 16 - 1],
  4: ['an Int32Array', ...INT_RANGE],
};

/** Each method returns its value, with the test in front of it. */
export class Checks {
  /** By the number of the test. `$1` and `$2` stand for the values at run time. */
  private readonly messages: string[] = [];
  private readonly failure = failureMaker(this.messages);

  constructor(private readonly hostCalls: HostCalls) {}

  /** `length` must be cheap, and have no effects. */
  index(at: Position, index: Value, length: Value): Value {
    const message = 'index $1 is outside an array of length $2';
    const tests = (held: Value): Value[] => [
      isWhole(held),
      operate('>=', held, constant(0)),
      operate('<', held, length),
    ];
    return asInt(this.require(at, index, message, tests, length));
  }

  int(at: Position, value: Value): Value {
    if (!isNumber(value) || formOf(value) === 'i32') return value;
    const message = '$1 does not fit an Int, which is a whole number of 32 bits';
    return this.require(at, value, message, (held) => [isWhole(held), ...within(held, ...INT_RANGE)]);
  }

  /** A typed array drops the fraction of what is stored in it, in every engine and often on purpose. */
  element(at: Position, { bytes }: Cell, value: Value): Value {
    if (!ELEMENTS[bytes] || (bytes === 4 && formOf(value) === 'i32')) return value;
    const [name, least, most] = ELEMENTS[bytes];
    return this.require(at, value, `$1 does not fit an element of ${name}`, (held) => [
      operate('>', held, constant(least - 1)),
      operate('<', held, constant(most + 1)),
    ]);
  }

  /** Tests the result of `left + right`, `left - right` or `left * right` of whole numbers. */
  exact(at: Position, name: string, left: Value, right: Value): Value {
    const result = operate(name, left, right);
    if (
      result.form !== 'i64' ||
      (name === '*' ? bound(left) * bound(right) : bound(left) + bound(right)) < 2 ** 53
    )
      return result;
    // A product is tested as a float, since it may pass even 64 bits.
    const asFloat = (value: Value): Value => computed('f64', value.cost, inForm('f64', value));
    const tested = name === '*' ? operate(name, asFloat(left), asFloat(right)) : result;
    const message = '$1 is beyond 2^53, where JavaScript rounds and WebAssembly does not';
    const checked = this.require(at, tested, message, (held) => within(held, -(2 ** 53 - 1), 2 ** 53 - 1));
    return computed('i64', checked.cost, inForm('i64', checked));
  }

  /** For the operand of a bitwise operator. NaN and Infinity become 0, as they do in JavaScript. */
  convertible(at: Position, value: Value): Value {
    if (value.form !== 'f64') return value;
    return this.require(
      at,
      value,
      '$1 is too large for a bitwise operator, which takes up to 2^51',
      (held) => {
        const size = intrinsic(Math.abs, held);
        const isLarge = operate('>', size, constant(MOST_CONVERTIBLE));
        return [not(operate('!==', isLarge, operate('===', size, constant(Infinity))))];
      },
    );
  }

  /** For an input of a built-in function. `Math.min` and `Math.max` are compiled as comparisons, which skip a NaN. */
  builtInInput(at: Position, builtIn: unknown, value: Value): Value {
    if (builtIn === Math.imul || builtIn === Math.clz32) return this.convertible(at, value);
    if ((builtIn !== Math.min && builtIn !== Math.max) || value.form !== 'f64') return value;
    return this.require(at, value, 'Math.min or Math.max is given $1', (held) => [
      operate('===', held, held),
    ]);
  }

  divisor(at: Position, value: Value): Value {
    return this.require(at, value, 'it takes a remainder by $1', (held) => [
      operate('!==', held, constant(0)),
    ]);
  }

  private require(
    { site, locals }: Position,
    value: Value,
    message: string,
    testsOf: (held: Value) => Value[],
    other: Value = constant(0),
  ): Value {
    const before: Code[] = [];
    const held = locals.hold(value, before);
    const tests = testsOf(held);
    if (tests.every((test) => test.form === 'constant' && test.value)) return value;

    const number = this.messages.push(`${site.file}:${site.line}: in ${site.name}, ${message}`) - 1;
    // Passed as computed floats, the inputs give every test the same stub.
    const inputs = [constant(number), held, other].map((input) =>
      computed('f64', Cost.Held, inForm('f64', input)),
    );
    const fail = this.hostCalls.call({
      callee: constant(this.failure),
      inputs: [constant(undefined), ...inputs],
      result: 'thrown',
    });
    const [passed, failed] = [block(), block()];
    failed.body = [tests.map((test) => jumpIf(test, false, failed)), jump(Op.Jump, passed)];
    passed.body = [failed, fail, Op.Unreachable];
    const form = formOf(held) as Form;
    const result = computed(form, Cost.Held, inForm(form, held));
    return after([before, passed], result, Math.max(value.cost, Cost.Load));
  }
}

/** It stands apart from the class, so that the closure does not keep the first chip alive. */
function failureMaker(messages: readonly string[]): (test: number, ...values: number[]) => CheckFailure {
  return (test, ...values) =>
    new CheckFailure(messages[test].replace(/\$(\d)/g, (_, at: string) => `${values[Number(at) - 1]}`));
}

function isNumber(value: Value): boolean {
  return ['i32', 'i64', 'f64'].includes(formOf(value) ?? '');
}

/** The most that a whole number can be, whatever its sign. */
function bound(value: Value): number {
  return value.form === 'constant'
    ? Math.abs(value.value as number)
    : value.form === 'i32'
      ? 2 ** 31
      : Infinity;
}

function isWhole(value: Value): Value {
  return value.form === 'constant'
    ? constant(Number.isInteger(value.value))
    : intrinsic(Number.isInteger, value);
}

function within(value: Value, least: number, most: number): Value[] {
  return [operate('>=', value, constant(least)), operate('<=', value, constant(most))];
}

function intrinsic(builtIn: unknown, value: Value): Value {
  return (INTRINSICS.get(builtIn) as (value: Value) => Value)(value);
}
