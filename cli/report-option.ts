/** `--report`, for the commands that replay one trace. */
import { resolve } from 'node:path';
import { AtomicFile } from '../support/atomic-file.js';
import { InputError } from '../support/errors.js';
import { lastOf } from './command.js';

export const REPORT_OPTION = {
  type: 'string',
  requiresArg: true,
  coerce: lastOf<string>,
  describe: 'Also write a page of plots to this .html file',
} as const;

/** Fails before a long run, rather than after it. */
export function checkReportPath(report: string | undefined, trace: string): void {
  if (report === undefined) return;
  if (resolve(report) === resolve(trace)) throw new InputError(`the report would replace the trace ${trace}`);
  new AtomicFile(report).discard();
}
