/** The functions of a module, and the three ways to call: in line, as a function of the module, or out to JavaScript. */
import type { CallOut } from './call-outs.js';
import { Frame } from './frame.js';
import { Layout, Planner } from './layout.js';
import { Locals } from './locals.js';
import { Objects } from './objects.js';
import { INTRINSICS } from './operators.js';
import type { Readings } from './readings.js';
import { placeAmong, vectorSearch } from './search.js';
import { routineOf, Unsupported, type BoundRoutine, type Declared } from './tree.js';
import {
  after,
  computed,
  Cost,
  float,
  formOf,
  FORMS,
  inForm,
  known,
  narrow,
  typeOf,
  type Form,
  type Known,
  type Value,
} from './values.js';
import {
  CALL_OUT,
  const32,
  constFloat,
  memoryOp,
  Op,
  Type,
  unsigned,
  type Code,
  type WasmFunction,
} from './wasm.js';

/** A routine is compiled into its first caller if it has this few nodes, and into others if it came to this few there. */
const MOST_NODES_INLINED = 350;
const MOST_NODES_REPEATED = 300;

type Callable = (...inputs: unknown[]) => unknown;

/** A routine, compiled for some known inputs and the forms of the others. */
interface Variant {
  readonly index: number;
  /** Set early if it turns out to call itself. */
  result?: Form;
}

export class Program {
  readonly planner: Planner;
  readonly objects: Objects;
  /** Function n is `functions[n - 1]`. */
  readonly functions: WasmFunction[] = [];
  readonly callOuts: CallOut[] = [];

  /** Why each routine that has a tree was left as JavaScript all the same. */
  private readonly refusals = new Map<string, string>();
  private readonly routines = new Map<unknown, BoundRoutine | undefined>();
  private readonly variants = new Map<string, Variant>();
  private readonly ids = new Map<unknown, number>();
  /** The nodes that each routine came to when it was last compiled in line, and those of the function under way. */
  private readonly expansions = new Map<BoundRoutine, number>();
  private expanded = 0;
  private functionCount = 0;

  constructor(private readonly readings: Readings) {
    this.planner = new Planner(readings);
    this.objects = new Objects(this.planner, readings);
  }

  get leftOut(): Map<string, string | undefined> {
    const names = this.callOuts.flatMap(({ inputs, ending }) =>
      ending === 'returns' ? ((inputs[0] as Known).value as Callable).name : [],
    );
    return new Map([...names.map((name) => [name, undefined] as const), ...this.refusals]);
  }

  /** A function that JavaScript can call with floats. Returns its index. */
  entry(owner: object, method: unknown, routine: BoundRoutine): number {
    const index = ++this.functionCount;
    const locals = new Locals();
    const inputs = routine.parameters.map(({ type }) =>
      fromFloat(type, [Op.Get, unsigned(locals.add('float'))], Cost.Load),
    );
    const value = this.call(locals, known(method), [known(owner), ...inputs], routine.result);
    const body = routine.result === 'void' ? [inForm('void', value), constFloat(0)] : float(value);
    this.finish(index, `enter ${routine.name}`, locals, inputs.length, Type.F64, body);
    return index;
  }

  call(locals: Locals, callee: Value, inputs: readonly Value[], result: Declared): Value {
    const before: Code[] = [];
    const held: Value[] = [];
    let cost = Cost.Held;
    for (let at = 0; at < inputs.length; at++) {
      held.push(locals.hold(inputs[at], before));
      if (inputs[at].cost > cost) cost = inputs[at].cost;
    }
    return after(before, this.callHeld(locals, callee, held, result), cost);
  }

  get(locals: Locals, getter: unknown, owner: Value): Value {
    const routine = this.routineOf(getter);
    if (!routine) throw new Unsupported('a getter without a tree');
    return this.call(locals, known(getter), [owner], routine.result);
  }

  throw(locals: Locals, callee: Value, inputs: readonly Value[], constructs: boolean): Code {
    const before: Code[] = [];
    const held = [callee, ...inputs].map((input) => locals.hold(input, before));
    return [before, this.callOut(held, constructs ? 'throwsNew' : 'throws'), Op.Unreachable];
  }

  routineOf(target: unknown): BoundRoutine | undefined {
    if (this.routines.has(target)) return this.routines.get(target);
    const routine = routineOf(target);
    this.routines.set(target, routine);
    for (const constant of routine?.free ?? []) this.readings.fix(constant);
    return routine;
  }

