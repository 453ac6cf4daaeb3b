import ts from 'typescript';
import { Unsupported, type Expression, type Place, type Declared } from '../tree.js';

export function isReadonly(declaration: ts.Declaration): boolean {
  return (ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Readonly) !== 0;
}

/** The checker forgets that an alias of `number` was one, so `Int` is read from the annotation. */
export function declaredAs(checker: ts.TypeChecker, type: ts.Type, annotation?: ts.TypeNode): Declared {
  const isAll = (flags: ts.TypeFlags): boolean =>
    (type.isUnion() ? type.types : [type]).every((member) => (member.flags & flags) !== 0);
  if (annotation?.getText() === 'Int' || isAll(ts.TypeFlags.EnumLike)) return 'int';
  if (isAll(ts.TypeFlags.NumberLike)) return 'number';
  if (isAll(ts.TypeFlags.BooleanLike)) return 'boolean';
  return type === checker.getVoidType() ? 'void' : 'other';
}

/** What the names in one function mean. */
export class Scope {
  /** Source text that gives each free constant, at the top level of the module. */
  readonly free: string[] = [];
  readonly variables = new Set<number>();
  readonly sums = new Set<number>();

  private readonly locals = new Map<ts.Symbol | undefined, number>();
  private localCount = 1;

  constructor(private readonly checker: ts.TypeChecker) {}

  temporary(): number {
    return this.localCount++;
  }

  declare(name: ts.Identifier, local: number = this.temporary()): number {
    this.locals.set(this.checker.getSymbolAtLocation(name), local);
    return local;
  }

  lookUp(name: ts.Identifier): Expression {
    const symbol = this.checker.getSymbolAtLocation(name);
    const local = this.locals.get(symbol);
    if (local !== undefined) return { is: 'local', local };
    const declaration = symbol?.valueDeclaration;
    if (declaration && ts.getCombinedNodeFlags(declaration) & ts.NodeFlags.Let)
      throw new Unsupported('a variable of the module');
    return this.freeConstant(name.text);
  }

  /** A local that is being assigned to. */
  variable(name: ts.Identifier): Place {
    const place = this.lookUp(name);
    if (place.is !== 'local') throw new Unsupported('a variable of the module');
    this.variables.add(place.local);
    return place;
  }

  /** `super.method` */
  inherited(node: ts.PropertyAccessExpression): Expression {
    const owner = ts.findAncestor(node, ts.isClassDeclaration)?.name?.text;
    return this.freeConstant(`Object.getPrototypeOf(${owner}.prototype).${node.name.text}`);
  }

  /** Of a literal, or a member of an enum. */
  constantOf(node: ts.Expression): unknown {
    if (ts.isNumericLiteral(node)) return Number(node.text);
    if (ts.isStringLiteralLike(node)) return node.text;
    if (node.kind === ts.SyntaxKind.TrueKeyword) return true;
    if (node.kind === ts.SyntaxKind.FalseKeyword) return false;
    return ts.isPropertyAccessExpression(node) ? this.checker.getConstantValue(node) : undefined;
  }

  /** The compiler reads arrays and plain objects once, so their types must say that they do not change. */
  checkReadable(owner: ts.Expression | ts.BindingPattern, name: string): void {
    const type = this.checker.getTypeAtLocation(owner).getNonNullableType();
    const declaration = type.getProperty(name)?.valueDeclaration;
    const isOurs = declaration && !declaration.getSourceFile().isDeclarationFile;
    const isChangeable = isOurs && ts.isPropertySignature(declaration) && !isReadonly(declaration);
    if (isChangeable || type.getSymbol()?.name === 'Array') throw new Unsupported(`${name} may change`);
  }

  /** A variable that is unpacked from an `Int` field is one too. */
  isInt(pattern: ts.BindingPattern, name: string): true | undefined {
    const field = this.checker.getTypeAtLocation(pattern).getProperty(name)?.valueDeclaration;
    return (field && ts.isPropertyDeclaration(field) && field.type?.getText() === 'Int') || undefined;
  }

  resultOf(node: ts.CallExpression | ts.SignatureDeclaration): Declared {
    const { checker } = this;
    const resolved = ts.isCallExpression(node) ? checker.getResolvedSignature(node)?.getDeclaration() : node;
    const signature = resolved && checker.getSignatureFromDeclaration(resolved);
    return signature ? declaredAs(checker, signature.getReturnType(), resolved.type) : 'other';
  }

  typeOf(parameter: ts.ParameterDeclaration): Declared {
    return declaredAs(this.checker, this.checker.getTypeAtLocation(parameter), parameter.type);
  }

  private freeConstant(text: string): Expression {
    if (!this.free.includes(text)) this.free.push(text);
    return { is: 'free', at: this.free.indexOf(text) };
  }
}
