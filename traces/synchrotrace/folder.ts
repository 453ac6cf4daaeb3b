import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { InputError, withFile } from '../../support/errors.js';
import { TRACE_LIMITS } from '../format/records.js';

export const PTHREAD_FILE = 'sigil.pthread.out';
/** What the first Sigil's script leaves in its place. */
const SIGIL_LOG = 'err.gz';
const THREAD_FILE = /^sigil\.events\.out-([1-9]\d*)(?:\.gz)?$/;
export const CAPNP_FILE = /^sigil\.events\.out-\d+\.(?:un)?compressed\.capn\.bin/;

export interface TraceFile {
  readonly path: string;
  readonly bytes: number;
  /** When its content or its entry in the folder last changed. */
  readonly changed: number;
}

export interface TraceFolder {
  readonly path: string;
  /** From the main thread on. */
  readonly threadFiles: readonly TraceFile[];
  /** A trace of one thread can do without it. */
  readonly pthreadFile: TraceFile | undefined;
}

/** `thread` counts from 1. */
export function threadFileName(thread: number): string {
  return `sigil.events.out-${thread}.gz`;
}

export function isTraceFileName(name: string): boolean {
  return name === PTHREAD_FILE || THREAD_FILE.test(name);
}

export function missingThread(thread: number): string {
  return thread < 1 ? 'threads count from 1' : `${threadFileName(thread)} is missing`;
}

export function listFolder(path: string): TraceFolder {
  if (!withFile('read', path, () => statSync(path)).isDirectory()) {
    throw new InputError(`${path}: not a folder; name the one that holds ${threadFileName(1)}`);
  }
  const names = withFile('read', path, () => readdirSync(path)).sort();
  const threadNames = new Map<number, string>();
  for (const name of names) {
    const thread = Number(THREAD_FILE.exec(name)?.[1]);
    if (threadNames.has(thread)) {
      throw new InputError(`${path}: both ${threadNames.get(thread)} and ${name} are here; remove one`);
    }
    if (thread > TRACE_LIMITS.threads) {
      throw new InputError(`${join(path, name)}: a trace holds at most ${TRACE_LIMITS.threads} threads`);
    }
    if (thread) threadNames.set(thread, name);
  }
  if (threadNames.size === 0) {
    const cause = names.some((name) => CAPNP_FILE.test(name))
      ? 'these are Cap’n Proto files; record again with Prism’s text output'
      : `not a SynchroTrace folder: ${missingThread(1)}`;
    throw new InputError(`${path}: ${cause}`);
  }
  const threadFiles = Array.from({ length: threadNames.size }, (_, index) => {
    const name = threadNames.get(index + 1);
    if (!name) throw new InputError(`${path}: ${missingThread(index + 1)}`);
    return describeFile(join(path, name));
  });
  const needsPthreadFile = threadFiles.length > 1 || names.includes(PTHREAD_FILE);
  if (needsPthreadFile && !names.includes(PTHREAD_FILE) && names.includes(SIGIL_LOG)) {
    throw new InputError(
      `${path}: ${PTHREAD_FILE} is missing; make it from ${SIGIL_LOG} with Sigil’s generate_pthread_file.py`,
    );
  }
  return {
    path,
    threadFiles,
    pthreadFile: needsPthreadFile ? describeFile(join(path, PTHREAD_FILE)) : undefined,
  };
}

export function describeFile(path: string): TraceFile {
  const stats = withFile('read', path, () => statSync(path));
  // A pipe could not be read a second time.
  if (!stats.isFile()) throw new InputError(`cannot read ${path}: it is not an ordinary file`);
  return { path, bytes: stats.size, changed: stats.ctimeMs };
}
