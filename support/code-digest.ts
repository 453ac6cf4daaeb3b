/**
 * Digests of code, which key whatever is cached. After an edit to a model, nothing that the old code made is found
 * again, and nobody has to remember to raise a version number.
 */
import { createHash } from 'node:crypto';
import { readFileSync, realpathSync, statSync } from 'node:fs';
import { withFile } from './errors.js';
import { importsOf } from './imports.js';
import { packagePath } from './paths.js';

const DIGEST_LENGTH = 24;
const LOADED_AT = Date.now();
const IS_SOURCE = import.meta.url.endsWith('.ts');

const runningDigests = new Map<string, string>();

/**
 * The digest of a module as it is on disk now, with the local files that it imports and the versions of the packages
 * that it imports. It stays the same when the files are moved together.
 */
export function moduleDigest(path: string): string {
  const { digest, packages } = readModule(path);
  return digestOf([digest, packages]);
}

/**
 * The digest of one of Reprise's modules, such as `replay/simulate`, as a worker or a job started now would find it.
 * It leaves out the versions of packages, so that one build has the same digest wherever it is installed.
 */
export function builtDigest(module: string): string {
  return readModule(packagePath('dist', `${module}.js`)).digest;
}

/**
 * The digest of one of Reprise's modules as this thread runs it, which is from the source under tsx or Vitest.
 * Give the name as a literal: the bundler replaces such a call with its result (see scripts/bundle-digests.js).
 */
export function codeDigest(module: string): string {
  let known = runningDigests.get(module);
  if (!known) {
    const { digest, changeTimes } = readModule(
      IS_SOURCE ? packagePath(`${module}.ts`) : packagePath('dist', `${module}.js`),
    );
    // After a rebuild, the files no longer say what this thread has loaded. It then shares its cache with no other.
    const rebuilt = changeTimes.some((time) => time > LOADED_AT && time <= Date.now());
    known = rebuilt ? digestOf([digest, process.pid, LOADED_AT]) : digest;
    runningDigests.set(module, known);
  }
  return known;
}

/** A short digest of anything that JSON can hold. */
export function digestOf(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, DIGEST_LENGTH);
}

function readModule(path: string): { digest: string; packages: string[]; changeTimes: number[] } {
  const hash = createHash('sha256');
  const packages: string[] = [];
  const changeTimes: number[] = [];
  // The loop also visits the paths that it adds to the set.
  const paths = new Set([path]);
  const visited = new Set<string>();
  for (const named of paths) {
    // Like Node, resolve a module's imports from where it really is.
    const file = withFile('read', named, () => realpathSync.native(named));
    if (visited.has(file)) continue;
    visited.add(file);
    const content = withFile('read', file, () => readFileSync(file));
    const imports = importsOf(file, content);
    hash.update(`${content.length}:`).update(content);
    packages.push(...imports.packages);
    changeTimes.push(Math.floor(statSync(file).mtimeMs));
    for (const imported of imports.files) paths.add(imported);
  }
  return { digest: hash.digest('hex').slice(0, DIGEST_LENGTH), packages, changeTimes };
}
