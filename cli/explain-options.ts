/** `--explain`, and the files that it can write. */
import type { RunResult } from '../replay/result.js';
import { writeFileAtomically } from '../support/atomic-file.js';
import { lastOf } from './command.js';

const FILE = { type: 'string', requiresArg: true, coerce: lastOf<string> } as const;

export const EXPLAIN_OPTIONS = {
  explain: { type: 'boolean', describe: 'Say which code, data and locks the time goes to, and why' },
  callgrind: { ...FILE, describe: 'Explain, and also write the costs by line to this file, for KCachegrind' },
  timeline: {
    ...FILE,
    describe: 'Explain, and also write the waits and tasks to this .json file, for Perfetto',
  },
} as const;

export interface ExplainFlags {
  readonly explain?: boolean;
  readonly callgrind?: string;
  readonly timeline?: string;
}

export function explainOptions({ explain, callgrind, timeline }: ExplainFlags): {
  explain: boolean;
  timeSpans: boolean;
} {
  return {
    explain: Boolean(explain) || (callgrind ?? timeline) !== undefined,
    timeSpans: timeline !== undefined,
  };
}

export async function writeExplanations(
  result: RunResult,
  { callgrind, timeline }: ExplainFlags,
): Promise<void> {
  if (callgrind !== undefined)
    writeFileAtomically(callgrind, (await import('../studies/report/callgrind.js')).callgrindProfile(result));
  if (timeline !== undefined)
    writeFileAtomically(timeline, (await import('../studies/report/trace-events.js')).traceEvents(result));
}
