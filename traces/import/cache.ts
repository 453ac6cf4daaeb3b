import { existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { codeDigest, digestOf } from '../../support/code-digest.js';
import { withFile } from '../../support/errors.js';
import { cachePath } from '../../support/paths.js';
import { stampsOf } from './folders.js';
import { importTrace, type ImportTraceOptions } from './import.js';

/** The path of a trace's import in the cache. It is made anew, and the old one removed, when a file or the importer changes. */
export function importedCopy(path: string, options: ImportTraceOptions): string {
  const stamps = stampsOf(path);
  const home = cachePath('imports', digestOf(resolve(path)));
  const name = `${digestOf([codeDigest('traces/import/import'), stamps])}.rtrace`;
  const copy = join(home, name);
  if (existsSync(copy)) return copy;

  withFile('create', home, () => mkdirSync(home, { recursive: true }));
  try {
    importTrace(path, copy, options);
  } finally {
    if (readdirSync(home).length === 0) rmSync(home, { recursive: true, force: true });
  }
  for (const other of readdirSync(home)) {
    if (!other.startsWith(name)) rmSync(join(home, other), { force: true });
  }
  return copy;
}
