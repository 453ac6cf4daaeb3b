/** Compiles one run through a routine's tree, for the inputs that it has there. */
import { load, store, type Cell } from './objects.js';
import { operate } from './operators.js';
import type { Locals } from './locals.js';
import type { Program } from './program.js';
import {
  Unsupported,
  type Assignment,
  type BoundRoutine,
  type Call,
  type Expression,
  type Place,
  type Statement,
} from './tree.js';
import {
  after,
  asInt,
  choice,
  computed,
  Cost,
  formOf,
  inForm,
  joined,
  jumpIf,
  known,
  narrow,
  not,
  shortCircuit,
  truth,
  typeOf,
  type Form,
  type Value,
} from './values.js';
import { block, jump, Op, unsigned, type Block, type Code } from './wasm.js';

/** Thrown when a variable is given more than its form holds. Its routine is then compiled again. */
const WIDENED = new Error('widened');

interface Return {
  readonly value: Value;
  /** Filled in once the form of the result is known. */
  readonly code: Code[];
}

export class Frame {
  private readonly values: Value[] = [];
  /** The WebAssembly local of each variable. */
  private readonly slots: number[] = [];
  private readonly ints: (boolean | undefined)[] = [];
  private readonly labels: Block[] = [];
  private readonly returns: Return[] = [];
  /** Where statements go, and the most that any so far has cost. */
  private out: Code[] = [];
  private cost: Cost = Cost.Held;

  private constructor(
    private readonly program: Program,
    private readonly locals: Locals,
    private readonly routine: BoundRoutine,
    /** Of the variables that have been widened. */
    private readonly forms: Form[],
  ) {}

  /** The routine's body as an expression. The receiver is the first input. */
  static expand(program: Program, locals: Locals, routine: BoundRoutine, inputs: readonly Value[]): Value {
    const forms: Form[] = [];
    for (;;) {
      try {
        return new Frame(program, locals, routine, forms).body(inputs);
      } catch (error) {
        if (error !== WIDENED) throw error;
      }
    }
  }

  private body(inputs: readonly Value[]): Value {
    const { routine, returns, out } = this;
    this.define(0, inputs[0], false);
    routine.parameters.forEach(({ type, otherwise }, at) => {
      const input = inputs[at + 1] ?? known(undefined);
      this.define(
        at + 1,
        otherwise && formOf(input) === 'void' ? this.value(otherwise) : input,
        type === 'int',
      );
    });
    const goesOn = this.run(routine.body);
    if (returns.length === 1 && out.at(-1) === returns[0].code)
      return after(out.slice(0, -1), returns[0].value, this.cost);
    if (returns.length === 0 && routine.result === 'void') return after(out, known(undefined), this.cost);

    let form: Form = routine.result === 'void' ? 'void' : routine.result === 'boolean' ? 'boolean' : 'narrow';
    for (const { value } of returns) form = joined(form, formOf(value));
    const whole = block(Op.Block, typeOf(form), [out, goesOn && form === 'void' ? [] : Op.Unreachable]);
    for (const { value, code } of returns) code.push(inForm(form, value), jump(Op.Jump, whole));
    return computed(form, Cost.Effects, whole);
  }

  /** Returns whether the end can be reached. */
  private run(body: readonly Statement[]): boolean {
    for (let at = 0; at < body.length; at++) if (!this.statement(body[at])) return false;
    return true;
  }

