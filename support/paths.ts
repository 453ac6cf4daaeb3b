import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

let root: string | undefined;

/** A file shipped with the package, whether this code runs from source, from dist/ or from a bundle. */
export function packagePath(...parts: string[]): string {
  return join((root ??= findRoot()), ...parts);
}

function findRoot(): string {
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(folder, 'package.json'))) {
    if (folder === dirname(folder)) throw new Error('the reprise-sim package has lost its package.json');
    folder = dirname(folder);
  }
  return folder;
}

/** A place for things that can be made again: the built capture tool, profiles, imported folders. */
export function cachePath(...parts: string[]): string {
  const { REPRISE_CACHE, XDG_CACHE_HOME } = process.env;
  return join(REPRISE_CACHE || join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'reprise'), ...parts);
}
