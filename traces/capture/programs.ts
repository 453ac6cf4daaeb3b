import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';

/** The file that a shell would run for this name. */
export function findProgram(
  name: string,
  path: string = process.env.PATH ?? '',
  cwd: string = '.',
): string | undefined {
  const folders = name.includes('/') ? ['.'] : path.split(':');
  return folders.map((folder) => resolve(cwd, folder, name)).find(isExecutable);
}

function isExecutable(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

/** A command as one would type it. */
export function quoteCommand(command: readonly string[]): string {
  return command
    .map((word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`))
    .join(' ');
}

export function whyNotFound(name: string, cwd: string = '.'): string {
  if (!existsSync(resolve(cwd, name))) return 'no such program';
  return name.includes('/') ? 'it is not an executable file' : `it is not on the PATH; try ./${name}`;
}
