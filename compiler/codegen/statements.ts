/** Compiles the body of a function, for the inputs that it has at one call. */
import { CompileError, Untranslatable } from '../errors.js';
import type { BoundFunction, Statement, Switch } from '../ir.js';
import { Expressions } from './expressions.js';
import { Frame, WIDENED, type ModuleContext } from './frame.js';
import type { Locals } from './locals.js';
import { operate } from './operators.js';
import {
  after,
  computed,
  constant,
  Cost,
  formOf,
  inForm,
  joined,
  jumpIf,
  toI32,
  typeOf,
  type Form,
  type Value,
} from './values.js';
import { block, jump, Op, Type, unsigned, type Block, type Code } from './wasm.js';

/** A switch with a larger case than this compares its value with each case in turn. */
const LONGEST_JUMP_TABLE = 1 << 14;

interface Return {
  readonly value: Value;
  /** Filled in as it is encoded, when it is known what becomes of the result. */
  readonly code: Code[];
}

/** The function's body as an expression. The receiver is the first input. */
export function compileBody(
  module: ModuleContext,
  locals: Locals,
  ir: BoundFunction,
  inputs: readonly Value[],
): Value {
  const forms: Form[] = [];
  for (;;) {
    const frame = new Frame(module, locals, ir, forms);
    try {
      return new Statements(frame).body(inputs);
    } catch (error) {
      if (error instanceof Untranslatable) throw CompileError.at(frame.site, error.message);
      if (error !== WIDENED) throw error;
    }
  }
}

class Statements {
  private readonly expressions: Expressions;
  private readonly labels: Block[] = [];
  private readonly returns: Return[] = [];
  /** Where the code of statements goes, and the most that any so far has cost. */
  private out: Code[] = [];
  private cost: Cost = Cost.Held;

  constructor(private readonly frame: Frame) {
    this.expressions = new Expressions(frame);
  }

  body(inputs: readonly Value[]): Value {
    const { returns, out } = this;
    const { ir } = this.frame;
    this.define(0, inputs[0], false);
    ir.parameters.forEach(({ type, byDefault }, at) => {
      const input = inputs[at + 1] ?? constant(undefined);
      const value = byDefault && formOf(input) === 'void' ? this.expressions.value(byDefault) : input;
      this.define(at + 1, value, type === 'int');
    });
    const goesOn = this.run(ir.body);
    if (returns.length === 1 && out.at(-1) === returns[0].code)
      return after(out.slice(0, -1), returns[0].value, this.cost);
    if (returns.length === 0 && ir.result === 'void') return after(out, constant(undefined), this.cost);

    let form: Form = ir.result === 'void' ? 'void' : ir.result === 'boolean' ? 'boolean' : 'i32';
    if (form !== 'void') for (const { value } of returns) form = joined(form, formOf(value));
    const body = [out, goesOn && form === 'void' ? [] : Op.Unreachable];
    const code = this.leavingBy(block(Op.Block, typeOf(form), body), (value) => inForm(form, value));
    const result = computed(form, Cost.Effects, code);
    // In a condition, each return jumps to where its value leads. V8 would make the boolean, and then test it.
    if (form === 'boolean')
      result.jumpIf = (sense, target) =>
        this.leavingBy(block(Op.Block, Type.None, body), (value) => jumpIf(value, sense, target));
    return result;
  }

  /** The function's body in a block, which each return leaves after some code for its value. */
  private leavingBy(whole: Block, give: (value: Value) => Code): Code {
    const exits = this.returns.map(({ value }) => [give(value), jump(Op.Jump, whole)]);
    return () => {
      this.returns.forEach(({ code }, at) => (code[0] = exits[at]));
      return whole;
    };
  }

  /** Returns whether the end can be reached. */
  private run(body: readonly Statement[]): boolean {
    const { frame } = this;
    const outer = frame.line;
    let goesOn = true;
    for (let at = 0; goesOn && at < body.length; at++) {
      frame.line = body[at].line ?? outer;
      goesOn = this.statement(body[at]);
    }
    frame.line = outer;
    return goesOn;
  }

