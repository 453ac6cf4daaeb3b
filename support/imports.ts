/**
 * Finds what a module imports, without running or parsing it. An import in a comment counts too, which does a digest
 * no harm. One whose name is computed is not found.
 */
import { readFileSync, statSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { dirname, join, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { packagePath } from './paths.js';

export interface Imports {
  /** Absolute paths, in the order in which the module names them. */
  readonly files: readonly string[];
  /** Each as `NAME@VERSION`. */
  readonly packages: readonly string[];
}

const SCRIPT = /\.[cm]?[jt]s$/;
/** A quoted name after `from`, `import`, `import(` or `require(`, perhaps with comments between. */
const IMPORT =
  /\b(?:from|import|require)(?=(?:[\s(]|\/\*(?:[^*]|\*(?!\/))*\*\/|\/\/.*\n)*(['"`])([^'"`\n]+)\1)/g;
/** The two ways in which a module names a data file or a worker that ships with it. */
const FILE_BESIDE = /\bnew URL\(\s*(['"`])([^'"`\n]+)\1\s*,\s*import\.meta\.url/g;
const FILE_OF_PACKAGE = /\bpackagePath\(((?:\s*'[^']+',?)+)\s*\)/g;
const LOCAL = /^(\.\.?(\/|$)|\/|file:|#)/;
const PACKAGE_NAME = /^(@[\w.-]+\/)?[\w.-]+(?=\/|$)/;

export function importsOf(file: string, content: Buffer): Imports {
  if (!SCRIPT.test(file)) return { files: [], packages: [] };
  const text = content.toString();
  const specifiers = [...text.matchAll(IMPORT)].map((match) => match[2]);
  const packages = specifiers.filter((name) => !LOCAL.test(name) && !isBuiltin(name));
  const paths = [
    ...specifiers.filter((name) => LOCAL.test(name)).map((name) => localFile(name, file)),
    ...packages.map((name) => linkedFile(name, file)),
    ...[...text.matchAll(FILE_BESIDE)].map((match) => resolve(dirname(file), match[2])).filter(isFile),
    ...[...text.matchAll(FILE_OF_PACKAGE)]
      .map((match) => packagePath(...match[1].split("'").filter((_, at) => at % 2 === 1)))
      .filter(isFile),
  ];
  return {
    files: paths.flatMap((path) => path ?? []),
    packages: packages.flatMap((name) => installedPackage(name, file) ?? []),
  };
}

function localFile(specifier: string, importer: string): string | undefined {
  try {
    const path = specifier.startsWith('file:')
      ? fileURLToPath(specifier)
      : resolve(dirname(importer), specifier);
    // TypeScript imports `a.ts` by the name `a.js`.
    const candidates = importer.endsWith('ts') ? [path.replace(/js$/, 'ts'), path] : [path];
    // Node's own rules find the rest: `./a` for `./a/index.js`, or the `#a` of a package.json.
    return candidates.find(isFile) ?? createRequire(importer).resolve(specifier);
  } catch {
    // The import is in a comment, or will fail with its own message when the module is loaded.
    return undefined;
  }
}

/** A package that is linked from a working folder, as by `npm link`, changes while its version stays. */
function linkedFile(specifier: string, importer: string): string | undefined {
  try {
    const path = createRequire(importer).resolve(specifier);
    return path.split(sep).includes('node_modules') ? undefined : path;
  } catch {
    return undefined;
  }
}

function installedPackage(specifier: string, importer: string): string | undefined {
  const name = PACKAGE_NAME.exec(specifier)?.[0];
  if (!name) return undefined;
  const folders = createRequire(importer).resolve.paths(name) ?? [];
  const manifest = folders.map((folder) => join(folder, name, 'package.json')).find(isFile);
  return (
    manifest && `${name}@${(JSON.parse(readFileSync(manifest, 'utf8')) as { version?: string }).version}`
  );
}

function isFile(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;
  } catch {
    return false;
  }
}
