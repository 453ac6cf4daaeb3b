/** The state of one function's IR while it is compiled, either on its own or inlined in a caller. */
import type { BoundFunction, Call, Site } from '../ir.js';
import type { Allocator } from '../layout.js';
import type { Checks, Position } from './checks.js';
import type { Locals } from './locals.js';
import type { Objects } from './objects.js';
import { asInt, computed, Cost, formOf, inForm, joined, type Form, type Value } from './values.js';
import { Op, unsigned, type Code } from './wasm.js';

/** A call, once its callee and inputs have been evaluated. The receiver is the first input. */
export interface ResolvedCall extends Pick<Call, 'result' | 'mayCallHost'> {
  readonly target: Value;
  /** The name by which the target was found on the receiver. */
  readonly method?: string;
  readonly inputs: readonly Value[];
}

/** What a function needs of the module that it is compiled into. */
export interface ModuleContext {
  readonly allocator: Allocator;
  readonly objects: Objects;
  /** Present only for the checked engine. */
  readonly checks: Checks | undefined;
  call(at: Position, call: ResolvedCall): Value;
  get(at: Position, getter: unknown, owner: Value): Value;
  throw(at: Position, maker: Value, inputs: readonly Value[]): Code;
}

/** Thrown when a variable is given more than its form holds. Its function is then compiled again. */
export const WIDENED = new Error('widened');

export class Frame implements Position {
  /** The source line that is being compiled. */
  line: number;
  /** By the IR's number of a local. */
  readonly values: Value[] = [];

  /** The WebAssembly local of each variable, and whether it is an `Int`. */
  private readonly slots: number[] = [];
  private readonly ints: (boolean | undefined)[] = [];

  constructor(
    readonly module: ModuleContext,
    readonly locals: Locals,
    readonly ir: BoundFunction,
    /** Of the variables that earlier attempts had to widen. */
    private readonly forms: Form[],
  ) {
    this.line = ir.line;
  }

  get site(): Site {
    return { name: this.ir.name, file: this.ir.file, line: this.line };
  }

  /** A value that the source declares as an `Int`. */
  toInt(value: Value): Value {
    return asInt(this.module.checks?.int(this, value) ?? value);
  }

  /** Gives a local its first value, and adds the code for that to `out`. Returns what the code costs. */
  define(local: number, given: Value, isInt: boolean | undefined, out: Code[]): Cost {
    const value = isInt ? this.toInt(given) : given;
    if (!this.ir.variables.includes(local)) {
      this.values[local] = this.locals.hold(value, out);
      return value.cost;
    }
    const start = formOf(value);
    const isSum = !isInt && this.ir.sums.includes(local);
    const form = joined(start, this.forms[local] ?? (isSum ? 'i64' : start));
    this.ints[local] = isInt;
    const slot = (this.slots[local] = this.locals.add(form));
    this.values[local] = computed(form, Cost.Arithmetic, [Op.Get, unsigned(slot)]);
    out.push([inForm(form, value), Op.Set, unsigned(slot)]);
    return Cost.Effects;
  }

  assign(local: number, given: Value): Code {
    const form = this.values[local].form as Form;
    const value = this.ints[local] ? this.toInt(given) : given;
    if (!this.ints[local] && joined(form, formOf(value)) !== form) {
      this.forms[local] = joined(form, formOf(value));
      throw WIDENED;
    }
    return [inForm(form, value), Op.Set, unsigned(this.slots[local])];
  }
}
