/**
 * `throw` may make an error with any message. The build writes a JavaScript function that does so, and compiled code
 * passes it the numbers and objects that go into the message.
 */
import ts from 'typescript';
import type { Expression, Statement } from '../ir.js';
import type { Expressions } from './expressions.js';
import type { Scope } from './scope.js';
import { isAll, unwrapped } from './syntax.js';

export function lowerThrow(scope: Scope, expressions: Expressions, thrown: ts.Expression): Statement {
  const inputs: Expression[] = [];

  function sourceOf(given: ts.Expression): string {
    const node = unwrapped(given);
    const type = scope.typeAt(node);
    if (ts.isTemplateExpression(node)) {
      const spans = node.templateSpans.map(
        ({ expression, literal }) => `${sourceOf(expression)}, ${JSON.stringify(literal.text)}`,
      );
      return `${JSON.stringify(node.head.text)}.concat(${spans.join(', ')})`;
    }
    if (
      ts.isBinaryExpression(node) &&
      node.operatorToken.getText() === '+' &&
      isAll(type, ts.TypeFlags.StringLike)
    )
      return `(${sourceOf(node.left)} + ${sourceOf(node.right)})`;
    const isScalar = isAll(type, ts.TypeFlags.NumberLike | ts.TypeFlags.BooleanLike);
    if (ts.isNewExpression(node) || (ts.isCallExpression(node) && !isScalar)) {
      const target = node.expression;
      const callee = ts.isPropertyAccessExpression(target)
        ? `(${sourceOf(target.expression)}).${target.name.text}`
        : target.getText();
      return `${ts.isNewExpression(node) ? 'new ' : ''}${callee}(${(node.arguments ?? []).map(sourceOf).join(', ')})`;
    }
    return `input${inputs.push(expressions.lower(node))}`;
  }

  const source = sourceOf(thrown);
  const parameters = inputs.map((_, at) => `input${at + 1}`).join(', ');
  return { is: 'throw', maker: scope.freeConstant(`(${parameters}) => ${source}`), inputs };
}
