/** Works out the JavaScript that the build adds to the end of each module: the IR of its hot functions, and marks. */
import ts from 'typescript';
import { digestOf } from '../../support/code-digest.js';
import { CompileError } from '../errors.js';
import { COLD, HOT_CLASS, IR, type HotClass, type StateFields } from '../ir.js';
import { compilableOf, HotCode, nameOf } from './hot-code.js';
import { findStaleArrays } from './stale-arrays.js';
import { lowerFunction } from './statements.js';
import { declaredAs, hasModifier, isClassField, isOurs, Refusal, siteOf, type Compilable } from './syntax.js';

export interface Annotations {
  /** For every source file, by its absolute path. */
  readonly scripts: ReadonlyMap<string, string>;
  /** One for each hot function that cannot be compiled, with file, line and reason. */
  readonly errors: readonly string[];
}

/** Matches the lines of a script, so that a later build can replace them. */
export const ANNOTATION = /^Object\.defineProperty\(.*Symbol\.for\('reprise\..*\n/gm;

/** For these files and all that they import, and by default for all that tsconfig.json names. */
export function annotate(roots?: readonly string[]): Annotations {
  const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
  const { options, fileNames } = ts.parseJsonConfigFileContent(config, ts.sys, '.');
  const program = ts.createProgram(
    (roots ?? fileNames).map((path) => ts.sys.resolvePath(path)),
    options,
  );
  const checker = program.getTypeChecker();
  const files = program.getSourceFiles().filter(isOurs);

  const scripts = new Map(files.map(({ fileName }) => [fileName, '']));
  const add = (node: ts.Node, line: string): void => {
    const { fileName } = node.getSourceFile();
    scripts.set(fileName, scripts.get(fileName) + line);
  };
  const errors: string[] = [];

  const hot = new HotCode(checker, files);
  // The loop also visits the functions that lowering adds to the map.
  for (const node of hot.callers.keys()) {
    try {
      add(node, irAnnotation(checker, hot, node));
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      errors.push(`${describe(error)}\n  It is hot through ${hot.pathTo(node).join(' > ')}.`);
      hot.forgetCalleesOf(node);
    }
  }
  errors.push(...findStaleArrays(checker, hot, files).map(describe));
  for (const node of hot.cold) add(node, definition(referenceTo(node), COLD, 'true'));
  for (const node of hot.classes)
    add(
      node,
      definition(`${node.name?.text}.prototype`, HOT_CLASS, JSON.stringify(describeClass(checker, node))),
    );
  return { scripts, errors };
}

/** The line that attaches its IR to a hot function. Throws a `Refusal` if the function cannot be compiled. */
export function irAnnotation(checker: ts.TypeChecker, hot: HotCode, node: Compilable): string {
  const { ir, free } = lowerFunction(checker, hot, node);
  const json = JSON.stringify(ir);
  const members = [`digest: '${digestOf(json)}'`, `json: () => ${JSON.stringify(json)}`];
  if (free.length > 0) members.push(`free: () => [${free.join(', ')}]`);
  return definition(referenceTo(node), IR, `{ ${members.join(', ')} }`);
}

function definition(target: string, key: symbol, value: string): string {
  return `Object.defineProperty(${target}, Symbol.for('${key.description}'), { value: ${value} });\n`;
}

function describe({ node, message }: Refusal): string {
  const holder = ts.findAncestor(node, (one) => ts.isClassDeclaration(one) || compilableOf(one) === one);
  const name =
    holder && ts.isClassDeclaration(holder) ? holder.name?.text : holder && nameOf(holder as Compilable);
  return CompileError.at(siteOf(node, name ?? 'this module'), message).message;
}

/** JavaScript that gives the function, at the top level of its module. */
export function referenceTo(node: Compilable): string {
  if (!ts.isClassDeclaration(node.parent)) return nameOf(node);
  const holder = `${node.parent.name?.text}${hasModifier(node, ts.ModifierFlags.Static) ? '' : '.prototype'}`;
  const name = node.name?.getText();
  return ts.isGetAccessor(node)
    ? `Object.getOwnPropertyDescriptor(${holder}, '${name}').get`
    : `${holder}.${name}`;
}

function describeClass(checker: ts.TypeChecker, node: ts.ClassDeclaration): HotClass {
  const stateFields = stateFieldsOf(checker, node);
  const members = checker
    .getTypeAtLocation(node)
    .getProperties()
    .map(({ name, flags }) => [name, flags & ts.SymbolFlags.ClassMember]);
  return { digest: digestOf([node.name?.text, members, stateFields]), stateFields };
}

function stateFieldsOf(checker: ts.TypeChecker, node: ts.ClassDeclaration): StateFields {
  const fields = checker
    .getTypeAtLocation(node)
    .getProperties()
    .flatMap(({ name, valueDeclaration: field }) => {
      if (!field || !isClassField(field) || hasModifier(field, ts.ModifierFlags.Readonly)) return [];
      return [[name, declaredAs(checker.getTypeAtLocation(field), field.type)]];
    });
  return Object.fromEntries(fields) as StateFields;
}
