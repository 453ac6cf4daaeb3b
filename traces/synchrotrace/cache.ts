import { existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { codeDigest, digestOf } from '../../support/code-digest.js';
import { withFile } from '../../support/errors.js';
import { cachePath } from '../../support/paths.js';
import { listFolder } from './folder.js';
import { importSynchroTrace, type ImportOptions } from './import.js';

/** The path of a folder's import in the cache. It is made anew, and the old one removed, when a file or the importer changes. */
export function importedCopy(path: string, options: ImportOptions): string {
  const { threadFiles, pthreadFile } = listFolder(path);
  const stamps = [pthreadFile, ...threadFiles].map((file) => [file?.bytes, file?.changed]);
  const home = cachePath('imports', digestOf(resolve(path)));
  const name = `${digestOf([codeDigest('traces/synchrotrace/import'), stamps])}.rtrace`;
  const copy = join(home, name);
  if (existsSync(copy)) return copy;

  withFile('create', home, () => mkdirSync(home, { recursive: true }));
  importSynchroTrace(path, copy, options);
  for (const other of readdirSync(home)) {
    if (!other.startsWith(name)) rmSync(join(home, other), { force: true });
  }
  return copy;
}
