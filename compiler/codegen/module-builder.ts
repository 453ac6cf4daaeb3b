/** The functions of a module, and the three ways to call: inlined, as a function of the module, or in the host. */
import { Untranslatable } from '../errors.js';
import { Via, type GuardRecorder } from '../guards.js';
import { COLD, hasIr, irOf, type BoundFunction, type DeclaredType } from '../ir.js';
import { Allocator } from '../layout.js';
import { placeAmong, readAhead, setIfAllClear } from '../search.js';
import { Checks, type Position } from './checks.js';
import type { ModuleContext, ResolvedCall } from './frame.js';
import { HostCalls } from './host-calls.js';
import { Locals } from './locals.js';
import { Objects } from './objects.js';
import { INTRINSICS, isBuiltIn } from './operators.js';
import { compileBody } from './statements.js';
import {
  after,
  computed,
  constant,
  Cost,
  formOf,
  FORMS,
  inForm,
  toF64,
  toI32,
  typeOf,
  type Constant,
  type Form,
  type Group,
  type Value,
} from './values.js';
import { vectorSearch, vectorSet } from './vectors.js';
import { callFunction, constFloat, Op, Type, unsigned, type Code, type WasmFunction } from './wasm.js';

/** A function is inlined at its first call if it has this few nodes, and at later ones if it came to this few there. */
const MOST_NODES_INLINED = 350;
const MOST_NODES_REPEATED = 300;

type Callable = (...inputs: unknown[]) => unknown;

/** A function of the module, compiled for the constant objects among its inputs and for the forms of the others. */
interface Specialisation {
  readonly index: number;
  /** Set early, from the declared type, if the function turns out to call itself. */
  result?: Form;
}

export class ModuleBuilder implements ModuleContext {
  readonly functions: WasmFunction[] = [];
  readonly allocator: Allocator;
  readonly objects: Objects;
  readonly hostCalls: HostCalls;
  readonly checks: Checks | undefined;

  private readonly irs = new Map<unknown, BoundFunction | undefined>();
  private readonly specialisations = new Map<string, Specialisation>();
  private readonly ids = new Map<unknown, number>();
  /** The nodes that each function came to, with its callees, when it was last inlined. */
  private readonly inlinedSizes = new Map<BoundFunction, number>();
  /** The nodes so far of the WebAssembly function under way. */
  private nodes = 0;
  private functionCount = 0;

  constructor(
    private readonly guards: GuardRecorder,
    isChecked: boolean,
  ) {
    this.allocator = new Allocator((object) => guards.idOf(object));
    this.objects = new Objects(this.allocator, guards);
    this.hostCalls = new HostCalls(guards);
    this.checks = isChecked ? new Checks(this.hostCalls) : undefined;
  }

  /** Adds a function that JavaScript can call, with floats. */
  addEntry(owner: object, method: unknown): { index: number; result: DeclaredType } {
    const ir = this.irOf(method) as BoundFunction;
    const index = this.functionCount++;
    const at = { site: ir, locals: new Locals() };
    const parameters = ir.parameters.map(() => [Op.Get, unsigned(at.locals.add('f64'))]);
    const inputs = ir.parameters.map(({ type }, place) =>
      this.fromHost(at, type, parameters[place], Cost.Load),
    );
    const { result } = ir;
    const value = this.call(at, { target: constant(method), inputs: [constant(owner), ...inputs], result });
    const body = result === 'void' ? [inForm('void', value), constFloat(0)] : toF64(value);
    this.finish(index, ir, at.locals, inputs.length, Type.F64, body);
    return { index, result };
  }

  call(at: Position, call: ResolvedCall): Value {
    const { inputs } = call;
    const before: Code[] = [];
    const held: Value[] = [];
    let cost = Cost.Held;
    const target = call.method ? call.target : at.locals.hold(call.target, before);
    const ir = target.form === 'constant' ? this.irOf(target.value) : undefined;
    for (let place = 0; place < inputs.length; place++) {
      const isChecked = this.checks && ir?.parameters[place - 1]?.type === 'int';
      const input = isChecked ? this.checks.int(at, inputs[place]) : inputs[place];
      held.push(at.locals.hold(input, before));
      if (input.cost > cost) cost = input.cost;
    }
    const value = ir
      ? this.callCompiled(at.locals, (target as Constant).value, ir, held)
      : (this.callBuiltIn(at, target, held.slice(1)) ?? this.callHost(at, { ...call, target, inputs: held }));
    return after(before, value, Math.max(cost, call.target.cost));
  }

  get(at: Position, getter: unknown, owner: Value): Value {
    const ir = this.irOf(getter);
    if (!ir) throw new Untranslatable('it reads a getter that is not compiled; make a @cold one a method');
    return this.call(at, { target: constant(getter), inputs: [owner], result: ir.result });
  }

  throw({ site, locals }: Position, maker: Value, inputs: readonly Value[]): Code {
    const before: Code[] = [];
    const held = [constant(undefined), ...inputs.map((input) => locals.hold(input, before))];
    return [
      before,
      this.hostCalls.call({ callee: maker, inputs: held, result: 'thrown', site }),
      Op.Unreachable,
    ];
  }

  private irOf(target: unknown): BoundFunction | undefined {
    if (this.irs.has(target)) return this.irs.get(target);
    const ir = irOf(target);
    this.irs.set(target, ir);
    ir?.free.forEach((_, at) => this.guards.read(target as object, at, Via.FreeConstant));
    return ir;
  }

