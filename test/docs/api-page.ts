/** Makes docs/api.md from the declarations that the package ships. */
import { relative, sep } from 'node:path';
import ts from 'typescript';
import { packagePath } from '../../support/paths.js';

/** An export belongs to the section whose folder is the longest start of its path. */
const SECTIONS: Readonly<Record<string, readonly string[]>> = {
  'Running a trace': ['replay', 'compiler'],
  Machines: ['models/settings'],
  Sampling: ['replay/sampling', 'studies/compare'],
  'Sweeps and reports': ['studies'],
  'Policies and prefetchers': ['models/cache'],
  'Branch predictors': ['models/branch'],
  Calibration: ['studies/calibrate'],
  'The event log': ['models/log-events'],
  'The network alone': ['models/noc'],
  DRAM: ['models/memory'],
  Capture: ['traces/capture'],
  'Opening and converting traces': ['traces'],
  'Reading and writing the trace format': ['traces/format'],
  'Errors and progress': ['support'],
};

const INDEX = packagePath('dist', 'index.d.ts');
const program = ts.createProgram([INDEX], {
  module: ts.ModuleKind.NodeNext,
  lib: ['lib.es2023.d.ts'],
  types: [],
  strict: true,
});
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true });

const index = checker.getSymbolAtLocation(program.getSourceFile(INDEX)!)!;
/** For each exported declaration, its name in index.ts. */
const EXPORTED = new Map(
  checker.getExportsOfModule(index).map((alias) => [checker.getAliasedSymbol(alias), alias]),
);

const oneLine = (text: string): string => text.replace(/\s+/g, ' ').replaceAll('; }', ' }').trim();
const cell = (text: string): string => text.replaceAll('|', '\\|');

function sourceOf(node: ts.Node): string {
  const text = printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile());
  return oneLine(text)
    .replace(/^(export |declare )+|readonly (?=\w+\??:)|import\(".*?"\)\.|;$/g, '')
    .replace(/\{ [\w, .]+ \}(?=\?:)/g, 'options');
}

/** A page of the manual that a comment names becomes a link. */
function commentOf(symbol: ts.Symbol | ts.Signature): string {
  const text = oneLine(ts.displayPartsToString(symbol.getDocumentationComment(checker)));
  return text.replace(/docs\/([\w-]+\.md)/g, '[$1]($1)');
}

function pathOf(node: ts.Node): string {
  return relative(packagePath('dist'), node.getSourceFile().fileName).replaceAll(sep, '/');
}

function isPublic(node: ts.Declaration): boolean {
  return (
    !(ts.getCombinedModifierFlags(node) & ts.ModifierFlags.NonPublicAccessibilityModifier) &&
    !program.isSourceFileDefaultLibrary(node.getSourceFile())
  );
}

/** Those that have a comment go in a table, and the rest in one line. */
function listOf(members: readonly { symbol: ts.Symbol; node: ts.Node }[], heading: string): string[] {
  const all = members.map(({ symbol, node }) => ({
    text: `\`${sourceOf(node)}\``,
    comment: commentOf(symbol),
  }));
  const rows = all
    .filter(({ comment }) => comment)
    .map(({ text, comment }) => `| ${cell(text)} | ${cell(comment)} |`);
  const plain = all.filter(({ comment }) => !comment).map(({ text }) => text);
  return [
    ...(plain.length > 0 ? [`${heading}s: ${plain.join(', ')}${rows.length > 0 ? ', and:' : '.'}`] : []),
    ...(rows.length > 0 ? [[`| ${heading} | Meaning |`, '| --- | --- |', ...rows].join('\n')] : []),
  ];
}

