/** `--report`, for the commands that replay one trace. */
import type { SamplingOptions } from '../replay/sampling/simulate-sampled.js';
import { AtomicFile } from '../support/atomic-file.js';
import { checkOutputs, STANDARD_STREAMS } from '../support/outputs.js';
import type { Trace } from '../traces/format/trace.js';
import { lastOf } from './command.js';
import type { ExplainFlags } from './explain-options.js';

export const REPORT_OPTION = {
  type: 'string',
  requiresArg: true,
  coerce: lastOf<string>,
  describe: 'Also write a page of plots to this .html file',
} as const;

/** Fails before a long run, rather than after it. */
export async function checkRunOutputs(
  trace: Trace,
  report: string | undefined,
  options: SamplingOptions & { readonly log?: string },
  { callgrind, timeline }: ExplainFlags = {},
): Promise<void> {
  const outputs = [
    { what: 'the plan', path: options.savePlan },
    { what: 'the report', path: report },
    { what: 'the log', path: options.log },
    { what: 'the profile', path: callgrind },
    { what: 'the timeline', path: timeline },
  ];
  if (outputs.every(({ path }) => path === undefined)) return;
  const { inputsOfRun } = await import('../replay/run-inputs.js');
  checkOutputs(outputs, [...inputsOfRun(trace, options), ...STANDARD_STREAMS]);
  for (const path of [report, callgrind, timeline]) if (path !== undefined) new AtomicFile(path).discard();
}
