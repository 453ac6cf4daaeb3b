import { existsSync, readdirSync } from 'node:fs';
import { basename } from 'node:path';
import { InputError } from '../support/errors.js';
import { matchName } from '../support/names.js';
import { packagePath } from '../support/paths.js';
import type { ProgressListener } from '../support/progress.js';
import { Trace } from './format/trace.js';

const EXTENSION = '.rtrace';

export interface OpenOptions {
  /** Called only while a SynchroTrace folder is being imported. */
  readonly onProgress?: ProgressListener;
}

/** The traces that ship with the package. */
export function sampleNames(): string[] {
  return readdirSync(packagePath('traces', 'samples'))
    .filter((file) => file.endsWith(EXTENSION))
    .map((file) => basename(file, EXTENSION))
    .sort();
}

/** Opens an .rtrace file, a SynchroTrace folder or a bundled sample. Close the trace when done with it. */
export function openTrace(nameOrPath: string, options: OpenOptions = {}): Trace {
  void options;
  return new Trace(existsSync(nameOrPath) ? nameOrPath : samplePath(nameOrPath));
}

function samplePath(name: string): string {
  const names = sampleNames();
  const sample = matchName(name, names);
  if (sample) return packagePath('traces', 'samples', sample + EXTENSION);
  throw new InputError(`${name}: no such file, folder or bundled sample (the samples: ${names.join(', ')})`);
}
