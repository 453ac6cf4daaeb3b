/** The rules for hot code that can be checked from its types alone. Each throws a `Refusal` that says what to do. */
import ts from 'typescript';
import {
  alternativesOf,
  declaredAs,
  hasModifier,
  isAll,
  isClassField,
  isOurs,
  isTypedArray,
  mayBeAbsent,
  quote,
  Refusal,
  unwrapped,
} from './syntax.js';

const ARRAYS = 'an Int32Array, Float64Array, Uint8Array or Uint16Array';

/** An `Int` times this much can pass 2^53. */
const LARGE_FACTOR = 2 ** 22;

export class Rules {
  constructor(private readonly checker: ts.TypeChecker) {}

  /** What hot code reads must be state that lives in the memory, or else never change. */
  readField(owner: ts.Type, name: string, node: ts.Node): void {
    if (name.startsWith('#')) throw new Refusal(node, `${name} is private to JavaScript; use \`private\``);
    this.refuseMutableArray(owner, node);
    for (const declaration of this.declarationsOf(owner, name)) {
      if (!isOurs(declaration)) {
        const isLength = name === 'length' && this.isIndexable(owner);
        const isConstant = ['Math', 'NumberConstructor'].includes(owner.getSymbol()?.name ?? '');
        if (!isLength && !isConstant)
          throw new Refusal(node, `${quote(node)} is no part of a typed array or of a class of ours`);
      }
      if (!isOurs(declaration) || hasModifier(declaration, ts.ModifierFlags.Readonly)) continue;
      if (
        ts.isPropertySignature(declaration) ||
        (isClassField(declaration) && hasModifier(declaration, ts.ModifierFlags.Static))
      ) {
        throw new Refusal(
          node,
          `${name} may change, and is no field of a class’s objects; make it readonly, or move it to such a field`,
        );
      }
      const type = this.checker.getTypeAtLocation(declaration);
      if (isClassField(declaration) && declaredAs(type) === 'other' && !isTypedArray(type)) {
        throw new Refusal(
          node,
          `${name} may change, so it must be a number, a boolean or ${ARRAYS}, but is ${this.show(type)}; make it readonly if it never changes`,
        );
      }
    }
  }

  writeField(owner: ts.Type, name: string, node: ts.Node): void {
    this.readField(owner, name, node);
    const declarations = this.declarationsOf(owner, name);
    if (declarations.some(ts.isAccessor)) throw new Refusal(node, `${name} is a setter; make it a method`);
    if (declarations.length === 0 || !declarations.every(isClassField)) {
      throw new Refusal(
        node,
        `${quote(node)} is in a plain object, which compiled code takes as a constant; keep it in a field of a class, or in a typed array`,
      );
    }
    if (declaredAs(this.checker.getTypeAtLocation(declarations[0])) === 'other')
      throw new Refusal(node, `it replaces the array ${name}, which only a @cold function can do`);
  }

  /** For a key that is no literal. */
  readElement(node: ts.ElementAccessExpression | ts.ForOfStatement, hasTextKey: boolean): void {
    const type = this.checker.getTypeAtLocation(node.expression).getNonNullableType();
    this.refuseMutableArray(type, node.expression);
    if (!hasTextKey && !this.isIndexable(type))
      throw new Refusal(
        node,
        `${quote(node.expression)} is ${this.show(type)}; it must be a readonly Array or ${ARRAYS}`,
      );
  }

  writeElement(node: ts.ElementAccessExpression): void {
    const type = this.checker.getTypeAtLocation(node.expression).getNonNullableType();
    if (!isTypedArray(type))
      throw new Refusal(
        node,
        `it stores into ${this.show(type)}; state that changes must be in a field of a class, or in ${ARRAYS}`,
      );
  }

  writeVariable(name: ts.Identifier): void {
    const type = this.checker.getTypeAtLocation(name);
    // A `let` without a type or a first value counts as `any` where it is assigned.
    if (!isAll(type, ts.TypeFlags.Any) && declaredAs(type) === 'other')
      throw new Refusal(
        name,
        `${name.text} is assigned again, so it must be a number or a boolean, but is ${this.show(type)}`,
      );
  }

  /** Compiled code has no `undefined` to give for an index outside an array, so it cannot ask for one. */
  testPresence(node: ts.Expression): void {
    if (mayBeAbsent(this.checker.getTypeAtLocation(unwrapped(node)))) return;
    throw new Refusal(
      node,
      `${quote(node)} is never undefined in compiled code; to test an index, compare it with the length`,
    );
  }

  /** An object that its type says is there can be missing only because of a bad index. */
  condition(node: ts.Expression): void {
    if (isAll(this.checker.getTypeAtLocation(node), ts.TypeFlags.Object)) this.testPresence(node);
  }

  /** A hash such as `(seed * 1103515245 + 12345) | 0` depends on how JavaScript rounds beyond 2^53. */
  bitsOf(operand: ts.Expression): void {
    const node = unwrapped(operand);
    if (!ts.isBinaryExpression(node)) return;
    const operator = node.operatorToken.getText();
    if (!['+', '-', '*'].includes(operator)) return;
    const sides = [node.left, node.right];
    const factors = sides
      .map((side) => this.checker.getTypeAtLocation(side))
      .filter((type) => type.isNumberLiteral());
    const size = factors.length === 1 ? Math.abs(factors[0].value) : 0;
    if (operator === '*' && size >= LARGE_FACTOR && !Number.isInteger(Math.log2(size)))
      throw new Refusal(
        node,
        `${quote(node)} can pass 2^53, where its low bits differ between engines; use Math.imul`,
      );
    for (const side of sides) this.bitsOf(side);
  }

  /** Of the library, compiled code has `Math` and `Number`. */
  callLibrary(node: ts.CallExpression): void {
    const callee = node.expression.getText();
    if (callee === 'Math.random')
      throw new Refusal(node, 'Math.random would make runs differ; use `Random` of engine/random.ts');
    if (!/^(Math\.\w+|Number(\.\w+)?|Boolean)$/.test(callee))
      throw new Refusal(
        node,
        `${quote(node.expression)} is JavaScript’s own, and has no compiled form; write a loop, or call it from a @cold function`,
      );
  }

  private refuseMutableArray(type: ts.Type, node: ts.Node): void {
    if (type.getNonNullableType().getSymbol()?.name === 'Array')
      throw new Refusal(
        node,
        `${quote(node)} uses an Array that may change; declare it as \`readonly T[]\`, or use a typed array`,
      );
  }

  private isIndexable(type: ts.Type): boolean {
    const { checker } = this;
    return alternativesOf(type.getNonNullableType()).every(
      (one) => isTypedArray(one) || checker.isArrayType(one) || checker.isTupleType(one),
    );
  }

  private declarationsOf(owner: ts.Type, name: string): ts.Declaration[] {
    return alternativesOf(this.checker.getApparentType(owner.getNonNullableType())).flatMap(
      (one) => one.getProperty(name)?.valueDeclaration ?? [],
    );
  }

  private show(type: ts.Type): string {
    return `\`${this.checker.typeToString(type).replace(/<ArrayBuffer\w*>/g, '')}\``;
  }
}
