/** Results go to standard output; progress, warnings and failures to standard error. */
import { writeSync } from 'node:fs';
import { runInThisContext } from 'node:vm';
import { removeTemporaries } from '../support/atomic-file.js';
import { InputError, messageOf, RunError } from '../support/errors.js';
import { formatDuration } from '../support/format.js';
import { memoryFailure } from '../support/memory-limit.js';
import type { ProgressListener } from '../support/progress.js';
import { sourceLineOf, sourceStack } from './stack-trace.js';

const CLEAR_LINE = '\r\x1b[K';
const QUIET_MILLISECONDS = 1500;
const TERMINAL_INTERVAL = 250;
const LOG_INTERVAL = 15_000;
const INTERRUPTED_STATUS = 130;
const WORK = 'repriseInterruptibleWork';

export class Interrupted extends Error {}

export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, undefined, 2));
}

export function note(text: string): void {
  process.stderr.write(`${process.stderr.isTTY ? CLEAR_LINE : ''}${text}\n`);
}

export function warn(text: string): void {
  note(`reprise: warning: ${oneLine(text)}`);
}

/** Says in one line why a command failed, and returns the exit status. */
export function reportFailure(error: unknown): number {
  if (error instanceof Interrupted) {
    // The interruption may have cut a write to the stream short, and left it stuck.
    writeSync(process.stderr.fd, `${process.stderr.isTTY ? CLEAR_LINE : ''}reprise: interrupted\n`);
    return INTERRUPTED_STATUS;
  }
  const expected = error instanceof InputError || error instanceof RunError;
  const shortage = !expected && memoryFailure(messageOf(error));
  if (shortage) return reportFailure(shortage);
  const line = !expected && error instanceof Error && sourceLineOf(error);
  note(
    `reprise: ${expected ? '' : 'internal error: '}${oneLine(messageOf(error))}${line ? ` (${line})` : ''}`,
  );
  if (process.env.REPRISE_DEBUG && error instanceof Error) note(sourceStack(error));
  return error instanceof InputError ? 2 : 1;
}

/** Progress and time left: one rewritten line on a terminal, a rare line in a log, nothing for a short job. */
export function showProgress(label: string): ProgressListener {
  const terminal = process.stderr.isTTY;
  let due = performance.now() + QUIET_MILLISECONDS;
  // The rate is measured from the first report, since the time before it goes to setting up.
  let first: { time: number; fraction: number } | undefined;
  return (fraction) => {
    const now = performance.now();
    if (fraction >= 1 && terminal) process.stderr.write(CLEAR_LINE);
    if (fraction > 0) first ??= { time: now, fraction };
    if (now < due || !first || fraction <= first.fraction || fraction >= 1) return;
    due = now + (terminal ? TERMINAL_INTERVAL : LOG_INTERVAL);
    const secondsLeft = (((now - first.time) / 1000) * (1 - fraction)) / (fraction - first.fraction);
    const line = `${label}: ${Math.floor(100 * fraction)}%, ${formatDuration(secondsLeft)} left`;
    process.stderr.write(terminal ? CLEAR_LINE + line : `${line}\n`);
  };
}

/** Runs synchronous work so that Ctrl-C stops it at once, and leaves no part of `outputs` behind. */
export function interruptibly<Result>(work: () => Result, outputs: readonly string[] = []): Result {
  try {
    // A script can reach only globals, and a context of its own takes milliseconds to make.
    Object.assign(globalThis, { [WORK]: work });
    return runInThisContext(`${WORK}()`, { breakOnSigint: true, displayErrors: false }) as Result;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_INTERRUPTED') throw error;
    outputs.forEach(removeTemporaries);
    throw new Interrupted();
  }
}

/** Users' text may hold line breaks and escape codes. */
export function oneLine(text: string): string {
  return text.replace(/\p{Cc}+/gu, ' ');
}
