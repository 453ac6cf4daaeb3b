import { join } from 'node:path';
import { checkOutputs, type FileUse } from '../../support/outputs.js';
import { SUMMARY_FILES } from './folder.js';
import type { Layout } from './layout.js';
import type { Study } from './spec.js';

/** The files that a sweep into `folder` replaces. Its other files have names of their own making. */
export function outputsOfSweep(folder: string): FileUse[] {
  return SUMMARY_FILES.map((file) => ({ what: 'the sweep’s answer', path: join(folder, file) }));
}

/** Throws if the sweep would write over a file that it reads. */
export function checkSweepOutputs(folder: string, { files }: Study, { traces }: Layout): void {
  checkOutputs(outputsOfSweep(folder), [
    ...files,
    ...traces.map(({ path }) => ({ what: 'the trace', path })),
  ]);
}
