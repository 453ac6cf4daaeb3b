import { readdirSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { InputError, withFile } from '../support/errors.js';
import { matchName } from '../support/names.js';
import { packagePath } from '../support/paths.js';
import type { ProgressListener } from '../support/progress.js';
import { ForeignFile, Trace } from './format/trace.js';
import { importedCopy } from './import/cache.js';
import { holdsTrace } from './import/folders.js';

const EXTENSION = '.rtrace';

/** The options of `openTrace`. */
export interface OpenOptions {
  /** Called only while a trace of another tool is being imported. */
  readonly onProgress?: ProgressListener;
}

/** The traces that ship with the package. */
export function sampleNames(): string[] {
  return readdirSync(packagePath('traces', 'samples'))
    .filter((file) => file.endsWith(EXTENSION))
    .map((file) => basename(file, EXTENSION))
    .sort();
}

/** Opens an .rtrace file, a bundled sample, or anything that `importTrace` reads. Close the trace when done with it. */
export function openTrace(nameOrPath: string, options: OpenOptions = {}): Trace {
  const stats = withFile('read', nameOrPath, () => statSync(nameOrPath, { throwIfNoEntry: false }));
  if (stats && !stats.isDirectory()) return openFile(nameOrPath, options);
  // A folder that only shares a sample's name, as the program's own source may, does not hide the sample.
  const isSample = !stats || (sampleNames().includes(nameOrPath) && !holdsTrace(nameOrPath));
  return isSample ? new Trace(samplePath(nameOrPath)) : openImport(nameOrPath, options);
}

/** Runs code that reads a trace. One that is given by name is open only for that long. */
export function withTrace<Result>(
  source: Trace | string,
  options: OpenOptions,
  work: (trace: Trace) => Result,
): Result {
  const trace = typeof source === 'string' ? openTrace(source, options) : source;
  try {
    return trace.reading(() => work(trace));
  } finally {
    if (trace !== source) trace.close();
  }
}

function openFile(path: string, options: OpenOptions): Trace {
  try {
    return new Trace(path);
  } catch (error) {
    if (error instanceof ForeignFile) return openImport(path, options);
    throw error;
  }
}

function openImport(path: string, { onProgress }: OpenOptions): Trace {
  return new Trace(importedCopy(path, { onProgress }), path);
}

function samplePath(name: string): string {
  const names = sampleNames();
  const sample = matchName(name, names);
  if (sample) return packagePath('traces', 'samples', sample + EXTENSION);
  throw new InputError(`${name}: no such file, folder or bundled sample (the samples: ${names.join(', ')})`);
}
