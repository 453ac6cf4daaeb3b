/** What the user is told about a capture. */
import { InputError, RunError } from '../../support/errors.js';
import type { CaptureRegion } from './options.js';
import type { Recording } from './recording.js';
import type { Ending } from './valgrind-run.js';

export function explainEmptiness(
  name: string,
  recording: Recording | undefined,
  region: CaptureRegion,
  complaint?: string,
): Error {
  if (!recording?.complete || region === 'all')
    return new RunError(`Valgrind could not run ${name}${complaint ? `: ${complaint}` : ''}`);
  if (region === 'threads') return new InputError(`nothing was recorded: ${name} created no thread`);
  if (region === 'markers')
    return new InputError(`nothing was recorded: ${name} never reached REPRISE_BEGIN()`);
  return new InputError(
    `nothing was recorded: ${name} never called ${region.function}, or it is inlined or has no symbol`,
  );
}

export function describeRegion(region: CaptureRegion): string[] {
  if (typeof region === 'object') return [`recorded inside ${region.function}`];
  return {
    all: [],
    threads: ['recorded from the first thread creation'],
    markers: ['recorded between markers'],
  }[region];
}

export function warningsOf(
  recording: Recording,
  { exitStatus, exitSignal }: Ending,
  hasLostRival: boolean,
  complaint?: string,
): string[] {
  return [
    exitSignal && `the program was ended by ${exitSignal}`,
    exitStatus && `the program exited with status ${exitStatus}`,
    complaint && `Valgrind met trouble: ${complaint}`,
    !recording.complete && `${recording.program} was cut short, so the trace is partial`,
    hasLostRival && `the command ran several programs, and only ${recording.program} is in the trace`,
    !recording.operations.hasWrappers &&
      recording.threadCount > 1 &&
      'the program is linked statically, so its locks and barriers are recorded only as futexes and dependencies',
    recording.operations.hasIgnoredMarkers &&
      'the program has region markers, which count only with --region markers',
    ...recording.operations.warnings,
  ].filter((warning) => typeof warning === 'string');
}
