import { operate } from './operators.js';
import { computed, Cost, constant, typeOf, type Form, type Value } from './values.js';
import { Op, unsigned, type Code, type Type } from './wasm.js';

/** The locals of one WebAssembly function, its parameters first. */
export class Locals {
  readonly types: Type[] = [];

  add(form: Form): number {
    return this.types.push(typeOf(form)) - 1;
  }

  /** Computes a value once, into a local, and returns what stands for it. The code for that is added to `before`. */
  hold(value: Value, before: Code[]): Value {
    if (value.form === 'constant' || value.cost === Cost.Held) return value;
    if (value.form === 'void') {
      before.push(value.code);
      return constant(undefined);
    }
    if (value.terms) {
      const sum = operate('+', this.hold(value.terms.base, before), constant(value.terms.offset));
      return Object.assign(sum, { cost: Cost.Held });
    }
    const slot = unsigned(this.add(value.form));
    before.push([value.code, Op.Set, slot]);
    return computed(value.form, Cost.Held, [Op.Get, slot], value.of);
  }
}
