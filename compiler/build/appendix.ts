import ts from 'typescript';
import { SOURCE, STATE_FIELDS, Unsupported, type StateFields } from '../tree.js';
import { declaredAs, isReadonly } from './scope.js';
import { lower, type Lowerable } from './statements.js';

/** For each file, JavaScript to follow its own: it gives the functions their trees, and the classes their state fields. */
export function appendicesOf(files: readonly string[]): string[] {
  const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
  const program = ts.createProgram(files, ts.parseJsonConfigFileContent(config, ts.sys, '.').options);
  const checker = program.getTypeChecker();
  return files.map((file) =>
    (program.getSourceFile(file) as ts.SourceFile).statements
      .flatMap((node) => linesFor(checker, node))
      .join(''),
  );
}

function linesFor(checker: ts.TypeChecker, node: ts.Statement): string[] {
  if (ts.isFunctionDeclaration(node) && node.name)
    return sourceLine(checker, node.name.text, node.name.text, node);
  if (!ts.isClassDeclaration(node) || !node.name) return [];
  const owner = node.name.text;
  const methods = node.members.flatMap((member) => {
    if (ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Static) return [];
    const name = member.name?.getText();
    if (ts.isMethodDeclaration(member))
      return sourceLine(checker, `${owner}.prototype.${name}`, `${owner}.${name}`, member);
    if (!ts.isGetAccessor(member)) return [];
    return sourceLine(
      checker,
      `Object.getOwnPropertyDescriptor(${owner}.prototype, '${name}').get`,
      `${owner}.${name}`,
      member,
    );
  });
  return [
    assignment(`${owner}.prototype`, STATE_FIELDS, JSON.stringify(stateFieldsOf(checker, node))),
    ...methods,
  ];
}

function sourceLine(checker: ts.TypeChecker, target: string, name: string, node: Lowerable): string[] {
  try {
    const [routine, free] = lower(checker, name, node);
    return [
      assignment(target, SOURCE, `() => [${[JSON.stringify(JSON.stringify(routine)), ...free].join(', ')}]`),
    ];
  } catch (error) {
    if (error instanceof Unsupported) return [];
    throw error;
  }
}

function stateFieldsOf(checker: ts.TypeChecker, node: ts.ClassDeclaration): StateFields {
  const fields = checker
    .getTypeAtLocation(node)
    .getProperties()
    .flatMap(({ name, valueDeclaration: field }) => {
      if (!field || !(ts.isPropertyDeclaration(field) || ts.isParameter(field)) || isReadonly(field))
        return [];
      return [[name, declaredAs(checker, checker.getTypeAtLocation(field), field.type)]];
    });
  return Object.fromEntries(fields) as StateFields;
}

function assignment(target: string, key: symbol, value: string): string {
  return `Object.defineProperty(${target}, Symbol.for('${key.description}'), { value: ${value} });\n`;
}