  /** Undefined if the target is none of `Math` and the like, or if WebAssembly has no instructions for it. */
  private callBuiltIn(at: Position, target: Value, inputs: readonly Value[]): Value | undefined {
    if (target.form !== 'constant' || !isBuiltIn(target.value)) return undefined;
    if (inputs.every((input) => input.form === 'constant'))
      return constant((target.value as Callable)(...inputs.map(({ value }) => value)));
    const intrinsic = INTRINSICS.get(target.value);
    if (!intrinsic) return undefined;
    const before: Code[] = [];
    const checked = inputs.map((input) =>
      at.locals.hold(this.checks?.builtInInput(at, target.value, input) ?? input, before),
    );
    return after(before, intrinsic(...checked), Cost.Load);
  }

  private callHost(at: Position, { target, method, inputs, result, mayCallHost }: ResolvedCall): Value {
    const targets = target.form === 'constant' ? [target.value] : (target.of as Group);
    const callee = method ?? 'a function';
    if (targets.some((one) => typeof one !== 'function'))
      throw new Untranslatable(`it calls ${callee}, which is undefined on this chip`);
    if (targets.some(hasIr))
      throw new Untranslatable('an index chooses among compiled functions; use a switch');
    if (!mayCallHost && !targets.every((one) => COLD in (one as object) || isBuiltIn(one))) {
      throw new Untranslatable(
        `it calls ${callee}, which the build has not translated; make that a method of a class or a @hot function, or mark it @cold`,
      );
    }
    if (result === 'other') throw new Untranslatable(`${callee} must return a number, a boolean or nothing`);
    const code = this.hostCalls.call({ callee: method ?? target, inputs, result, site: at.site });
    return this.fromHost(at, result, code, Cost.Effects);
  }

  /** JavaScript passes every number and boolean as a float. */
  private fromHost(at: Position, type: DeclaredType, code: Code, cost: Cost): Value {
    const value = computed('f64', cost, code);
    if (type === 'number') return value;
    if (type === 'void') return computed('void', cost, [code, Op.Drop]);
    return computed(FORMS[type], cost, toI32(this.checks?.int(at, value) ?? value));
  }

  private callCompiled(locals: Locals, callee: unknown, ir: BoundFunction, inputs: readonly Value[]): Value {
    const special = this.callIntrinsic(callee, inputs);
    if (special) return special;
    const lastSize = this.inlinedSizes.get(ir) ?? 0;
    const isLarge = ir.isAlwaysInlined
      ? lastSize === Infinity
      : ir.size > MOST_NODES_INLINED || lastSize > MOST_NODES_REPEATED;
    // A getter of an object must be inlined, since a function of the module returns only numbers.
    if ((isLarge || ir.isNeverInlined) && ir.result !== 'other') return this.callSpecialised(ir, inputs);
    // Until its size is known, as when it calls itself, a function counts as large.
    this.inlinedSizes.set(ir, Infinity);
    const before = this.nodes;
    this.nodes += ir.size;
    const value = compileBody(this, locals, ir, inputs);
    this.inlinedSizes.set(ir, this.nodes - before);
    return value;
  }

  /** The functions of ../search.ts have instructions of their own. */
  private callIntrinsic(callee: unknown, [, array, index, ...others]: readonly Value[]): Value | undefined {
    const { objects } = this;
    if (callee === readAhead)
      return computed('void', Cost.Effects, inForm('void', objects.element(array, index)));
    const inVectors = callee === placeAmong ? vectorSearch : callee === setIfAllClear ? vectorSet : undefined;
    return this.checks ? undefined : inVectors?.(objects.elementCell(array, index), others);
  }

  private callSpecialised(ir: BoundFunction, inputs: readonly Value[]): Value {
    const forms = inputs.map((input, at) => passedForm(input, ir.parameters[at - 1]?.type));
    const key = `${this.idOf(ir)} ${inputs.map((input, at) => this.keyOf(input, forms[at])).join()}`;
    let callee = this.specialisations.get(key);
    if (!callee) {
      this.specialisations.set(key, (callee = { index: this.functionCount++ }));
      const locals = new Locals();
      const parameters = inputs.map((input, at) => {
        const form = forms[at];
        const of = input.form === 'constant' ? undefined : input.of;
        return form ? computed(form, Cost.Held, [Op.Get, unsigned(locals.add(form))], of) : input;
      });
      const count = locals.types.length;
      const { nodes } = this;
      const value = compileBody(this, locals, ir, parameters);
      this.nodes = nodes;
      callee.result ??= formOf(value) as Form;
      this.finish(callee.index, ir, locals, count, typeOf(callee.result), inForm(callee.result, value));
    }
    callee.result ??= FORMS[ir.result];
    const passed = inputs.map((input, at) => (forms[at] ? inForm(forms[at], input) : []));
    return computed(callee.result, Cost.Effects, [passed, callFunction(callee.index)]);
  }

  private keyOf(input: Value, form: Form | undefined): string {
    return `${form} ${this.idOf(input.form !== 'constant' ? input.of : form ? undefined : input.value)}`;
  }

  private idOf(thing: unknown): number {
    if (!this.ids.has(thing)) this.ids.set(thing, this.ids.size);
    return this.ids.get(thing) as number;
  }

  /** The first `count` locals are the parameters. */
  private finish(
    index: number,
    ir: BoundFunction,
    { types }: Locals,
    count: number,
    result: Type,
    body: Code,
  ): void {
    const name = `${ir.name} ${ir.file}:${ir.line}`;
    this.functions[index] = {
      name,
      parameters: types.slice(0, count),
      result,
      locals: types.slice(count),
      body,
    };
  }
}

/** Undefined for an input that is built in. Whole numbers are all passed alike, to keep specialisations few. */
function passedForm(input: Value, declared: DeclaredType | undefined): Form | undefined {
  const form = formOf(input);
  if (declared === 'int' && form !== 'void') return 'i32';
  return form === 'i32' ? 'i64' : form === 'void' ? undefined : form;
}