  private callHeld(locals: Locals, callee: Value, inputs: readonly Value[], result: Declared): Value {
    if (callee.form !== 'known') throw new Unsupported('a call that differs within a group');
    const intrinsic = INTRINSICS.get(callee.value);
    if (intrinsic) {
      const numbers = inputs.slice(1);
      const values = numbers.flatMap((input) => (input.form === 'known' ? [input.value] : []));
      return values.length === numbers.length
        ? known((callee.value as Callable)(...values))
        : intrinsic(...numbers);
    }
    const search = callee.value === placeAmong && vectorSearch(this.objects, inputs.slice(1));
    if (search) return search;
    const routine = this.routineOf(callee.value);
    if (!routine) return fromFloat(result, this.callOut([callee, ...inputs], 'returns'));
    const isLarge =
      routine.size > MOST_NODES_INLINED || (this.expansions.get(routine) ?? 0) > MOST_NODES_REPEATED;
    if (isLarge) return this.callVariant(callee, routine, inputs);
    // Until its size is known, as when it calls itself, it counts as large.
    this.expansions.set(routine, Infinity);
    const before = this.expanded;
    const value = this.expand(locals, callee, routine, inputs);
    this.expansions.set(routine, this.expanded - before);
    return value;
  }

  private expand(locals: Locals, callee: Value, routine: BoundRoutine, inputs: readonly Value[]): Value {
    this.expanded += routine.size;
    try {
      return Frame.expand(this, locals, routine, inputs);
    } catch (error) {
      if (!(error instanceof Unsupported)) throw error;
      this.refusals.set(routine.name, error.message);
      return fromFloat(routine.result, this.callOut([callee, ...inputs], 'returns'));
    }
  }

  private callVariant(callee: Value, routine: BoundRoutine, inputs: readonly Value[]): Value {
    const forms = inputs.map((input, at) => passedForm(input, routine.parameters[at - 1]?.type));
    const key = `${this.idOf(routine)} ${inputs.map((input, at) => this.keyOf(input, forms[at])).join()}`;
    let variant = this.variants.get(key);
    if (!variant) {
      this.variants.set(key, (variant = { index: ++this.functionCount }));
      const locals = new Locals();
      const parameters = inputs.map((input, at) => {
        const form = forms[at];
        if (!form) return input;
        return computed(
          form,
          Cost.Held,
          [Op.Get, unsigned(locals.add(form))],
          input.form === 'known' ? undefined : input.of,
        );
      });
      const count = locals.types.length;
      const { expanded } = this;
      const value = this.expand(locals, callee, routine, parameters);
      this.expanded = expanded;
      variant.result ??= formOf(value) as Form;
      this.finish(
        variant.index,
        routine.name,
        locals,
        count,
        typeOf(variant.result),
        inForm(variant.result, value),
      );
    }
    variant.result ??= FORMS[routine.result];
    const passed = inputs.map((input, at) => (forms[at] ? inForm(forms[at], input) : []));
    return computed(variant.result, Cost.Effects, [passed, Op.Call, unsigned(variant.index)]);
  }

  private keyOf(input: Value, form: Form | undefined): string {
    return `${form} ${this.idOf(input.form !== 'known' ? input.of : form ? undefined : input.value)}`;
  }

  private idOf(thing: unknown): number {
    if (!this.ids.has(thing)) this.ids.set(thing, this.ids.size);
    return this.ids.get(thing) as number;
  }

  private finish(
    index: number,
    name: string,
    { types }: Locals,
    count: number,
    result: Type,
    body: Code,
  ): void {
    this.functions[index - 1] = {
      name,
      parameters: types.slice(0, count),
      result,
      locals: types.slice(count),
      body,
    };
  }

  /** The inputs go through memory, so that one import serves every call. They must be held. */
  private callOut(inputs: readonly Value[], ending: CallOut['ending']): Code {
    if (inputs.length > Layout.MostInputs || inputs.some(({ form }) => form === 'array'))
      throw new Unsupported('passing an array to JavaScript');
    const stores = inputs.map((input, at) =>
      input.form === 'known'
        ? []
        : [const32(0), float(input), memoryOp(Op.StoreFloat, at * Layout.FieldBytes)],
    );
    return [stores, const32(this.callOuts.push({ inputs, ending }) - 1), Op.Call, CALL_OUT];
  }
}

/** Undefined for an input that the variant is compiled for. Whole numbers are all passed alike, to keep variants few. */
function passedForm(input: Value, declared: Declared | undefined): Form | undefined {
  const form = formOf(input);
  if (declared === 'int' && form !== 'void') return 'narrow';
  return form === 'narrow' ? 'wide' : form === 'void' ? undefined : form;
}

function fromFloat(type: Declared, code: Code, cost: Cost = Cost.Effects): Value {
  if (type === 'other') throw new Unsupported('taking an object from JavaScript');
  const value = computed('float', cost, code);
  if (type === 'number') return value;
  return computed(FORMS[type], cost, type === 'void' ? [code, Op.Drop] : narrow(value));
}
