import { operate } from './operators.js';
import { computed, Cost, known, typeOf, type Form, type Value } from './values.js';
import { Op, unsigned, type Code, type Type } from './wasm.js';

/** The locals of one WebAssembly function, its parameters first. */
export class Locals {
  readonly types: Type[] = [];

  add(form: Form): number {
    return this.types.push(typeOf(form)) - 1;
  }

  /** What stands for a value from now on. Any code that must run first is added to `before`. */
  hold(value: Value, before: Code[]): Value {
    if (value.form === 'known' || value.cost === Cost.Held) return value;
    if (value.form === 'void') {
      before.push(value.code);
      return known(undefined);
    }
    if (value.terms) {
      const sum = operate('+', this.hold(value.terms.base, before), known(value.terms.offset));
      return Object.assign(sum, { cost: Cost.Held });
    }
    const slot = unsigned(this.add(value.form));
    before.push([value.code, Op.Set, slot]);
    return computed(value.form, Cost.Held, [Op.Get, slot], value.of);
  }
}
