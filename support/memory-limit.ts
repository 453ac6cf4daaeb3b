/** The limit of `ulimit -v`, which clusters often set on their login nodes. */
import { readFileSync } from 'node:fs';
import { RunError } from './errors.js';
import { formatBytes } from './format.js';

/** In bytes. Undefined if there is none, or the system does not say. */
export function addressSpaceLimit(): number | undefined {
  try {
    const bytes = /^Max address space\s+(\d+)/m.exec(readFileSync('/proc/self/limits', 'utf8'))?.[1];
    return bytes === undefined ? undefined : Number(bytes);
  } catch {
    return undefined;
  }
}

/** The error to show in place of one that comes of too little memory. Undefined for any other. */
export function memoryFailure(message: string): RunError | undefined {
  const limit = addressSpaceLimit();
  // A worker process that cannot grow its heap is aborted, and so says nothing.
  const isAborted = limit !== undefined && message.includes('Worker exited unexpectedly');
  if (!isAborted && !/allocation failed|out of memory/i.test(message)) return undefined;
  return new RunError(
    limit === undefined
      ? `out of memory (${message})`
      : `out of memory under a limit of ${formatBytes(limit)} on addresses (${message}); raise \`ulimit -v\``,
  );
}
