/** Runs after `tsc`: appends to each hot module in dist/ the trees of its functions, and the state fields of its classes. */
import { appendFileSync } from 'node:fs';
import ts from 'typescript';
import { SOURCE, STATE_FIELDS, Unsupported, type StateFields } from '../tree.js';
import { isReadonly, declaredAs } from './scope.js';
import { lower, type Lowerable } from './statements.js';

const HOT = [
  'compiler/search.ts',
  'engine',
  'models/{cache,coherence,core,memory,noc}',
  'replay/{detailed-run,event-manager,ledger,memory-requests,replay,scheduler,thread,warmer}.ts',
  'replay/translator',
  'replay/sampling/mru.ts',
  'replay/sampling/profile/{block-vectors,pages,profiler,recent-lines,simple-machine,stack-distances,thread-scanner}.ts',
  'traces/format/{block-chunk,columns,merged-reader,records}.ts',
];

const files = ts.sys.readDirectory('.', ['.ts'], [], HOT.flatMap(expanded));
const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
const program = ts.createProgram(files, ts.parseJsonConfigFileContent(config, ts.sys, '.').options);
const checker = program.getTypeChecker();

for (const file of files) {
  const lines = (program.getSourceFile(file) as ts.SourceFile).statements.flatMap(linesFor);
  appendFileSync(`dist/${file.replace(/\.ts$/, '.js')}`, lines.join(''));
}

function expanded(pattern: string): string[] {
  const choices = /\{(.*)\}/.exec(pattern);
  return choices ? choices[1].split(',').map((choice) => pattern.replace(choices[0], choice)) : [pattern];
}

function linesFor(node: ts.Statement): string[] {
  if (ts.isFunctionDeclaration(node) && node.name) return sourceLine(node.name.text, node.name.text, node);
  if (!ts.isClassDeclaration(node) || !node.name) return [];
  const owner = node.name.text;
  const methods = node.members.flatMap((member) => {
    if (ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Static) return [];
    const name = member.name?.getText();
    if (ts.isMethodDeclaration(member))
      return sourceLine(`${owner}.prototype.${name}`, `${owner}.${name}`, member);
    if (!ts.isGetAccessor(member)) return [];
    return sourceLine(
      `Object.getOwnPropertyDescriptor(${owner}.prototype, '${name}').get`,
      `${owner}.${name}`,
      member,
    );
  });
  return [assignment(`${owner}.prototype`, STATE_FIELDS, JSON.stringify(stateFieldsOf(node))), ...methods];
}

function sourceLine(target: string, name: string, node: Lowerable): string[] {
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

function stateFieldsOf(node: ts.ClassDeclaration): StateFields {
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
