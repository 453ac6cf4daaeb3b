/** Compiles expressions. What depends only on constants is worked out now, and a branch not taken is never seen. */
import { Untranslatable } from '../errors.js';
import type { Assignment, Call, Expression, Place } from '../ir.js';
import type { TypedArray } from '../layout.js';
import { lengthCell, load, store, type Cell } from './cells.js';
import type { Frame } from './frame.js';
import { FOLDS, isBitwise, needsHost, operate } from './operators.js';
import {
  after,
  choice,
  computed,
  constant,
  Cost,
  formOf,
  inForm,
  isAbsent,
  not,
  shortCircuit,
  toI32,
  truth,
  type Value,
} from './values.js';
import type { Code } from './wasm.js';

type Element = Place & { is: 'element' };

export class Expressions {
  constructor(private readonly frame: Frame) {}

  value(node: Expression): Value {
    // A run compiles once, before V8 has optimised this code, so the commonest node gets by without a second call.
    if (node.is === 'local') return this.frame.values[node.local];
    if (node.line === undefined) return this.evaluate(node);
    return this.onLine(node.line, () => this.evaluate(node));
  }

  /** Only whether it counts as true matters, so `flag && count` may mix types. */
  condition(node: Expression): Value {
    if (node.is !== '&&' && node.is !== '||') return truth(this.value(node));
    return this.onLine(node.line, () => {
      const decisive = node.is === '||';
      const left = this.condition(node.left);
      if (left.form !== 'constant') return shortCircuit(decisive, left, this.condition(node.right));
      return left.value === decisive ? left : this.condition(node.right);
    });
  }

  /** Each part is computed once, and in JavaScript's order. */
  assignment(
    { place, operator, value, isPostfix }: Assignment,
    isUsed: boolean,
  ): { code: Code; gives: Value } {
    const { frame } = this;
    const code: Code[] = [];
    const cell = place.is === 'local' ? undefined : this.cell(place, operator !== undefined || isUsed, code);
    let old = cell ? load(cell) : this.value(place);
    if (isPostfix && isUsed) old = frame.locals.hold(old, code);
    let next = operator ? this.operate(operator, old, this.value(value)) : this.value(value);
    if (isUsed) next = frame.locals.hold(next, code);
    if (place.is === 'local') code.push(frame.assign(place.local, next));
    else code.push(this.store(cell as Cell, place, next));
    return { code, gives: isPostfix ? old : next };
  }

  operate(name: string, left: Value, right: Value): Value {
    const { frame } = this;
    const { checks } = frame.module;
    if (left.form === 'constant' && right.form === 'constant') return operate(name, left, right);
    if ((name === '===' || name === '!==') && !(isScalar(left) && isScalar(right)))
      return this.compareObjects(name, left, right);
    if (needsHost(name, left, right)) {
      const inputs = [constant(undefined), left, right];
      return frame.module.call(frame, {
        target: constant(FOLDS[name]),
        inputs,
        result: 'number',
        mayCallHost: true,
      });
    }
    if (!checks) return operate(name, left, right);
    if (isBitwise(name))
      return operate(name, checks.convertible(frame, left), checks.convertible(frame, right));
    if (name === '%') return operate(name, left, checks.divisor(frame, right));
    return checks.exact(frame, name, left, right);
  }

  /** After an error the line stays, since the message names it. */
  private onLine(line: number | undefined, compile: () => Value): Value {
    const { frame } = this;
    const outer = frame.line;
    frame.line = line ?? outer;
    const value = compile();
    frame.line = outer;
    return value;
  }

  private evaluate(node: Exclude<Expression, { is: 'local' }>): Value {
    const { frame } = this;
    switch (node.is) {
      case 'constant':
        return constant(node.value);
      case 'free':
        return constant(frame.ir.free[node.at]);
      case 'field': {
        const owner = this.value(node.of);
        if (node.optional && isAbsent(owner)) return constant(undefined);
        const value = frame.module.objects.field(owner, node.name);
        return typeof value === 'function' ? frame.module.get(frame, value, owner) : value;
      }
      case 'element':
        return this.element(node);
      case 'operator':
        return this.operate(node.name, this.value(node.left), this.value(node.right));
      case 'not':
        return not(this.condition(node.of));
      case '??': {
        const value = this.value(node.left);
        if (value.form === 'void') return after([value.code], this.value(node.right));
        return isAbsent(value) ? this.value(node.right) : value;
      }
      case '&&':
      case '||':
        return this.logic(node.is === '||', this.value(node.left), node.right);
      case 'choose':
        return this.choose(this.condition(node.test), node.yes, node.no);
      case 'call':
        return this.call(node);
      case 'assign': {
        const { code, gives } = this.assignment(node, true);
        return after([code], gives);
      }
    }
  }

