/** Bad input or usage. The message is one line that names the place and the cause. Exit status 2. */
export class InputError extends Error {
  override readonly name: string = 'InputError';
}

/** Valid input, but the work could not finish: a deadlock, a full disk. Exit status 1. */
export class RunError extends Error {
  override readonly name: string = 'RunError';
}

const SYSTEM_CAUSES: Readonly<Record<string, string>> = {
  EACCES: 'permission denied',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file is larger than this system allows',
  EISDIR: 'it is a folder',
  EMFILE: 'too many open files',
  ENAMETOOLONG: 'the name is too long',
  ENOENT: 'no such file or folder',
  ENOSPC: 'the disk is full',
  ENOTDIR: 'part of the path is not a folder',
  EPERM: 'permission denied',
  EROFS: 'the file system is read-only',
};

const OUT_OF_ROOM: readonly string[] = ['EDQUOT', 'EFBIG', 'ENOSPC', 'EIO'];

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Runs a file operation, and words its failure as "cannot VERB PATH: cause". */
export function withFile<Result>(verb: string, path: string, operation: () => Result): Result {
  try {
    return operation();
  } catch (error) {
    const { code, syscall } = error as NodeJS.ErrnoException;
    if (code === undefined || syscall === undefined) throw error;
    const message = `cannot ${verb} ${path}: ${SYSTEM_CAUSES[code] ?? messageOf(error)}`;
    throw OUT_OF_ROOM.includes(code) ? new RunError(message) : new InputError(message);
  }
}