  private statement(node: Statement): boolean {
    const { frame, expressions } = this;
    switch (node.is) {
      case 'let':
        this.define(node.local, expressions.value(node.value), node.isInt);
        return true;
      case 'assign':
        this.emit(expressions.assignment(node, false).code);
        return true;
      case 'call':
        this.emit(inForm('void', expressions.value(node)));
        return true;
      case 'if':
        return this.branch(expressions.condition(node.test), node.yes, node.no);
      case 'block':
      case 'loop': {
        const inner = (this.labels[node.label] = block(node.is === 'loop' ? Op.Loop : Op.Block));
        this.fill(inner, [], node.body);
        this.emit(inner);
        return true;
      }
      case 'switch':
        this.switch(node);
        return true;
      case 'jump':
        this.emit(jump(Op.Jump, this.labels[node.label]));
        return false;
      case 'return': {
        const value = node.value ? expressions.value(node.value) : constant(undefined);
        const exit: Return = { value: frame.ir.result === 'int' ? frame.toInt(value) : value, code: [] };
        this.returns.push(exit);
        this.out.push(exit.code);
        return false;
      }
      case 'throw': {
        const inputs = node.inputs.map((input) => expressions.value(input));
        this.emit(frame.module.throw(frame, expressions.value(node.maker), inputs));
        return false;
      }
    }
  }

  private define(local: number, value: Value, isInt: boolean | undefined): void {
    this.cost = Math.max(this.cost, this.frame.define(local, value, isInt, this.out));
  }

  private emit(code: Code): void {
    this.out.push(code);
    this.cost = Cost.Effects;
  }

  /** Makes the block's body `start`, the statements and `end`. Returns whether their end can be reached. */
  private fill(target: Block, start: Code, body: readonly Statement[], end: Code = []): boolean {
    const outer = this.out;
    target.body = [start, (this.out = []), end];
    const goesOn = this.run(body);
    this.out = outer;
    return goesOn;
  }

  private branch(test: Value, yes: readonly Statement[], no: readonly Statement[]): boolean {
    if (test.form === 'constant') return this.run(test.value ? yes : no);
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

  /** Each case follows the end of a block that holds the cases before it. */
  private switch({ label, value, cases }: Switch): void {
    const { expressions } = this;
    const selector = this.frame.locals.hold(expressions.value(value), this.out);
    const keys = cases.map((one) => one.value && expressions.value(one.value));
    const blocks = [...cases.map(() => block()), (this.labels[label] = block())];
    // Without a default, the index is -1, which is the end of the switch.
    const byDefault = blocks.at(keys.indexOf(undefined)) as Block;

    if (selector.form === 'constant' && keys.every((key) => !key || key.form === 'constant')) {
      const match = keys.findIndex((key) => key?.form === 'constant' && key.value === selector.value);
      const taken = cases.slice(match >= 0 ? match : blocks.indexOf(byDefault));
      this.fill(
        this.labels[label],
        [],
        taken.flatMap(({ body }) => body),
      );
    } else {
      blocks[0].body = this.jumpTable(selector, keys, blocks, byDefault) ?? [
        keys.map((key, at) =>
          key ? jumpIf(expressions.operate('===', selector, key), true, blocks[at]) : [],
        ),
        jump(Op.Jump, byDefault),
      ];
      cases.forEach(({ body }, at) => this.fill(blocks[at + 1], blocks[at], body));
    }
    this.emit(this.labels[label]);
  }

  /** Undefined unless the selector is a whole number, and every case a small constant one. */
  private jumpTable(
    selector: Value,
    keys: readonly (Value | undefined)[],
    blocks: readonly Block[],
    byDefault: Block,
  ): Code | undefined {
    if (selector.form !== 'i32' && selector.form !== 'i64') return undefined;
    const targets: Code[] = [];
    for (const [at, key] of keys.entries()) {
      if (!key) continue;
      const entry = key.form === 'constant' && formOf(key) === 'i32' ? (key.value as number) : -1;
      if (entry < 0 || entry > LONGEST_JUMP_TABLE) return undefined;
      targets[entry] ??= { depthOf: blocks[at] };
    }
    const table = Array.from([...targets, undefined], (target) => target ?? { depthOf: byDefault });
    const low = computed('i32', Cost.Held, toI32(selector));
    const beyond32Bits =
      selector.form === 'i64' ? jumpIf(operate('!==', selector, low), true, byDefault) : [];
    return [beyond32Bits, low.code, Op.JumpTable, unsigned(targets.length), table];
  }
}
