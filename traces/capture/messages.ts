/** What the user is told about a capture. */
import { InputError, RunError } from '../../support/errors.js';
import { counted, formatCount, formatPercent } from '../../support/format.js';
import type { Observations } from './observations.js';
import type { CaptureRegion, Ending } from './options.js';
import type { OtherProcess } from './receiver.js';
import type { Recording } from './recording.js';

/** Less than this share of the trace is not worth a warning. */
const NOTABLE_SPINS = 0.01;
const NOTABLE_OTHER_PROCESSES = 0.05;
/** A shell or a small tool takes up to about this many instructions just to start. */
const START_UP_INSTRUCTIONS = 1_000_000;
/** Valgrind takes this many file descriptors off the limit, for itself. */
const RESERVED_DESCRIPTORS = 12;

/** How a command ended, and what its processes showed besides the one that is kept. */
export interface Outcome extends Ending {
  readonly others: readonly OtherProcess[];
  readonly refusedFileLimit: number | undefined;
  /** Valgrind's own. */
  readonly complaint: string | undefined;
}

export function explainEmptiness(
  name: string,
  recording: Recording | undefined,
  region: CaptureRegion,
  outcome: Outcome,
): Error {
  const { complaint } = outcome;
  if (!recording?.complete || region === 'all')
    return new RunError(`Valgrind could not run ${name}${complaint ? `: ${complaint}` : ''}`);
  return new InputError(
    [`nothing was recorded: ${name} ${whatWasMissed(region)}`, ...describeEnding(outcome)].join('; '),
  );
}

function whatWasMissed(region: CaptureRegion): string {
  if (typeof region === 'object') return `never called ${region.function}, or it is inlined or has no symbol`;
  return region === 'threads' ? 'created no thread' : 'never reached REPRISE_BEGIN()';
}

export function describeRegion(region: CaptureRegion): string[] {
  if (typeof region === 'object') return [`recorded inside ${region.function}`];
  return {
    all: [],
    threads: ['recorded from the first thread creation'],
    markers: ['recorded between markers'],
  }[region];
}

/** The ways in which the trace is not true to a whole, native run of the program. */
export function warningsOf(recording: Recording, outcome: Outcome, stopped: boolean): string[] {
  const { observed, warnings } = recording.operations;
  return [
    ...(stopped ? [] : describeEnding(outcome)),
    !stopped && !recording.complete && `${recording.program} was cut short, so the trace is partial`,
    describeOthers(recording, outcome.others),
    !observed.hasWrappers &&
      recording.threadCount > 1 &&
      'the program is linked statically, so its locks and barriers are recorded only as futexes and dependencies',
    observed.hasIgnoredMarkers && 'the program has region markers, which count only with --region markers',
    describeSpins(observed, recording.instructions),
    describeOutsideInput(observed),
    describeUnknownEntries(observed),
    ...warnings,
  ].filter((warning) => typeof warning === 'string');
}

function describeEnding({ exitSignal, exitStatus, complaint, refusedFileLimit: limit }: Outcome): string[] {
  const cure =
    limit !== undefined && limit < 2 ** 31 && `; run it after "ulimit -n ${limit + RESERVED_DESCRIPTORS}"`;
  return [
    exitSignal && `the program was ended by ${exitSignal}`,
    exitStatus && `the program exited with status ${exitStatus}`,
    complaint && `Valgrind met trouble: ${complaint}`,
    limit !== undefined &&
      `Valgrind refused the program's setrlimit call, as it cannot change the hard limit on open files${cure || ''}`,
  ].filter((warning) => typeof warning === 'string');
}

function describeOthers(
  { program, instructions }: Recording,
  others: readonly OtherProcess[],
): string | undefined {
  // A fork of the program itself counts in full, even where the region of interest never opened in it.
  const sizeOf = (one: OtherProcess): number =>
    one.instructions + (one.program === program ? one.outsideRegion : 0);
  const notable = others.filter(
    (one) => one.threads > 1 || sizeOf(one) > (one.program === program ? 0 : START_UP_INSTRUCTIONS),
  );
  const total = notable.reduce((sum, one) => sum + sizeOf(one), 0);
  if (total < NOTABLE_OTHER_PROCESSES * instructions && notable.every(({ threads }) => threads <= 1))
    return undefined;
  const names = [...new Set(notable.map((one) => one.program))].slice(0, 3).join(', ');
  const which = notable.length === 1 ? '1 other process' : `${formatCount(notable.length)} other processes`;
  return `only one process of ${program} is in the trace, with ${formatCount(instructions)} instructions; it leaves out ${which} (${names}) with ${formatCount(total)}`;
}

function describeSpins({ suspectedSpins }: Observations, instructions: number): string | undefined {
  const size = Math.min(suspectedSpins, instructions);
  if (size < NOTABLE_SPINS * instructions) return undefined;
  return `suspected spin: about ${formatCount(size)} instructions (${formatPercent(size / instructions)}) look like waiting for another thread, but are recorded as work`;
}

function describeOutsideInput({ outside }: Observations): string | undefined {
  const parts = [
    outside.bytes > 0 && `${counted(outside.bytes, 'byte')} through pipes, sockets or a terminal`,
    outside.messages > 0 && `${counted(outside.messages, 'message')}, connections included`,
    outside.signals > 0 && counted(outside.signals, 'signal'),
  ].filter((part) => part !== false);
  if (parts.length === 0) return undefined;
  return `input came from outside the process (${parts.join(', ')}); a replay does not wait for it`;
}

function describeUnknownEntries({ unknownEntries }: Observations): string | undefined {
  if (unknownEntries.size === 0) return undefined;
  const calls = [...unknownEntries].map(([name, count]) => `${name} (${counted(count, 'call')})`);
  return `unknown OpenMP entries are recorded as plain code, without the order that they impose: ${calls.join(', ')}`;
}
