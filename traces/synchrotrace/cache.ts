import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { withFile } from '../../support/errors.js';
import { cachePath, packagePath } from '../../support/paths.js';
import { listFolder } from './folder.js';
import { importSynchroTrace, type ImportOptions } from './import.js';

/** The path of a folder's import in the cache. It is made anew, and the old one removed, when a file or the release changes. */
export function importedCopy(path: string, options: ImportOptions): string {
  const { threadFiles, pthreadFile } = listFolder(path);
  const { version } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as { version: string };
  const stamps = [pthreadFile, ...threadFiles].map((file) => [file?.bytes, file?.changed]);
  const home = cachePath('imports', digestOf(resolve(path)));
  const name = `${digestOf([version, stamps])}.rtrace`;
  const copy = join(home, name);
  if (existsSync(copy)) return copy;

  withFile('create', home, () => mkdirSync(home, { recursive: true }));
  importSynchroTrace(path, copy, options);
  for (const other of readdirSync(home)) {
    if (!other.startsWith(name)) rmSync(join(home, other), { force: true });
  }
  return copy;
}

function digestOf(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 24);
}