/** A type's fields and methods. Those of a base that is listed itself are not repeated, nor are the counters. */
function membersOf(owner: ts.Symbol): string[] {
  const type = checker.getDeclaredTypeOfSymbol(owner) as ts.InterfaceType;
  const bases = checker.getBaseTypes(type).filter(({ symbol }) => EXPORTED.has(symbol));
  const inherited = bases.flatMap((base) => base.getProperties());
  const members = type
    .getProperties()
    .filter((symbol) => !inherited.includes(symbol))
    .flatMap((symbol) => (symbol.declarations ?? []).map((node) => ({ symbol, node })))
    .filter(
      ({ node }) => isPublic(node) && (ts.isInterfaceDeclaration(node.parent) || ts.isClassLike(node.parent)),
    );
  return [
    ...bases.map(({ symbol }) => `It extends [${symbol.name}](#${symbol.name.toLowerCase()}).`),
    ...listOf(members, 'Member'),
  ];
}

function code(lines: string[]): string[] {
  return lines.length > 0 ? [['```ts', ...lines, '```'].join('\n')] : [];
}

function bodyOf(symbol: ts.Symbol): string[] {
  const declarations = symbol.declarations ?? [];
  const [first] = declarations;
  if (ts.isInterfaceDeclaration(first)) return membersOf(symbol);
  if (ts.isEnumDeclaration(first)) {
    const values = checker.getExportsOfModule(symbol);
    return listOf(
      values.map((value) => ({ symbol: value, node: value.valueDeclaration! })),
      'Value',
    );
  }
  if (ts.isClassDeclaration(first)) {
    const isTypeOnly = EXPORTED.get(symbol)!.declarations!.some(ts.isTypeOnlyImportOrExportDeclaration);
    const makers = first.members
      .filter(
        (member) =>
          !isTypeOnly && isPublic(member) && (ts.isConstructorDeclaration(member) || isStatic(member)),
      )
      .map((member) =>
        sourceOf(member)
          .replace(/^constructor/, `new ${symbol.name}`)
          .replace(/^static (readonly )?/, `${symbol.name}.`),
      );
    return [...code(makers), ...membersOf(symbol)];
  }
  const type = ts.isTypeAliasDeclaration(first) && checker.getDeclaredTypeOfSymbol(symbol);
  if (type && type.isUnion() && type.types.every((choice) => choice.isStringLiteral()))
    return code([
      `type ${symbol.name} = ${type.types
        .map(({ value }) => `'${value}'`)
        .toSorted()
        .join(' | ')}`,
    ]);
  return code(declarations.map(sourceOf));
}

function isStatic(member: ts.ClassElement): boolean {
  return (ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Static) !== 0;
}

function sectionOf(path: string): string {
  const [best] = Object.entries(SECTIONS)
    .flatMap(([title, folders]) => folders.map((folder) => ({ title, folder })))
    .filter(({ folder }) => path.startsWith(folder))
    .toSorted((one, other) => other.folder.length - one.folder.length);
  if (!best) throw new Error(`${path} is exported, but no section of test/docs/api-page.ts takes it`);
  return best.title;
}

export interface Export {
  readonly name: string;
  readonly section: string;
  readonly comment: string;
  readonly body: readonly string[];
}

/** Functions come first, then classes, and then the types that they take and give. */
export function publicExports(): Export[] {
  const rank = ({ flags }: ts.Symbol): number =>
    flags & ts.SymbolFlags.Function ? 0 : flags & ts.SymbolFlags.Class ? 1 : 2;
  return [...EXPORTED.keys()]
    .toSorted((one, other) => rank(one) - rank(other) || one.name.localeCompare(other.name, 'en'))
    .map((symbol) => ({
      name: symbol.name,
      section: sectionOf(pathOf(symbol.declarations![0])),
      comment: commentOf(symbol),
      body: bodyOf(symbol),
    }));
}

export function apiPage(exports: readonly Export[]): string {
  const sections = Object.keys(SECTIONS).map((title) => ({
    title,
    entries: exports.filter(({ section }) => section === title),
  }));
  const contents = sections.map(
    ({ title, entries }) => `| ${title} | ${entries.map(({ name }) => `\`${name}\``).join(', ')} |`,
  );
  const paragraphs = sections.flatMap(({ title, entries }) => [
    `## ${title}`,
    ...entries.flatMap(({ name, comment, body }) => [`### ${name}`, comment, ...body]),
  ]);
  return [['| Section | Exports |', '| --- | --- |', ...contents].join('\n'), ...paragraphs].join('\n\n');
}
