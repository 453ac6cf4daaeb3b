import ts from 'typescript';
import {
  Unsupported,
  type Assignment,
  type Call,
  type Expression,
  type Place,
  type Statement,
} from '../tree.js';
import type { Scope } from './scope.js';

const { SyntaxKind } = ts;
const OPERATORS = '+ - * / % ** & | ^ << >> >>> < <= > >= === !=='.split(' ');
const SHORT_CIRCUITS: Readonly<Record<string, 'and' | 'or' | 'else'>> = {
  '&&': 'and',
  '||': 'or',
  '??': 'else',
};
const UNDEFINED: Expression = { is: 'constant' };

export function constant(value: unknown): Expression {
  return { is: 'constant', value };
}

function operator(name: string, left: Expression, right: Expression): Expression {
  return { is: 'operator', name, left, right };
}

/** Lowers the expressions of one function. */
export class Expressions {
  constructor(private readonly scope: Scope) {}

  lower(node: ts.Expression): Expression {
    const known = this.scope.constantOf(node);
    if (known !== undefined) return constant(known);
    if (ts.isParenthesizedExpression(node) || ts.isAsExpression(node)) return this.lower(node.expression);
    if (node.kind === SyntaxKind.ThisKeyword) return { is: 'local', local: 0 };
    if (ts.isIdentifier(node)) return this.scope.lookUp(node);
    if (ts.isCallExpression(node)) return this.call(node);
    if (ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node)) return this.place(node);
    if (ts.isConditionalExpression(node)) {
      const [test, yes, no] = [node.condition, node.whenTrue, node.whenFalse].map((part) => this.lower(part));
      return { is: 'choose', test, yes, no };
    }
    const assignment = this.assignment(node);
    if (assignment?.place.is === 'local' && ['+', '-'].includes(assignment.operator ?? ''))
      this.scope.sums.add(assignment.place.local);
    if (assignment) return assignment;
    if (ts.isBinaryExpression(node)) return this.binary(node);
    if (ts.isPrefixUnaryExpression(node)) return this.unary(node);
    throw new Unsupported(SyntaxKind[node.kind]);
  }

  /** An expression whose value is not used. */
  effects(node: ts.Expression): Statement[] {
    if (ts.isBinaryExpression(node) && node.operatorToken.kind === SyntaxKind.CommaToken)
      return [...this.effects(node.left), ...this.effects(node.right)];
    const effect = this.lower(node);
    if (effect.is !== 'call' && effect.is !== 'assign') throw new Unsupported('an expression without effect');
    return [effect];
  }

  /** What `throw` throws. */
  thrown(node: ts.Expression): Statement {
    const constructs = ts.isNewExpression(node);
    if (!constructs && !ts.isCallExpression(node)) throw new Unsupported('throwing a value');
    const isMethod = ts.isPropertyAccessExpression(node.expression);
    const receiver = isMethod ? this.lower(node.expression.expression) : UNDEFINED;
    const inputs = [receiver, ...(node.arguments ?? []).map((argument) => this.lower(argument))];
    const call: Call = { is: 'call', callee: this.lower(node.expression), inputs, result: 'void' };
    return { is: 'throw', call, constructs };
  }

  private place(node: ts.Expression): Place {
    if (ts.isOptionalChain(node)) throw new Unsupported('an optional chain that is no call');
    if (ts.isPropertyAccessExpression(node)) {
      this.scope.checkReadable(node.expression, node.name.text);
      return { is: 'field', of: this.lower(node.expression), name: node.name.text };
    }
    if (ts.isElementAccessExpression(node)) {
      this.scope.checkReadable(node.expression, 'length');
      return { is: 'element', of: this.lower(node.expression), index: this.lower(node.argumentExpression) };
    }
    if (ts.isIdentifier(node)) return this.scope.variable(node);
    throw new Unsupported('assigning to a pattern');
  }

  private assignment(node: ts.Expression): Assignment | undefined {
    if (ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node)) {
      const sign = ts.tokenToString(node.operator);
      if (sign !== '++' && sign !== '--') return undefined;
      const givesOld = ts.isPostfixUnaryExpression(node);
      return {
        is: 'assign',
        place: this.place(node.operand),
        operator: sign[0],
        value: constant(1),
        givesOld,
      };
    }
    if (!ts.isBinaryExpression(node)) return undefined;
    const { kind } = node.operatorToken;
    if (kind < SyntaxKind.FirstAssignment || kind > SyntaxKind.LastAssignment) return undefined;
    const name = node.operatorToken.getText().slice(0, -1);
    if (name !== '' && !OPERATORS.includes(name)) throw new Unsupported(`${name}=`);
    return {
      is: 'assign',
      place: this.place(node.left),
      operator: name || undefined,
      value: this.lower(node.right),
    };
  }

  private binary(node: ts.BinaryExpression): Expression {
    const name = node.operatorToken.getText();
    const left = this.lower(node.left);
    const right = this.lower(node.right);
    if (OPERATORS.includes(name)) return operator(name, left, right);
    if (!(name in SHORT_CIRCUITS)) throw new Unsupported(name);
    return { is: SHORT_CIRCUITS[name], left, right };
  }

  private unary(node: ts.PrefixUnaryExpression): Expression {
    const of = this.lower(node.operand);
    if (node.operator === SyntaxKind.ExclamationToken) return { is: 'not', of };
    if (node.operator === SyntaxKind.TildeToken) return operator('^', of, constant(-1));
    if (node.operator === SyntaxKind.MinusToken) return operator('-', constant(0), of);
    throw new Unsupported('unary plus');
  }

  private call(node: ts.CallExpression): Call {
    const target = node.expression;
    let receiver = UNDEFINED;
    let callee: Call['callee'];
    if (!ts.isPropertyAccessExpression(target)) callee = this.lower(target);
    else if (target.expression.kind === SyntaxKind.SuperKeyword) {
      receiver = { is: 'local', local: 0 };
      callee = this.scope.inherited(target);
    } else {
      this.scope.checkReadable(target.expression, target.name.text);
      receiver = this.lower(target.expression);
      callee = target.name.text;
    }
    const inputs = [receiver, ...node.arguments.map((argument) => this.lower(argument))];
    const unless = !ts.isOptionalChain(node) ? undefined : node.questionDotToken ? 'callee' : 'receiver';
    return { is: 'call', callee, inputs, result: this.scope.resultOf(node), unless };
  }
}
