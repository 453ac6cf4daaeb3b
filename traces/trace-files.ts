import type { FileUse } from '../support/outputs.js';
import type { Trace } from './format/trace.js';
import { useOfTrace } from './import/folders.js';

/** What an open trace was read from: its file, and the file or folder of which that is an imported copy, if any. */
export function filesOfTrace({ path, name }: Trace): FileUse[] {
  return [{ what: 'the trace', path }, ...(name === path ? [] : [useOfTrace(name)])];
}
