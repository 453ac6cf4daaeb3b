/**
 * Compiling copies typed arrays into WebAssembly's memory, and points the fields that held them at the copies.
 * This finds the JavaScript, hot or cold, that would go on using an original.
 */
import ts from 'typescript';
import type { HotCode } from './hot-code.js';
import {
  declarationOf,
  forEachDescendant,
  isAssignment,
  isIncrement,
  isOurs,
  isTypedArray,
  Refusal,
  unwrapped,
} from './syntax.js';

const MUTATORS = ['copyWithin', 'fill', 'reverse', 'set', 'sort'];

export function findStaleArrays(
  checker: ts.TypeChecker,
  hot: HotCode,
  files: readonly ts.SourceFile[],
): Refusal[] {
  const found: Refusal[] = [];
  for (const file of files) {
    forEachDescendant(file, (node) => {
      const name = changedArray(node);
      const declaration = name && declarationOf(checker, name);
      if (!declaration || !ts.findAncestor(node, ts.isFunctionLike)) return;
      if (hot.moduleArrays.has(declaration))
        found.push(
          new Refusal(
            node,
            `${name.text} belongs to a module, so compiled code has a copy of it; keep an array that changes in a field`,
          ),
        );
      else if (isInField(checker, hot, declaration, node))
        found.push(
          new Refusal(
            node,
            `${name.text} was copied when it was put in a field; change it before that, or through the field`,
          ),
        );
    });
  }
  for (const owner of hot.classes) found.push(...capturedArrays(checker, owner));
  return found;
}

/** The name in `name[index] = value`, `name[index]++` or `name.fill(value)`. */
function changedArray(node: ts.Node): ts.Identifier | undefined {
  const place = isAssignment(node) ? node.left : isIncrement(node) ? node.operand : undefined;
  const method =
    ts.isCallExpression(node) && ts.isPropertyAccessExpression(node.expression) ? node.expression : undefined;
  const array =
    place && ts.isElementAccessExpression(place)
      ? place.expression
      : method && MUTATORS.includes(method.name.text)
        ? method.expression
        : undefined;
  return array && ts.isIdentifier(array) ? array : undefined;
}

/** Whether a method of a compiled class has assigned this local array to a field of `this` before `use`. */
function isInField(checker: ts.TypeChecker, hot: HotCode, local: ts.Declaration, use: ts.Node): boolean {
  const method = ts.findAncestor(local, ts.isMethodDeclaration);
  if (
    !method ||
    !hot.classes.has(method.parent as ts.ClassDeclaration) ||
    !isTypedArray(checker.getTypeAtLocation(local))
  )
    return false;
  let isAssigned = false;
  forEachDescendant(method, (node) => {
    if (!isAssignment(node) || node.end > use.pos || !ts.isPropertyAccessExpression(node.left)) return;
    if (node.left.expression.kind !== ts.SyntaxKind.ThisKeyword) return;
    const isFirstValue =
      ts.isVariableDeclaration(local) && local.initializer && unwrapped(local.initializer) === node;
    if (isFirstValue || declarationOf(checker, node.right) === local) isAssigned = true;
  });
  return isAssigned;
}

/** The local arrays of a constructor that a closure keeps. One that is given to `map` and the like is soon done. */
function capturedArrays(checker: ts.TypeChecker, owner: ts.ClassDeclaration): Refusal[] {
  const constructor = owner.members.find(ts.isConstructorDeclaration);
  const found: Refusal[] = [];
  if (!constructor) return found;
  const isKept = (node: ts.Node): boolean => {
    if (!ts.isArrowFunction(node) && !ts.isFunctionExpression(node)) return false;
    const { parent } = node;
    const callee = ts.isCallExpression(parent)
      ? checker.getResolvedSignature(parent)?.getDeclaration()
      : undefined;
    return callee ? isOurs(callee) : !ts.isVariableDeclaration(parent);
  };
  forEachDescendant(constructor, (node) => {
    const declaration =
      ts.isIdentifier(node) && ts.findAncestor(node, isKept) ? declarationOf(checker, node) : undefined;
    const isProperty = ts.isPropertyAccessExpression(node.parent) && node.parent.name === node;
    if (!declaration || isProperty || ts.findAncestor(declaration, ts.isFunctionLike) !== constructor) return;
    if (isTypedArray(checker.getTypeAtLocation(node)))
      found.push(
        new Refusal(
          node,
          `a closure keeps ${node.getText()}, and would not follow it into WebAssembly’s memory; reach it through its field`,
        ),
      );
  });
  return found;
}