  private statement(node: Statement): boolean {
    switch (node.is) {
      case 'let':
        this.define(node.local, this.value(node.value), node.isInt);
        return true;
      case 'assign':
        this.emit(this.assignment(node, false).code);
        return true;
      case 'call':
        this.emit(inForm('void', this.value(node)));
        return true;
      case 'if':
        return this.branch(truth(this.value(node.test)), node.yes, node.no);
      case 'block':
      case 'loop': {
        const inner = (this.labels[node.label] = block(node.is === 'loop' ? Op.Loop : Op.Block));
        this.fill(inner, [], node.body);
        this.emit(inner);
        return true;
      }
      case 'switch':
        return this.switch(node);
      case 'jump':
        this.emit(jump(Op.Jump, this.labels[node.label]));
        return false;
      case 'return': {
        const value = node.value ? this.value(node.value) : known(undefined);
        const exit: Return = { value: this.routine.result === 'int' ? asInt(value) : value, code: [] };
        this.returns.push(exit);
        this.out.push(exit.code);
        return false;
      }
      case 'throw': {
        const inputs = node.call.inputs.map((input) => this.value(input));
        this.emit(
          this.program.throw(
            this.locals,
            this.value(node.call.callee as Expression),
            inputs,
            node.constructs,
          ),
        );
        return false;
      }
    }
  }

  private emit(code: Code): void {
    this.out.push(code);
    this.cost = Cost.Effects;
  }

  /** Makes the block's body `start` and the statements. Returns whether their end can be reached. */
  private fill(target: Block, start: Code, body: readonly Statement[], end: Code = []): boolean {
    const outer = this.out;
    target.body = [start, (this.out = []), end];
    const goesOn = this.run(body);
    this.out = outer;
    return goesOn;
  }

  private branch(test: Value, yes: readonly Statement[], no: readonly Statement[]): boolean {
    if (test.form === 'known') return this.run(test.value ? yes : no);
    const first = block();
    if (yes.length === 0 || no.length === 0) {
      this.fill(first, jumpIf(test, yes.length === 0, first), yes.length === 0 ? no : yes);
      this.emit(first);
      return true;
    }
    const both = block();
    const yesGoesOn = this.fill(first, jumpIf(test, false, first), yes, jump(Op.Jump, both));
    const noGoesOn = this.fill(both, first, no);
    this.emit(both);
    return yesGoesOn || noGoesOn;
  }

  /** Each case follows the end of a block that holds those before it. */
  private switch({ label, value, cases }: Statement & { is: 'switch' }): boolean {
    const selector = this.value(value);
    if (formOf(selector) === 'float') throw new Unsupported('a switch on a float');
    const blocks = [...cases.map(() => block()), (this.labels[label] = block())];
    const otherwise = blocks.at(cases.findIndex((one) => one.value === undefined)) as Block;
    const targets: Code[] = [];
    cases.forEach(({ value: at, body }, place) => {
      if (at !== undefined) targets[at] = { depthOf: blocks[place] };
      this.fill(blocks[place + 1], blocks[place], body);
    });
    const table = Array.from([...targets, undefined], (target) => target ?? { depthOf: otherwise });
    blocks[0].body = [narrow(selector), Op.JumpTable, unsigned(targets.length), table];
    this.emit(this.labels[label]);
    return true;
  }

  private define(local: number, given: Value, isInt?: boolean): void {
    const value = isInt ? asInt(given) : given;
    if (!this.routine.variables.includes(local)) {
      this.values[local] = this.locals.hold(value, this.out);
      if (value.cost > this.cost) this.cost = value.cost;
      return;
    }
    const start = formOf(value);
    const isSum = !isInt && this.routine.sums.includes(local);
    const form = joined(start, this.forms[local] ?? (isSum ? 'wide' : start));
    this.ints[local] = isInt;
    const slot = (this.slots[local] = this.locals.add(form));
    this.values[local] = computed(form, Cost.Arithmetic, [Op.Get, unsigned(slot)]);
    this.emit([inForm(form, value), Op.Set, unsigned(slot)]);
  }

