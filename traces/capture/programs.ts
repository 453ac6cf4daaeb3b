import { accessSync, constants, existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { STANDARD_STREAMS, type FileUse } from '../../support/outputs.js';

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

/** The files that a command can be seen to use: its program, its streams, and what its arguments name, as in `--in=FILE`. */
export function filesOfCommand(program: string, args: readonly string[], cwd: string = '.'): FileUse[] {
  const paths = args
    .flatMap((word) => [word, word.slice(word.indexOf('=') + 1)])
    // A bare word that names no file, such as `fft`, is more likely a mode than a file to come.
    .filter((word) => /[./]/.test(word) || existsSync(resolve(cwd, word)))
    .map((word) => resolve(cwd, word));
  return [
    { what: 'the program to run', path: program },
    ...paths.map((path) => ({ what: "the program's argument", path })),
    ...STANDARD_STREAMS,
  ];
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
