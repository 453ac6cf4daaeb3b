/** Finds the hot code: the entries, and all that they can reach without passing through a `@cold` function. */
import ts from 'typescript';
import {
  alternativesOf,
  declarationOf,
  forEachDescendant,
  hasTag,
  isOurs,
  type Compilable,
} from './syntax.js';

export class HotCode {
  /** Each hot function, with the one through which it was first reached. It grows as the functions are lowered. */
  readonly callers = new Map<Compilable, Compilable | undefined>();
  /** The `@cold` functions that hot code calls. */
  readonly cold = new Set<Compilable>();
  /** The classes whose objects hot code uses. */
  readonly classes = new Set<ts.ClassDeclaration>();
  /** The typed arrays at the top level of a module that hot code uses. */
  readonly moduleArrays = new Set<ts.Declaration>();

  private readonly allClasses: readonly ts.ClassDeclaration[];

  constructor(
    private readonly checker: ts.TypeChecker,
    files: readonly ts.SourceFile[],
  ) {
    this.allClasses = files.flatMap(({ statements }) => statements.filter(ts.isClassDeclaration));
    for (const file of files) {
      forEachDescendant(file, (node) => {
        if (ts.isArrayLiteralExpression(node)) this.reachEntry(node);
        else if (ts.isFunctionLike(node) && hasTag(node, 'hot')) this.reach(node, undefined);
      });
    }
  }

  /** Hot code in `caller` uses a name that is declared outside it. Anything but a function is ignored. */
  reach(declaration: ts.Node | undefined, caller: Compilable | undefined): void {
    const target = declaration && compilableOf(declaration);
    if (!target) return;
    if (hasTag(target, 'cold')) this.cold.add(target);
    else if (!this.callers.has(target)) this.callers.set(target, caller);
  }

  /** Hot code uses a member of a value of this type, so it may use that member of any class that the value can be. */
  reachMember(type: ts.Type, name: string, caller: Compilable | undefined): void {
    const { checker } = this;
    for (const owner of alternativesOf(checker.getApparentType(type.getNonNullableType()))) {
      const declaration = owner.getProperty(name)?.valueDeclaration;
      if (declaration && !isOurs(declaration)) continue;
      this.reach(declaration, caller);
      const isColdSignature =
        declaration &&
        ts.isTypeElement(declaration) &&
        !ts.isClassElement(declaration) &&
        hasTag(declaration, 'cold');
      for (const candidate of this.allClasses) {
        const member = checker.getTypeAtLocation(candidate).getProperty(name);
        if (!member || !this.canBe(candidate, owner)) continue;
        this.classes.add(candidate);
        if (!isColdSignature) for (const one of member.declarations ?? []) this.reach(one, caller);
      }
    }
  }

  /** A function that cannot be compiled may well be meant to be cold, and errors in its callees would only mislead. */
  forgetCalleesOf(caller: Compilable): void {
    for (const [callee, first] of this.callers) if (first === caller) this.callers.delete(callee);
  }

  /** The names of the functions through which an entry reaches this one, from the entry on. */
  pathTo(target: Compilable): string[] {
    const caller = this.callers.get(target);
    return [...(caller ? this.pathTo(caller) : []), nameOf(target)];
  }

  private reachEntry(node: ts.ArrayLiteralExpression): void {
    const [owner, method] = node.elements;
    if (node.elements.length !== 2 || !ts.isStringLiteral(method) || ts.isLiteralExpression(owner)) return;
    if (this.checker.getContextualType(node)?.aliasSymbol?.name === 'Entry')
      this.reachMember(this.checker.getTypeAtLocation(owner), method.text, undefined);
  }

  /** A class stands for itself and its subclasses, and an interface for every class that fits it. */
  private canBe(candidate: ts.ClassDeclaration, type: ts.Type): boolean {
    const declaration = type.getSymbol()?.declarations?.[0];
    if (declaration && this.derivesFrom(candidate, declaration)) return true;
    if (declaration && ts.isClassDeclaration(declaration)) return false;
    return this.checker.isTypeAssignableTo(this.checker.getTypeAtLocation(candidate), type);
  }

  private derivesFrom(declaration: ts.Declaration | undefined, ancestor: ts.Declaration): boolean {
    if (declaration === ancestor) return true;
    if (!declaration || !ts.isClassDeclaration(declaration)) return false;
    return (declaration.heritageClauses ?? [])
      .flatMap(({ types }) => [...types])
      .some((base) => {
        const parent = this.checker.getTypeAtLocation(base).getSymbol()?.declarations?.[0];
        return this.derivesFrom(parent ?? declarationOf(this.checker, base.expression), ancestor);
      });
  }
}

/** The function that a declaration names, if the build can attach IR to it from the end of its module. */
export function compilableOf(declaration: ts.Node): Compilable | undefined {
  const node = ts.isVariableDeclaration(declaration) ? declaration.initializer : declaration;
  if (!node || !isOurs(node) || !ts.isFunctionLike(node) || !('body' in node) || !node.body) return undefined;
  const { parent } = node;
  const isMember = ts.isMethodDeclaration(node) || ts.isGetAccessor(node);
  const statement = ts.isVariableDeclaration(parent) ? parent.parent.parent : isMember ? parent : node;
  const isNamed =
    ts.isFunctionDeclaration(statement) ||
    ts.isClassDeclaration(statement) ||
    ts.isVariableStatement(statement);
  return isNamed && ts.isSourceFile(statement.parent) ? (node as Compilable) : undefined;
}

/** `function`, or `Class.method`. */
export function nameOf(node: Compilable): string {
  const own = ts.getNameOfDeclaration(node)?.getText() ?? 'default';
  return ts.isClassDeclaration(node.parent) ? `${node.parent.name?.text}.${own}` : own;
}
