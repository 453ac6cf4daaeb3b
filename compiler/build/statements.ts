/** Lowers a function, and its statements, to IR. */
import ts from 'typescript';
import type { Case, Expression, IrFunction, Statement } from '../ir.js';
import { constant, Expressions, operator } from './expressions.js';
import { nameOf, type HotCode } from './hot-code.js';
import { Scope } from './scope.js';
import {
  declaredAs,
  forEachDescendant,
  hasModifier,
  hasTag,
  isAll,
  isClassField,
  quote,
  Refusal,
  siteOf,
  type Compilable,
} from './syntax.js';
import { lowerThrow } from './throw.js';

export interface Lowered {
  readonly ir: IrFunction;
  /** JavaScript that gives each free constant. */
  readonly free: readonly string[];
}

/** The labels that `break` and `continue` go to. */
interface Exits {
  readonly out?: number;
  readonly again?: number;
}

type Loop = ts.ForStatement | ts.ForOfStatement | ts.WhileStatement | ts.DoStatement;

/** Whatever the function calls becomes hot too. Throws a `Refusal` at the first thing that cannot be compiled. */
export function lowerFunction(checker: ts.TypeChecker, hot: HotCode, node: Compilable): Lowered {
  if (node.asteriskToken || hasModifier(node, ts.ModifierFlags.Async))
    throw new Refusal(node, 'it is async, or a generator');
  const scope = new Scope(checker, hot, node);
  const expressions = new Expressions(scope);
  const statements = new Statements(scope, expressions);
  const inputs = node.parameters.map(() => scope.temporary());
  const prologue: Statement[] = [];
  const parameters = node.parameters.map((parameter, at) => {
    if (parameter.dotDotDotToken) throw new Refusal(parameter, 'it has a rest parameter; name each one');
    if (ts.isIdentifier(parameter.name)) scope.declare(parameter.name, inputs[at]);
    else statements.bind(parameter.name, { is: 'local', local: inputs[at] }, prologue);
    const byDefault = parameter.initializer && expressions.lower(parameter.initializer);
    return { type: declaredAs(scope.typeAt(parameter), parameter.type), byDefault };
  });
  const body = ts.isBlock(node.body) ? statements.lower(node.body, {}) : statements.return(node.body);
  const result = scope.resultOf(node);
  if (result === 'other' && !ts.isGetAccessor(node))
    throw new Refusal(
      node,
      'it must return a number, a boolean or nothing; only a getter can return an object',
    );
  let size = 1;
  forEachDescendant(node.body, () => size++);
  const ir: IrFunction = {
    ...siteOf(node, nameOf(node)),
    parameters,
    result,
    body: [...prologue, ...body],
    variables: [...scope.variables],
    sums: [...scope.sums],
    size,
    isAlwaysInlined: hasTag(node, 'inline') || undefined,
    isNeverInlined: hasTag(node, 'noinline') || undefined,
    isUnchecked: hasTag(node, 'unchecked') || undefined,
  };
  return { ir, free: scope.free };
}

class Statements {
  private labels = 0;
  /** The exits of the loops that have a label in the source. */
  private readonly named = new Map<string, Exits>();

  constructor(
    private readonly scope: Scope,
    private readonly expressions: Expressions,
  ) {}

  lower(node: ts.Statement, exits: Exits): Statement[] {
    return this.scope.located(node, () => this.translate(node, exits));
  }

  return(value: ts.Expression | undefined): Statement[] {
    // A function that never returns gives no value to pass on.
    if (value && ts.isCallExpression(value) && isAll(this.scope.typeAt(value), ts.TypeFlags.Never))
      return this.expressions.effects(value);
    return [{ is: 'return', value: value && this.expressions.lower(value) }];
  }

  bind(name: ts.BindingName, value: Expression, body: Statement[], isInt?: boolean): void {
    if (ts.isIdentifier(name))
      return void body.push({ is: 'let', local: this.scope.declare(name), value, isInt: isInt || undefined });
    if (!ts.isObjectBindingPattern(name))
      throw new Refusal(name, 'it unpacks an array; declare one variable at a time');
    const of: Expression = { is: 'local', local: this.scope.temporary() };
    body.push({ is: 'let', local: of.local, value });
    const type = this.scope.typeAt(name);
    for (const element of name.elements) {
      const key = element.propertyName ?? element.name;
      if (!ts.isIdentifier(key) || element.initializer || element.dotDotDotToken)
        throw new Refusal(element, `${quote(element)} is more than a name; give it a declaration of its own`);
      // A variable that is unpacked from an `Int` field is one too.
      const field = type.getProperty(key.text)?.valueDeclaration;
      const isIntField = field && isClassField(field) && field.type?.getText() === 'Int';
      this.bind(element.name, this.expressions.field(of, type, key.text, element), body, isIntField);
    }
  }

