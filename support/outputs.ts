/** Keeps what a command writes off what it reads. */
import { readdirSync, realpathSync, statSync, type Stats } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { InputError } from './errors.js';

export interface FileUse {
  /** For the message: "the trace". */
  readonly what: string;
  /** Undefined for an option that was not given. */
  readonly path: string | undefined;
  /** For a folder: the names in it that are read or written, whether or not they exist yet. */
  readonly uses?: (name: string) => boolean;
}

/** The shell may have tied these to files. */
export const STANDARD_STREAMS: readonly FileUse[] = [
  { what: 'the file redirected to', path: '/dev/stdin' },
  { what: 'the file redirected from', path: '/dev/stdout' },
  { what: 'the file redirected from', path: '/dev/stderr' },
];

type GivenUse = FileUse & { readonly path: string };

/** Throws if an output is an input or another output, under any name or link. Call it before the work begins. */
export function checkOutputs(outputs: readonly FileUse[], inputs: readonly FileUse[]): void {
  const [written, read] = [outputs, inputs].map((uses) =>
    uses.filter((use): use is GivenUse => use.path !== undefined),
  );
  written.forEach((output, at) => {
    const other = [...read, ...written.slice(0, at)].find((other) => overlap(output, other));
    if (!other) return;
    const part = other.uses && identityOf(other.path) !== identityOf(output.path) ? 'part of ' : '';
    throw new InputError(
      `cannot write ${output.path}: ${output.what} would replace ${part}${other.what} ${other.path}; choose another name`,
    );
  });
}

function overlap(one: GivenUse, other: GivenUse): boolean {
  // Nothing replaces a device or a pipe: `AtomicFile` refuses those, and says why.
  if (attempt(() => isSpecial(statSync(one.path)))) return false;
  const identities = new Set(pathsOf(one).map(identityOf));
  return (
    pathsOf(other).some((path) => identities.has(identityOf(path))) ||
    isPartOf(one.path, other) ||
    isPartOf(other.path, one)
  );
}

function isSpecial(stats: Stats): boolean {
  return !stats.isFile() && !stats.isDirectory();
}

function pathsOf({ path, uses }: GivenUse): string[] {
  const names = (uses && attempt(() => readdirSync(path))?.filter(uses)) ?? [];
  return [path, ...names.map((name) => `${path}/${name}`)];
}

/** Whether the path lies under one of the names that a folder uses. */
function isPartOf(path: string, { path: folder, uses }: GivenUse): boolean {
  if (!uses) return false;
  const identity = identityOf(folder);
  for (let part = realPathOf(path); part !== dirname(part); part = dirname(part)) {
    if (uses(basename(part)) && identityOf(dirname(part)) === identity) return true;
  }
  return false;
}

/** The same for all names of one file. A file that does not exist yet is known by where it will be. */
function identityOf(path: string): string {
  const stats = attempt(() => statSync(path, { bigint: true }));
  // Some network file systems give every file the number 0.
  return stats?.ino ? `${stats.dev}:${stats.ino}` : realPathOf(path);
}

function realPathOf(path: string): string {
  const real = attempt(() => realpathSync.native(path));
  return real ?? (dirname(path) === path ? resolve(path) : join(realPathOf(dirname(path)), basename(path)));
}

/** A path that cannot be looked at is reported later, by whoever opens it. */
function attempt<Result>(look: () => Result): Result | undefined {
  try {
    return look();
  } catch {
    return undefined;
  }
}
