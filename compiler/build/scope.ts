import ts from 'typescript';
import type { DeclaredType, Expression, Place } from '../ir.js';
import type { HotCode } from './hot-code.js';
import { Rules } from './rules.js';
import {
  declarationOf,
  declaredAs,
  isTypedArray,
  lineOf,
  mayBeAbsent,
  Refusal,
  type Compilable,
} from './syntax.js';

/** What the names in one function mean, while it is lowered. */
export class Scope {
  /** JavaScript that gives each free constant, at the top level of the module. */
  readonly free: string[] = [];
  readonly variables = new Set<number>();
  readonly sums = new Set<number>();
  readonly rules: Rules;

  private readonly locals = new Map<ts.Symbol | undefined, number>();
  private localCount = 1;
  private line: number;

  constructor(
    readonly checker: ts.TypeChecker,
    private readonly hot: HotCode,
    private readonly owner: Compilable,
  ) {
    this.rules = new Rules(checker);
    this.line = lineOf(owner);
  }

  /** Lowers a node, and gives what comes of it the node's line if that differs from its parent's. */
  located<Node extends { readonly line?: number }>(node: ts.Node, lower: () => Node[]): Node[] {
    const outer = this.line;
    const line = (this.line = lineOf(node));
    const lowered = lower();
    this.line = outer;
    return line === outer ? lowered : lowered.map((one) => ({ ...one, line: one.line ?? line }));
  }

  temporary(): number {
    return this.localCount++;
  }

  declare(name: ts.Identifier, local: number = this.temporary()): number {
    this.locals.set(this.checker.getSymbolAtLocation(name), local);
    return local;
  }

  lookUp(name: ts.Identifier): Expression {
    const local = this.locals.get(this.checker.getSymbolAtLocation(name));
    const declaration = declarationOf(this.checker, name);
    const isVariable =
      declaration && (ts.isVariableDeclaration(declaration) || ts.isBindingElement(declaration));
    if (local !== undefined) {
      if (
        isVariable &&
        ts.isVariableDeclaration(declaration) &&
        !declaration.initializer &&
        mayBeAbsent(this.typeAt(name))
      )
        throw new Refusal(
          name,
          `${name.text} may be read before it has a value; give it one where it is declared`,
        );
      return { is: 'local', local };
    }
    if (name.text === 'arguments') throw new Refusal(name, 'it uses `arguments`; name the parameters');
    if (isVariable && !declaration.getSourceFile().isDeclarationFile) {
      if (!(ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Const)) throw moduleVariable(name);
      if (isTypedArray(this.typeAt(name))) this.hot.moduleArrays.add(declaration);
    }
    this.reach(declaration);
    return this.freeConstant(name.text);
  }

  /** A local that is being assigned to. */
  variable(name: ts.Identifier): Place {
    const local = this.locals.get(this.checker.getSymbolAtLocation(name));
    if (local === undefined) throw moduleVariable(name);
    this.rules.writeVariable(name);
    this.variables.add(local);
    return { is: 'local', local };
  }

  /** `super.method` */
  inherited(node: ts.PropertyAccessExpression): Expression {
    this.reach(declarationOf(this.checker, node.name));
    const owner = ts.findAncestor(node, ts.isClassDeclaration)?.name?.text;
    return this.freeConstant(`Object.getPrototypeOf(${owner}.prototype).${node.name.text}`);
  }

  freeConstant(source: string): Expression {
    if (!this.free.includes(source)) this.free.push(source);
    return { is: 'free', at: this.free.indexOf(source) };
  }

  /** The value of a literal, or of a member of an enum. */
  constantOf(node: ts.Expression): unknown {
    if (ts.isNumericLiteral(node)) return Number(node.text);
    if (ts.isStringLiteralLike(node)) return node.text;
    if (node.kind === ts.SyntaxKind.TrueKeyword) return true;
    if (node.kind === ts.SyntaxKind.FalseKeyword) return false;
    if (node.kind === ts.SyntaxKind.NullKeyword) return null;
    const isAccess = ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node);
    return isAccess ? this.checker.getConstantValue(node) : undefined;
  }

  reachMember(type: ts.Type, name: string): void {
    this.hot.reachMember(type, name, this.owner);
  }

  typeAt(node: ts.Node): ts.Type {
    return this.checker.getTypeAtLocation(node);
  }

  resultOf(declaration: ts.SignatureDeclaration | undefined): DeclaredType {
    const signature = declaration && this.checker.getSignatureFromDeclaration(declaration);
    return signature ? declaredAs(signature.getReturnType(), declaration.type) : 'other';
  }

  private reach(declaration: ts.Declaration | undefined): void {
    this.hot.reach(declaration, this.owner);
  }
}

function moduleVariable(name: ts.Identifier): Refusal {
  return new Refusal(
    name,
    `${name.text} is a variable of the module; make it a const, or a field of a class`,
  );
}