  /** Each part is computed once, and in JavaScript's order. */
  private assignment(
    { place, operator, value, givesOld }: Assignment,
    isUsed: boolean,
  ): { code: Code; gives: Value } {
    const { locals } = this;
    const code: Code[] = [];
    const cell = place.is === 'local' ? undefined : this.cell(place, operator !== undefined || isUsed, code);
    let old = cell ? load(cell) : this.value(place);
    if (givesOld && isUsed) old = locals.hold(old, code);
    let next = operator ? operate(operator, old, this.value(value)) : this.value(value);
    if (isUsed) next = locals.hold(next, code);
    code.push(cell ? store(cell, next) : this.setVariable((place as { local: number }).local, next));
    return { code, gives: givesOld ? old : next };
  }

  private cell(place: Exclude<Place, { is: 'local' }>, isHeld: boolean, before: Code[]): Cell {
    const { objects } = this.program;
    const owner = this.value(place.of);
    const cell =
      place.is === 'field'
        ? objects.fieldCell(owner, place.name)
        : objects.elementCell(owner, this.value(place.index));
    if (!isHeld || (owner.form === 'known' && place.is === 'field')) return cell;
    return {
      ...cell,
      address: narrow(this.locals.hold(computed('narrow', Cost.Load, cell.address), before)),
    };
  }

  private setVariable(local: number, value: Value): Code {
    const form = this.values[local].form as Form;
    if (!this.ints[local] && joined(form, formOf(value)) !== form) {
      this.forms[local] = joined(form, formOf(value));
      throw WIDENED;
    }
    return [inForm(form, value), Op.Set, unsigned(this.slots[local])];
  }

  private value(node: Expression): Value {
    const { program, locals } = this;
    switch (node.is) {
      case 'local':
        return this.values[node.local];
      case 'constant':
        return known(node.value);
      case 'free':
        return known(this.routine.free[node.at]);
      case 'field': {
        const owner = this.value(node.of);
        const value = program.objects.field(owner, node.name);
        return typeof value === 'function' ? program.get(locals, value, owner) : value;
      }
      case 'element':
        return program.objects.element(this.value(node.of), this.value(node.index));
      case 'operator':
        return operate(node.name, this.value(node.left), this.value(node.right));
      case 'not':
        return not(truth(this.value(node.of)));
      case 'else': {
        const value = this.value(node.left);
        return isAbsent(value) ? this.value(node.right) : value;
      }
      case 'and':
      case 'or':
        return this.logic(node.is === 'or', this.value(node.left), node.right);
      case 'choose':
        return this.choose(truth(this.value(node.test)), node.yes, node.no);
      case 'call':
        return this.call(node);
      case 'assign': {
        const { code, gives } = this.assignment(node, true);
        return after([code], gives);
      }
    }
  }

  private logic(decisive: boolean, left: Value, right: Expression): Value {
    const test = truth(left);
    if (test.form === 'known') return test.value === decisive ? left : this.value(right);
    return shortCircuit(decisive, test, truth(this.value(right)));
  }

  private choose(test: Value, yes: Expression, no: Expression): Value {
    if (test.form === 'known') return this.value(test.value ? yes : no);
    const [first, second] = [this.value(yes), this.value(no)];
    const form = formOf(first);
    if (form !== undefined && form !== 'array') return choice(test, first, second);
    const arrays = [first, second].map((array) => this.program.objects.array(array));
    if (arrays[0].of !== arrays[1].of) throw new Unsupported('arrays of two types');
    return { ...choice(test, arrays[0], arrays[1], 'array'), of: arrays[0].of };
  }

  private call({ callee, inputs, result, unless }: Call): Value {
    const { program } = this;
    const values = [this.value(inputs[0])];
    if (unless === 'receiver' && isAbsent(values[0])) return known(undefined);
    const target =
      typeof callee === 'string' ? program.objects.method(values[0], callee) : this.value(callee);
    if (unless === 'callee' && isAbsent(target)) return known(undefined);
    for (let at = 1; at < inputs.length; at++) values.push(this.value(inputs[at]));
    return program.call(this.locals, target, values, result);
  }
}

function isAbsent(value: Value): boolean {
  return value.form === 'known' && (value.value === undefined || value.value === null);
}