  private element(node: Element): Value {
    const { objects, checks } = this.frame.module;
    const given = this.value(node.of);
    if (node.optional && isAbsent(given)) return constant(undefined);
    const [owner, index] = this.checkIndex(given, this.value(node.index));
    const value = objects.element(owner, index);
    // If every index gives the same object, the test of the index would be dropped along with the index.
    const isObject =
      value.form === 'constant' && value.value instanceof Object && !ArrayBuffer.isView(value.value);
    return checks && isObject && index.form === 'i32' ? objects.memberAt(owner, index) : value;
  }

  private checkIndex(owner: Value, index: Value): [owner: Value, index: Value] {
    const { frame } = this;
    const { objects, checks } = frame.module;
    if (!checks || frame.ir.isUnchecked) return [owner, index];
    if (owner.form === 'constant' && Array.isArray(owner.value) && index.form !== 'constant')
      return [owner, checks.index(frame, index, objects.field(owner, 'length') as Value)];
    if (owner.form !== 'array' && !(owner.form === 'constant' && ArrayBuffer.isView(owner.value)))
      return [owner, index];
    const before: Code[] = [];
    const held = frame.locals.hold(owner, before);
    const length = load(lengthCell(objects.array(held)));
    return [after(before, held, owner.cost), checks.index(frame, index, length)];
  }

  /** With `isReused`, the address is computed once, by code that is added to `before`. */
  private cell(place: Exclude<Place, { is: 'local' }>, isReused: boolean, before: Code[]): Cell {
    const { frame } = this;
    const { objects, allocator } = frame.module;
    const owner = this.value(place.of);
    const cell =
      place.is === 'field'
        ? objects.fieldCell(owner, place.name)
        : objects.elementCell(...this.checkIndex(owner, this.value(place.index)));
    if (cell.form === 'array') throw new Untranslatable('only cold code can replace an array');
    if (owner.form === 'constant' && place.is === 'element')
      allocator.place(owner.value as TypedArray).writtenAt ??= frame.site;
    if (!isReused || (owner.form === 'constant' && place.is === 'field')) return cell;
    return { ...cell, address: toI32(frame.locals.hold(computed('i32', Cost.Load, cell.address), before)) };
  }

  private store(cell: Cell, place: Place, value: Value): Code {
    const { frame } = this;
    const { checks } = frame.module;
    if (!checks || cell.form !== 'i32') return store(cell, value);
    return store(cell, place.is === 'field' ? checks.int(frame, value) : checks.element(frame, cell, value));
  }

  /** At least one side is an object, a string or undefined. */
  private compareObjects(name: string, left: Value, right: Value): Value {
    const { objects } = this.frame.module;
    if ([left, right].every(({ form }) => form === 'member' || form === 'constant'))
      return operate(name, objects.identity(left), objects.identity(right));
    const isArray = (value: Value): boolean =>
      value.form === 'array' || (value.form === 'constant' && ArrayBuffer.isView(value.value));
    if (isArray(left) && isArray(right)) throw new Untranslatable('it compares two typed arrays');
    const areEqual = formOf(left) === 'void' && formOf(right) === 'void';
    const effects = [inForm('void', left), inForm('void', right)];
    return after(effects, constant(areEqual === (name === '===')), Math.max(left.cost, right.cost));
  }

  /** `left || right` if `decisive` is true, and `left && right` if it is false. */
  private logic(decisive: boolean, left: Value, right: Expression): Value {
    if (left.form === 'boolean') {
      const other = this.value(right);
      if (formOf(other) === 'boolean') return shortCircuit(decisive, left, other);
      throw new Untranslatable(
        'outside a condition, both sides of && or || must be booleans, or both numbers',
      );
    }
    const before: Code[] = [];
    const held = this.frame.locals.hold(left, before);
    const test = truth(held);
    if (test.form === 'constant')
      return after(before, test.value === decisive ? held : this.value(right), left.cost);
    const other = this.value(right);
    return after(before, decisive ? choice(test, held, other) : choice(test, other, held), left.cost);
  }

  private choose(test: Value, yes: Expression, no: Expression): Value {
    if (test.form === 'constant') return this.value(test.value ? yes : no);
    const [first, second] = [this.value(yes), this.value(no)];
    if (isScalar(first) || formOf(first) === 'void') return choice(test, first, second);
    return this.frame.module.objects.choose(test, first, second);
  }

  private call({ callee, inputs, result, optional, mayCallHost }: Call): Value {
    const { frame } = this;
    const values = [this.value(inputs[0])];
    const method = typeof callee === 'string' ? callee : undefined;
    if (optional && method && isAbsent(values[0])) return constant(undefined);
    const target =
      typeof callee === 'string' ? frame.module.objects.method(values[0], callee) : this.value(callee);
    if (optional && isAbsent(target))
      return after([inForm('void', values[0])], constant(undefined), values[0].cost);
    for (let at = 1; at < inputs.length; at++) values.push(this.value(inputs[at]));
    return frame.module.call(frame, { target, method, inputs: values, result, mayCallHost });
  }
}

/** Whether it is a number or a boolean. */
function isScalar(value: Value): boolean {
  const form = formOf(value);
  return form === 'i32' || form === 'i64' || form === 'f64' || form === 'boolean';
}