  private translate(node: ts.Statement, exits: Exits): Statement[] {
    const { expressions } = this;
    if (ts.isBlock(node)) return node.statements.flatMap((statement) => this.lower(statement, exits));
    if (ts.isEmptyStatement(node)) return [];
    if (ts.isExpressionStatement(node)) return expressions.effects(node.expression);
    if (ts.isVariableStatement(node)) return this.declare(node.declarationList);
    if (ts.isThrowStatement(node)) return [lowerThrow(this.scope, expressions, node.expression)];
    if (ts.isReturnStatement(node)) return this.return(node.expression);
    if (ts.isIfStatement(node)) {
      const test = expressions.condition(node.expression);
      const yes = this.lower(node.thenStatement, exits);
      return [{ is: 'if', test, yes, no: node.elseStatement ? this.lower(node.elseStatement, exits) : [] }];
    }
    if (ts.isBreakOrContinueStatement(node)) {
      const { out, again } = node.label ? (this.named.get(node.label.text) as Exits) : exits;
      return [{ is: 'jump', label: (ts.isBreakStatement(node) ? out : again) as number }];
    }
    if (isLoop(node)) return this.loop(node);
    if (ts.isLabeledStatement(node) && isLoop(node.statement)) return this.lower(node.statement, exits);
    if (ts.isSwitchStatement(node)) return [this.switch(node, exits)];
    throw new Refusal(node, `the statement ${quote(node)} has no compiled form; move it to a @cold function`);
  }

  private declare(list: ts.VariableDeclarationList): Statement[] {
    if (!(list.flags & ts.NodeFlags.BlockScoped))
      throw new Refusal(list, 'it uses `var`; use `let` or `const`');
    const body: Statement[] = [];
    for (const { name, initializer, type } of list.declarations) {
      const unset = constant(type?.kind === ts.SyntaxKind.BooleanKeyword ? false : 0);
      this.bind(
        name,
        initializer ? this.expressions.lower(initializer) : unset,
        body,
        type?.getText() === 'Int',
      );
    }
    return body;
  }

  private loop(node: Loop): Statement[] {
    const [out, top, again] = [this.labels++, this.labels++, this.labels++];
    if (ts.isLabeledStatement(node.parent)) this.named.set(node.parent.label.text, { out, again });
    const { before, test, first, step } = ts.isForOfStatement(node) ? this.forOf(node) : this.header(node);
    const check: Statement[] = test ? [{ is: 'if', test, yes: [], no: [{ is: 'jump', label: out }] }] : [];
    const turn: Statement = {
      is: 'block',
      label: again,
      body: [...first, ...this.lower(node.statement, { out, again })],
    };
    const round = ts.isDoStatement(node) ? [turn, ...check] : [...check, turn, ...step];
    const loop: Statement = { is: 'loop', label: top, body: [...round, { is: 'jump', label: top }] };
    return [...before, { is: 'block', label: out, body: [loop] }];
  }

  private header(node: Exclude<Loop, ts.ForOfStatement>): LoopHeader {
    const { expressions } = this;
    if (!ts.isForStatement(node))
      return { before: [], test: expressions.condition(node.expression), first: [], step: [] };
    const { initializer: start, condition, incrementor } = node;
    return {
      before: !start
        ? []
        : ts.isVariableDeclarationList(start)
          ? this.declare(start)
          : expressions.effects(start),
      test: condition && expressions.condition(condition),
      first: [],
      step: incrementor ? expressions.effects(incrementor) : [],
    };
  }

  /** `for (const item of list)` counts through the list. */
  private forOf(node: ts.ForOfStatement): LoopHeader {
    const { scope } = this;
    if (!ts.isVariableDeclarationList(node.initializer))
      throw new Refusal(node.initializer, 'a for…of must declare its variable');
    scope.rules.readElement(node, false);
    const [list, index] = [scope.temporary(), scope.temporary()].map(
      (local) => ({ is: 'local', local }) as const,
    );
    scope.variables.add(index.local);
    const before: Statement[] = [
      { is: 'let', local: list.local, value: this.expressions.lower(node.expression) },
      { is: 'let', local: index.local, value: constant(0), isInt: true },
    ];
    const first: Statement[] = [];
    this.bind(node.initializer.declarations[0].name, { is: 'element', of: list, index }, first);
    const length: Expression = { is: 'field', of: list, name: 'length' };
    // The first test is of constants for an Array, so the body is never compiled for an empty one.
    const test: Expression = { is: '&&', left: length, right: operator('<', index, length) };
    return { before, test, first, step: [{ is: 'assign', place: index, operator: '+', value: constant(1) }] };
  }

  private switch(node: ts.SwitchStatement, { again }: Exits): Statement {
    const label = this.labels++;
    const value = this.expressions.lower(node.expression);
    const cases = node.caseBlock.clauses.map((clause): Case => ({
      value: ts.isCaseClause(clause) ? this.expressions.lower(clause.expression) : undefined,
      body: clause.statements.flatMap((statement) => this.lower(statement, { out: label, again })),
    }));
    return { is: 'switch', label, value, cases };
  }
}

/** What runs before a loop, its test, and what runs at the start and at the end of each turn. */
interface LoopHeader {
  readonly before: readonly Statement[];
  readonly test?: Expression;
  readonly first: readonly Statement[];
  readonly step: readonly Statement[];
}

function isLoop(node: ts.Node): node is Loop {
  return (
    ts.isForStatement(node) ||
    ts.isForOfStatement(node) ||
    ts.isWhileStatement(node) ||
    ts.isDoStatement(node)
  );
}
