/** Lowers the expressions of one function to IR. */
import ts from 'typescript';
import type { Assignment, Call, Expression, Place, Statement } from '../ir.js';
import type { Scope } from './scope.js';
import {
  alternativesOf,
  declarationOf,
  hasTag,
  isAll,
  isAssignment,
  isIncrement,
  isOurs,
  quote,
  Refusal,
  unwrapped,
} from './syntax.js';

const { SyntaxKind } = ts;
const BITWISE = '& | ^ << >> >>>'.split(' ');
const OPERATORS = [...BITWISE, ...'+ - * / % ** < <= > >= === !=='.split(' ')];
const THIS: Expression = { is: 'local', local: 0 };
export const UNDEFINED: Expression = { is: 'constant' };

type Access = ts.PropertyAccessExpression | ts.ElementAccessExpression;

export function constant(value: unknown): Expression {
  // JSON has no Infinity.
  return value === Infinity ? operator('/', constant(1), constant(0)) : { is: 'constant', value };
}

export function operator(name: string, left: Expression, right: Expression): Expression {
  return { is: 'operator', name, left, right };
}

export class Expressions {
  constructor(private readonly scope: Scope) {}

  lower(node: ts.Expression): Expression {
    return this.scope.located(node, () => [this.translate(unwrapped(node))])[0];
  }

  condition(node: ts.Expression): Expression {
    this.scope.rules.condition(node);
    return this.lower(node);
  }

  /** An expression whose value is not used. */
  effects(given: ts.Expression): Statement[] {
    const node = unwrapped(given);
    if (ts.isBinaryExpression(node) && node.operatorToken.kind === SyntaxKind.CommaToken)
      return [...this.effects(node.left), ...this.effects(node.right)];
    if (ts.isVoidExpression(node)) return this.effects(node.expression);
    if (ts.isCallExpression(node)) return [{ ...this.call(node), result: 'void' }];
    const effect = this.lower(node);
    if (effect.is !== 'assign') throw new Refusal(node, `${quote(node)} is no call or assignment; use an if`);
    return [effect];
  }

  /** `owner.name`, for a value of this type. */
  field(of: Expression, type: ts.Type, name: string, node: ts.Node): Place {
    this.scope.rules.readField(type, name, node);
    this.scope.reachMember(type, name);
    return { is: 'field', of, name, optional: ts.isOptionalChain(node) || undefined };
  }

