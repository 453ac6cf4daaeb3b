import { InputError } from '../../support/errors.js';
import { formatCount } from '../../support/format.js';
import { defineCommand, lastOf, OUTPUT_OPTION } from '../command.js';
import { Interrupted, note, print, warn } from '../terminal.js';

const REGIONS = ['all', 'threads', 'markers'] as const;
const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** The program shares the terminal, so progress is a rare whole line and not one that is rewritten. */
const PROGRESS_MILLISECONDS = 15_000;

/** A trace of this many instructions is likely to be sampled. */
const LONG_TRACE = 1e9;

export const captureCommand = defineCommand({
  command: 'capture',
  describe: 'Run a program and record its trace',
  builder: (yargs) =>
    yargs
      .usage(
        '$0 capture -o TRACE -- PROGRAM ARGS...\n\nRun a program and record its trace. Needs Valgrind and a C compiler.',
      )
      .option('output', { ...OUTPUT_OPTION, demandOption: false, describe: 'The .rtrace file to write' })
      .option('region', {
        type: 'string',
        choices: REGIONS,
        coerce: lastOf<(typeof REGIONS)[number]>,
        describe:
          'Record all of the run (the default), from the first thread creation on, or between markers',
      })
      .option('function', {
        type: 'string',
        requiresArg: true,
        conflicts: 'region',
        coerce: lastOf<string>,
        describe: 'Record only while some thread is inside this function',
      })
      .option('profile', {
        type: 'boolean',
        describe: 'Whether to profile the trace for sampled runs; by default, from a billion instructions on',
      })
      .option('include-dir', {
        type: 'boolean',
        describe: 'Print the folder of reprise.h, which has the markers',
      })
      .option('set-up-arm64', {
        type: 'string',
        coerce: lastOf<string>,
        describe:
          'Prepare an x86-64 host for arm64 programs: fetch their Valgrind, or take it from this .deb file',
      })
      // Refused below, with a better hint than "unknown argument".
      .strict(false)
      .strictOptions()
      .example('$0 capture -o app.rtrace -- ./app -n 8', 'Record a whole run')
      .example('$0 capture -o app.rtrace --function solve -- ./app', 'Record one function'),
  async handler({
    output,
    region,
    function: name,
    profile,
    includeDir,
    setUpArm64: packageFile,
    _: words,
    '--': rest,
  }) {
    const { includeFolder } = await import('../../traces/capture/build.js');
    const { capture } = await import('../../traces/capture/capture.js');
    const { describeWritten } = await import('../trace-summary.js');
    if (includeDir) return print(includeFolder());
    const stop = new AbortController();
    const interrupt = (): void => stop.abort(new Interrupted());
    for (const signal of STOP_SIGNALS) process.on(signal, interrupt);
    const command = ((rest ?? []) as unknown[]).map(String);
    if (packageFile !== undefined) {
      if (output || command.length > 0)
        throw new InputError('run --set-up-arm64 by itself, and then capture');
      return setUp(packageFile, stop.signal);
    }
    if (!output || command.length === 0 || words.length > 1) {
      throw new InputError(
        'give the trace and then the command: reprise capture -o app.rtrace -- ./app ARGS...',
      );
    }

    const { warnings } = await capture(command, output, {
      region: name === undefined ? region : { function: name },
      signal: stop.signal,
      onBuild: () => note('Building the capture tool, once.'),
      onProgress: showInstructions(),
    });
    warnings.forEach(warn);
    // Standard output is the program's.
    note(describeWritten(output) + (stop.signal.aborted ? ', marked as partial' : ''));
    stop.signal.throwIfAborted();
    for (const signal of STOP_SIGNALS) process.off(signal, interrupt);
    const { withTrace } = await import('../../traces/open.js');
    const isLong = (): boolean =>
      withTrace(
        output,
        {},
        ({ threads }) => threads.reduce((sum, thread) => sum + thread.instructions, 0) >= LONG_TRACE,
      );
    if (profile ?? isLong()) (await import('../profile-ahead.js')).profileAhead(output);
  },
});

async function setUp(packageFile: string, signal: AbortSignal): Promise<void> {
  const { setUpArm64 } = await import('../../traces/capture/arm64/set-up.js');
  const version = await setUpArm64(packageFile || undefined, signal).finally(() => signal.throwIfAborted());
  note(`arm64 programs can now be captured, with Valgrind ${version} under qemu-user.`);
}

function showInstructions(): (instructions: number) => void {
  let due = performance.now() + PROGRESS_MILLISECONDS;
  return (instructions) => {
    if (performance.now() < due) return;
    due += PROGRESS_MILLISECONDS;
    note(`capturing: ${formatCount(instructions / 1e6)} million instructions so far`);
  };
}
