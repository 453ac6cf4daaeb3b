/** Small questions about TypeScript's syntax trees and types, which the whole build asks. */
import { relative } from 'node:path';
import ts from 'typescript';
import { Untranslatable } from '../errors.js';
import type { DeclaredType, Site } from '../ir.js';
import { ARRAY_TYPES } from '../layout.js';

/** What can be compiled: a function at the top level of a module, or a method or getter of a class there. */
export type Compilable = ts.FunctionLikeDeclaration & { readonly body: ts.ConciseBody };

/** The tags of a doc comment that the build acts on. compiler/README.md explains them. */
export type Tag = 'cold' | 'hot' | 'inline' | 'noinline' | 'unchecked';

/** A reason why a node cannot be compiled. */
export class Refusal extends Untranslatable {
  constructor(
    readonly node: ts.Node,
    reason: string,
  ) {
    super(reason);
  }
}

export function hasTag(node: ts.Node, tag: Tag): boolean {
  return ts.getJSDocTags(node).some(({ tagName }) => tagName.text === tag);
}

export function lineOf(node: ts.Node): number {
  return node.getSourceFile().getLineAndCharacterOfPosition(node.getStart()).line + 1;
}

export function siteOf(node: ts.Node, name: string): Site {
  return { name, file: relative('.', node.getSourceFile().fileName), line: lineOf(node) };
}

/** A node's source, short enough for a message. */
export function quote(node: ts.Node): string {
  const text = node.getText().replace(/\s+/g, ' ');
  return `\`${text.length > 50 ? `${text.slice(0, 49)}…` : text}\``;
}

export function isOurs(node: ts.Node): boolean {
  return !node.getSourceFile().isDeclarationFile;
}

export function hasModifier(declaration: ts.Declaration, flag: ts.ModifierFlags): boolean {
  return (ts.getCombinedModifierFlags(declaration) & flag) !== 0;
}

export function isClassField(node: ts.Node): node is ts.PropertyDeclaration | ts.ParameterDeclaration {
  return ts.isPropertyDeclaration(node) || ts.isParameterPropertyDeclaration(node, node.parent);
}

export function isAssignment(node: ts.Node): node is ts.BinaryExpression {
  const kind = ts.isBinaryExpression(node) && node.operatorToken.kind;
  return kind !== false && kind >= ts.SyntaxKind.FirstAssignment && kind <= ts.SyntaxKind.LastAssignment;
}

/** `++` or `--`, before or after its operand. */
export function isIncrement(node: ts.Node): node is ts.PrefixUnaryExpression | ts.PostfixUnaryExpression {
  if (!ts.isPrefixUnaryExpression(node) && !ts.isPostfixUnaryExpression(node)) return false;
  return node.operator === ts.SyntaxKind.PlusPlusToken || node.operator === ts.SyntaxKind.MinusMinusToken;
}

/** Without parentheses and type assertions, which do nothing at run time. */
export function unwrapped(node: ts.Expression): ts.Expression {
  const isWrapper =
    ts.isParenthesizedExpression(node) ||
    ts.isAsExpression(node) ||
    ts.isNonNullExpression(node) ||
    ts.isSatisfiesExpression(node);
  return isWrapper ? unwrapped(node.expression) : node;
}

export function forEachDescendant(node: ts.Node, visit: (node: ts.Node) => void): void {
  node.forEachChild((child) => {
    visit(child);
    forEachDescendant(child, visit);
  });
}

/** The declaration of a name, even if it is imported. */
export function declarationOf(checker: ts.TypeChecker, name: ts.Node): ts.Declaration | undefined {
  const symbol = checker.getSymbolAtLocation(name);
  return (symbol && symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol)
    ?.valueDeclaration;
}

export function alternativesOf(type: ts.Type): readonly ts.Type[] {
  return type.isUnion() ? type.types : [type];
}

export function isAll(type: ts.Type, flags: ts.TypeFlags): boolean {
  return alternativesOf(type).every((one) => (one.flags & flags) !== 0);
}

export function mayBeAbsent(type: ts.Type): boolean {
  const absent = ts.TypeFlags.Undefined | ts.TypeFlags.Null | ts.TypeFlags.Void;
  return alternativesOf(type).some(({ flags }) => (flags & absent) !== 0);
}

/** Whether it is a typed array of one of the four types that compiled code can use, or a `Readonly` one. */
export function isTypedArray(type: ts.Type): boolean {
  const names = [...ARRAY_TYPES.map(({ name }) => name), 'Buffer'];
  return alternativesOf(type).every((one) =>
    names.includes((one.aliasTypeArguments?.[0] ?? one).getSymbol()?.name ?? ''),
  );
}

/** The checker forgets that an alias of `number` was one, so `Int` is read from the annotation. */
export function declaredAs(type: ts.Type, annotation?: ts.TypeNode): DeclaredType {
  if (annotation?.getText() === 'Int' || isAll(type, ts.TypeFlags.EnumLike)) return 'int';
  if (isAll(type, ts.TypeFlags.NumberLike)) return 'number';
  if (isAll(type, ts.TypeFlags.BooleanLike)) return 'boolean';
  return isAll(type, ts.TypeFlags.Void | ts.TypeFlags.Never) ? 'void' : 'other';
}