  private translate(node: ts.Expression): Expression {
    const known = this.scope.constantOf(node);
    if (known !== undefined) return constant(known);
    if (node.kind === SyntaxKind.ThisKeyword) return THIS;
    if (ts.isIdentifier(node)) return this.scope.lookUp(node);
    if (ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node)) return this.access(node);
    if (isIncrement(node) || isAssignment(node)) return this.assignment(node);
    if (ts.isBinaryExpression(node as ts.Node)) return this.binary(node as ts.BinaryExpression);
    if (ts.isPrefixUnaryExpression(node as ts.Node)) return this.unary(node as ts.PrefixUnaryExpression);
    if (ts.isConditionalExpression(node)) {
      const test = this.condition(node.condition);
      return { is: 'choose', test, yes: this.lower(node.whenTrue), no: this.lower(node.whenFalse) };
    }
    if (ts.isCallExpression(node)) {
      const call = this.call(node);
      if (call.result !== 'other') return call;
      throw new Refusal(
        node,
        `${quote(node.expression)} must return a number or a boolean; a getter can return an object`,
      );
    }
    if (
      ts.isTemplateExpression(node) &&
      node.templateSpans.every(({ expression }) => this.isText(expression))
    ) {
      const parts = node.templateSpans.flatMap((span) => [
        this.lower(span.expression),
        constant(span.literal.text),
      ]);
      return parts.reduce((text, part) => operator('+', text, part), constant(node.head.text));
    }
    const allocates = [
      ts.isNewExpression,
      ts.isArrayLiteralExpression,
      ts.isObjectLiteralExpression,
      ts.isFunctionLike,
      ts.isTemplateExpression,
    ].some((test) => test(node));
    const reason = allocates
      ? 'allocates; make it once in the constructor, or in a @cold function'
      : 'has no compiled form';
    throw new Refusal(node, `${quote(node)} ${reason}`);
  }

  private isText(node: ts.Expression): boolean {
    return isAll(this.scope.typeAt(node), ts.TypeFlags.StringLike);
  }

  private access(node: Access): Place {
    const { scope } = this;
    if (node.expression.kind === SyntaxKind.SuperKeyword)
      throw new Refusal(node, '`super` works only for calls');
    if (node.questionDotToken) scope.rules.condition(node.expression);
    const type = scope.typeAt(node.expression);
    const name = this.nameIn(node);
    if (name !== undefined) return this.field(this.lower(node.expression), type, name, node);
    const key = (node as ts.ElementAccessExpression).argumentExpression;
    scope.rules.readElement(node as ts.ElementAccessExpression, this.isText(key));
    for (const one of alternativesOf(scope.typeAt(key)))
      if (one.isStringLiteral()) this.field(UNDEFINED, type, one.value, node);
    const optional = ts.isOptionalChain(node) || undefined;
    return { is: 'element', of: this.lower(node.expression), index: this.lower(key), optional };
  }

  /** The name in `owner.name` or `owner['name']`. */
  private nameIn(node: Access): string | undefined {
    if (ts.isPropertyAccessExpression(node)) return node.name.text;
    return ts.isStringLiteralLike(node.argumentExpression) ? node.argumentExpression.text : undefined;
  }

  private target(given: ts.Expression): Place {
    const { scope } = this;
    const node = unwrapped(given);
    if (ts.isIdentifier(node)) return scope.variable(node);
    if (!ts.isPropertyAccessExpression(node) && !ts.isElementAccessExpression(node))
      throw new Refusal(node, 'it assigns to a pattern; assign one variable at a time');
    const name = this.nameIn(node);
    if (name === undefined) scope.rules.writeElement(node as ts.ElementAccessExpression);
    else scope.rules.writeField(scope.typeAt(node.expression), name, node);
    return this.access(node);
  }

  private assignment(
    node: ts.BinaryExpression | ts.PrefixUnaryExpression | ts.PostfixUnaryExpression,
  ): Assignment {
    const isBinary = ts.isBinaryExpression(node);
    const name = (isBinary ? node.operatorToken.getText() : ts.tokenToString(node.operator))?.slice(0, -1);
    if (name && !OPERATORS.includes(name))
      throw new Refusal(node, `${name}= has no compiled form; use an if`);
    const place = this.target(isBinary ? node.left : node.operand);
    if (place.is === 'local' && (name === '+' || name === '-')) this.scope.sums.add(place.local);
    const value = isBinary ? this.lower(node.right) : constant(1);
    const isPostfix = ts.isPostfixUnaryExpression(node) || undefined;
    return { is: 'assign', place, operator: name || undefined, value, isPostfix };
  }

  private binary(node: ts.BinaryExpression): Expression {
    const { rules } = this.scope;
    const name = node.operatorToken.getText();
    if (name === '??') rules.testPresence(node.left);
    if (name === '&&' || name === '||') rules.condition(node.left);
    if (name === '??' || name === '&&' || name === '||')
      return { is: name, left: this.lower(node.left), right: this.lower(node.right) };
    if (!OPERATORS.includes(name)) {
      const advice = name === '==' || name === '!=' ? `; use ${name}=` : '';
      throw new Refusal(node, `the operator \`${name}\` has no compiled form${advice}`);
    }
    for (const [side, other] of [
      [node.left, node.right],
      [node.right, node.left],
    ]) {
      if (other.getText() === 'undefined') rules.testPresence(side);
      if (BITWISE.includes(name) || name === '%') rules.bitsOf(side);
    }
    return operator(name, this.lower(node.left), this.lower(node.right));
  }

  private unary({ operator: sign, operand }: ts.PrefixUnaryExpression): Expression {
    if (sign === SyntaxKind.ExclamationToken) return { is: 'not', of: this.condition(operand) };
    const of = this.lower(operand);
    if (sign === SyntaxKind.TildeToken) return operator('^', of, constant(-1));
    if (sign === SyntaxKind.MinusToken) return operator('-', constant(0), of);
    return {
      is: 'call',
      callee: this.scope.freeConstant('Number'),
      inputs: [UNDEFINED, of],
      result: 'number',
    };
  }

  private call(node: ts.CallExpression): Call {
    const { scope } = this;
    const target = unwrapped(node.expression);
    const signature = scope.checker.getResolvedSignature(node);
    const declaration = signature?.getDeclaration();
    if (!signature || !declaration) throw new Refusal(node, `${quote(target)} has no type to call it by`);
    if (!isOurs(declaration)) scope.rules.callLibrary(node);

    let receiver = UNDEFINED;
    let callee: Call['callee'];
    const named = declarationOf(scope.checker, target);
    if (!ts.isPropertyAccessExpression(target)) callee = this.lower(target);
    else if (target.expression.kind === SyntaxKind.SuperKeyword)
      [receiver, callee] = [THIS, scope.inherited(target)];
    else {
      if (target.questionDotToken) scope.rules.condition(target.expression);
      receiver = this.lower(target.expression);
      callee = target.name.text;
      this.field(receiver, scope.typeAt(target.expression), callee, target);
    }
    const mayCallHost = [declaration, named].some((one) => one && hasTag(one, 'cold')) || undefined;
    if (
      !mayCallHost &&
      named &&
      ts.isPropertyDeclaration(named) &&
      named.initializer &&
      ts.isFunctionLike(named.initializer)
    )
      throw new Refusal(node, `${quote(target)} is a closure; make it a method`);
    if (!mayCallHost && ts.isFunctionTypeNode(declaration)) this.reachCallbacks(node, signature);

    const inputs = [receiver, ...node.arguments.map((argument) => this.lower(argument))];
    const optional = ts.isOptionalChain(node) || undefined;
    return { is: 'call', callee, inputs, result: scope.resultOf(declaration), optional, mayCallHost };
  }

  /**
   * A function value may have been generated at run time, as a protocol table's is, so its body cannot be followed.
   * It is taken to call each method that the types of its parameters name.
   */
  private reachCallbacks(node: ts.CallExpression, signature: ts.Signature): void {
    const { scope } = this;
    node.arguments.forEach((argument, at) => {
      const type = signature.getTypeParameterAtPosition(at);
      if (!isAll(type, ts.TypeFlags.Object) || type.isClass()) return;
      for (const { name } of type.getProperties()) scope.reachMember(scope.typeAt(argument), name);
    });
  }
}
