/** Lists every small change that can be made to the executable code of a file. */
import ts from 'typescript';

export interface Mutant {
  readonly file: string;
  readonly kind: 'condition' | 'comparison' | 'arithmetic' | 'constant' | 'removal';
  readonly line: number;
  /** Offsets in the file's text. */
  readonly start: number;
  readonly end: number;
  /** Where the statement that holds the change starts. A test that never runs it cannot catch the mutant. */
  readonly statementStart: number;
  readonly original: string;
  readonly replacement: string;
  /** Names the mutant without its position, so that it can be found again after edits elsewhere in the file. */
  readonly key: string;
}

type Change = readonly [kind: Mutant['kind'], replacement: string];

const COMPARISONS: Record<string, readonly string[]> = {
  '<': ['<=', '>='],
  '<=': ['<', '>'],
  '>': ['>=', '<='],
  '>=': ['>', '<'],
  '===': ['!=='],
  '!==': ['==='],
};
const CONNECTIVES: Record<string, string> = { '&&': '||', '||': '&&' };
const ARITHMETIC: Record<string, string> = {
  '+': '-',
  '-': '+',
  '*': '/',
  '/': '*',
  '%': '*',
  '**': '*',
  '&': '|',
  '|': '&',
  '^': '&',
  '<<': '>>',
  '>>': '<<',
  '>>>': '<<',
};
const FUNCTIONS: Record<string, string> = {
  'Math.min': 'Math.max',
  'Math.max': 'Math.min',
  'Math.floor': 'Math.ceil',
  'Math.ceil': 'Math.floor',
};

export function mutantsOf(file: string, text: string): Mutant[] {
  const source = ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true);
  const lines = text.split('\n');
  const mutants: Mutant[] = [];
  const timesSeen = new Map<string, number>();
  function visit(node: ts.Node): void {
    // Types do not run, and the members of an enum are only names.
    if (ts.isPartOfTypeNode(node) || ts.isEnumDeclaration(node)) return;
    for (const [kind, replacement] of changesOf(node)) {
      const start = node.getStart();
      const { line, character } = source.getLineAndCharacterOfPosition(start);
      const original = node.getText();
      const name = JSON.stringify([file, lines[line], character, original, replacement]);
      timesSeen.set(name, (timesSeen.get(name) ?? 0) + 1);
      const statement = ts.findAncestor(node, (one) => ts.isStatement(one) && 'statements' in one.parent);
      mutants.push({
        file,
        kind,
        line: line + 1,
        start,
        end: node.end,
        statementStart: (statement ?? node).getStart(),
        original,
        replacement,
        key: `${name}${timesSeen.get(name)}`,
      });
    }
    ts.forEachChild(node, visit);
  }
  ts.forEachChild(source, visit);
  return mutants;
}

export function applyMutant(text: string, { start, end, replacement }: Mutant): string {
  return text.slice(0, start) + replacement + text.slice(end);
}

function changesOf(node: ts.Node): Change[] {
  const changes = ownChangesOf(node);
  const { parent } = node;
  const isBranch =
    (ts.isIfStatement(parent) && parent.expression === node) ||
    (ts.isConditionalExpression(parent) && parent.condition === node);
  if (isBranch) changes.push(['condition', 'true'], ['condition', 'false']);
  return changes;
}

function ownChangesOf(node: ts.Node): Change[] {
  if (ts.isBinaryExpression(node)) return binaryChangesOf(node);
  if (ts.isNumericLiteral(node))
    return [['constant', String(Number(node.text) === 1 ? 0 : Number(node.text) + 1)]];
  if (node.kind === ts.SyntaxKind.TrueKeyword) return [['constant', 'false']];
  if (node.kind === ts.SyntaxKind.FalseKeyword) return [['constant', 'true']];
  if (ts.isPropertyAccessExpression(node) && Object.hasOwn(FUNCTIONS, node.getText()))
    return [['arithmetic', FUNCTIONS[node.getText()]]];
  if (ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node)) {
    const operator = ts.tokenToString(node.operator);
    if (operator === '++') return [['arithmetic', node.getText().replace('++', '--')]];
    if (operator === '--') return [['arithmetic', node.getText().replace('--', '++')]];
    return [[operator === '!' ? 'condition' : 'arithmetic', node.operand.getText()]];
  }
  const isRemovable =
    ts.isExpressionStatement(node) ||
    ts.isBreakOrContinueStatement(node) ||
    ts.isThrowStatement(node) ||
    (ts.isReturnStatement(node) && !node.expression);
  return isRemovable ? [['removal', '{}']] : [];
}

function binaryChangesOf({ left, operatorToken, right }: ts.BinaryExpression): Change[] {
  const operator = operatorToken.getText();
  // Parentheses keep the grouping, which an operator of another precedence would change.
  const grouped = (other: string): string => `((${left.getText()}) ${other} (${right.getText()}))`;
  if (operator in COMPARISONS) return COMPARISONS[operator].map((other) => ['comparison', grouped(other)]);
  if (operator in CONNECTIVES) return [['condition', grouped(CONNECTIVES[operator])]];
  if (operator in ARITHMETIC) return [['arithmetic', grouped(ARITHMETIC[operator])]];
  const assigned = operator.endsWith('=') && ARITHMETIC[operator.slice(0, -1)];
  return assigned ? [['arithmetic', `${left.getText()} ${assigned}= ${right.getText()}`]] : [];
}
