import ts from 'typescript';
import { Unsupported, type Case, type Expression, type Routine, type Statement } from '../tree.js';
import { constant, Expressions } from './expressions.js';
import { Scope } from './scope.js';

export type Lowerable = ts.FunctionDeclaration | ts.MethodDeclaration | ts.GetAccessorDeclaration;

/** The labels that `break` and `continue` go to. */
interface Exits {
  readonly out?: number;
  readonly again?: number;
}

/** Throws `Unsupported` for a function that allocates, or holds a closure, or is otherwise more than plain loops. */
export function lower(checker: ts.TypeChecker, name: string, node: Lowerable): [Routine, string[]] {
  if (!node.body) throw new Unsupported('no body');
  const scope = new Scope(checker);
  const expressions = new Expressions(scope);
  const statements = new Statements(scope, expressions);
  const inputs = node.parameters.map(() => scope.temporary());
  const prologue: Statement[] = [];
  const parameters = node.parameters.map((parameter, at) => {
    if (parameter.dotDotDotToken) throw new Unsupported('rest parameters');
    if (ts.isIdentifier(parameter.name)) scope.declare(parameter.name, inputs[at]);
    else statements.bind(parameter.name, { is: 'local', local: inputs[at] }, prologue);
    const otherwise = parameter.initializer && expressions.lower(parameter.initializer);
    return { type: scope.typeOf(parameter), otherwise };
  });
  const body = [...prologue, ...statements.lower(node.body, {})];
  const result = scope.resultOf(node);
  if (result === 'other' && !ts.isGetAccessor(node))
    throw new Unsupported('a function that returns an object');
  return [
    {
      name,
      parameters,
      result,
      body,
      variables: [...scope.variables],
      sums: [...scope.sums],
      size: sizeOf(node.body),
    },
    scope.free,
  ];
}

function sizeOf(node: ts.Node): number {
  let size = 1;
  node.forEachChild((child) => void (size += sizeOf(child)));
  return size;
}

class Statements {
  private labels = 0;

  constructor(
    private readonly scope: Scope,
    private readonly expressions: Expressions,
  ) {}

  lower(node: ts.Statement, exits: Exits): Statement[] {
    const { expressions } = this;
    if (ts.isBlock(node)) return node.statements.flatMap((statement) => this.lower(statement, exits));
    if (ts.isEmptyStatement(node)) return [];
    if (ts.isExpressionStatement(node)) return expressions.effects(node.expression);
    if (ts.isVariableStatement(node)) return this.declare(node.declarationList);
    if (ts.isThrowStatement(node)) return [expressions.thrown(node.expression)];
    if (ts.isReturnStatement(node))
      return [{ is: 'return', value: node.expression && expressions.lower(node.expression) }];
    if (ts.isIfStatement(node)) {
      const test = expressions.lower(node.expression);
      const yes = this.lower(node.thenStatement, exits);
      return [{ is: 'if', test, yes, no: node.elseStatement ? this.lower(node.elseStatement, exits) : [] }];
    }
    if (ts.isBreakOrContinueStatement(node) && !node.label)
      return [{ is: 'jump', label: (ts.isBreakStatement(node) ? exits.out : exits.again) as number }];
    if (ts.isForStatement(node) || ts.isWhileStatement(node) || ts.isDoStatement(node))
      return this.loop(node);
    if (ts.isSwitchStatement(node)) return [this.switch(node, exits)];
    throw new Unsupported(ts.SyntaxKind[node.kind]);
  }

  bind(name: ts.BindingName, value: Expression, body: Statement[], isInt?: true): void {
    if (ts.isIdentifier(name))
      return void body.push({ is: 'let', local: this.scope.declare(name), value, isInt });
    if (!ts.isObjectBindingPattern(name)) throw new Unsupported('an array pattern');
    const of: Expression = { is: 'local', local: this.scope.temporary() };
    body.push({ is: 'let', local: of.local, value });
    for (const element of name.elements) {
      const key = element.propertyName ?? element.name;
      if (!ts.isIdentifier(key) || element.initializer || element.dotDotDotToken)
        throw new Unsupported('a pattern that is more than names');
      this.scope.checkReadable(name, key.text);
      this.bind(element.name, { is: 'field', of, name: key.text }, body, this.scope.isInt(name, key.text));
    }
  }

  private declare(list: ts.VariableDeclarationList): Statement[] {
    const body: Statement[] = [];
    for (const { name, initializer, type } of list.declarations)
      this.bind(
        name,
        initializer ? this.expressions.lower(initializer) : constant(0),
        body,
        type?.getText() === 'Int' || undefined,
      );
    return body;
  }

  private loop(node: ts.ForStatement | ts.WhileStatement | ts.DoStatement): Statement[] {
    const { expressions } = this;
    const [out, top, again] = [this.labels++, this.labels++, this.labels++];
    const start = ts.isForStatement(node) ? node.initializer : undefined;
    const before = !start
      ? []
      : ts.isVariableDeclarationList(start)
        ? this.declare(start)
        : expressions.effects(start);
    const condition = ts.isForStatement(node) ? node.condition : node.expression;
    const check: Statement[] = condition
      ? [{ is: 'if', test: expressions.lower(condition), yes: [], no: [{ is: 'jump', label: out }] }]
      : [];
    const turn: Statement = { is: 'block', label: again, body: this.lower(node.statement, { out, again }) };
    const step = ts.isForStatement(node) && node.incrementor ? expressions.effects(node.incrementor) : [];
    const round = ts.isDoStatement(node) ? [turn, ...check] : [...check, turn, ...step];
    const loop: Statement = { is: 'loop', label: top, body: [...round, { is: 'jump', label: top }] };
    return [...before, { is: 'block', label: out, body: [loop] }];
  }

  private switch(node: ts.SwitchStatement, { again }: Exits): Statement {
    const label = this.labels++;
    const value = this.expressions.lower(node.expression);
    const cases = node.caseBlock.clauses.map((clause): Case => {
      const body = clause.statements.flatMap((statement) => this.lower(statement, { out: label, again }));
      if (ts.isDefaultClause(clause)) return { body };
      const known = this.scope.constantOf(clause.expression);
      if (typeof known !== 'number' || known < 0)
        throw new Unsupported('a case that is no member of an enum');
      return { value: known, body };
    });
    return { is: 'switch', label, value, cases };
  }
}
