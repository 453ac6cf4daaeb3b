import type { FileUse } from '../support/outputs.js';
import type { Trace } from './format/trace.js';
import { isTraceFileName } from './synchrotrace/folder.js';

/** What an open trace was read from: its file, and the folder of which that is an imported copy, if any. */
export function filesOfTrace({ path, name }: Trace): FileUse[] {
  const what = 'the trace';
  return [{ what, path }, ...(name === path ? [] : [{ what, path: name, uses: isTraceFileName }])];
}
