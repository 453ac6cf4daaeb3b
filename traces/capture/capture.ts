import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { AtomicFile } from '../../support/atomic-file.js';
import { InputError } from '../../support/errors.js';
import { checkOutputs } from '../../support/outputs.js';
import { findCrossToolchain, needsEmulation, unpackedValgrind } from './arm64/emulation.js';
import { buildTool, type BuiltTool } from './build.js';
import { describeRegion, explainEmptiness, warningsOf } from './messages.js';
import type { CaptureOptions, CaptureResult } from './options.js';
import { filesOfCommand, findProgram, quoteCommand, whyNotFound } from './programs.js';
import { Receiver } from './receiver.js';
import { runOnce } from './run-once.js';
import { findToolchain } from './toolchain.js';
import { ValgrindRun } from './valgrind-run.js';

/** Runs a command under Valgrind, and writes the trace of its program to `output`. */
export async function capture(
  command: readonly string[],
  output: string,
  options: CaptureOptions = {},
): Promise<CaptureResult> {
  const { region = 'all', signal } = options;
  const file = checkRequest(command, output, options);
  // Ctrl-C reaches the compiler too, whose failure is then no news.
  const tools = await buildTools(file, options.onBuild).finally(() => signal?.throwIfAborted());
  const run = new ValgrindRun(tools);
  const receiver = new Receiver(output);
  try {
    const ending = await run.execute(command, receiver, options);
    receiver.failure.throwIfAborted();
    const { best: recording, others, refusedFileLimit } = receiver;
    const outcome = { ...ending, others, refusedFileLimit, complaint: run.complaint() };
    if (!recording || recording.instructions === 0) {
      signal?.throwIfAborted();
      throw explainEmptiness(command[0], recording, region, outcome);
    }
    const stopped = signal?.aborted ?? false;
    const partial = stopped || !recording.complete;
    const warnings = warningsOf(recording, outcome, stopped);
    const which =
      basename(recording.program) === basename(command[0])
        ? []
        : [`the process recorded is ${recording.program}`];
    const notes = [...which, ...describeRegion(region), ...warnings];
    const program = quoteCommand(command);
    runOnce(() =>
      recording.finish({ source: 'capture', program, partial, notes, warnings, keepsDependencies: true }),
    );
    return { ...ending, partial, warnings };
  } finally {
    receiver.stop();
    receiver.best?.discard();
    run.cleanUp();
  }
}

/** The host's tool comes first. Any program may start one of the other architecture, as a script does. */
async function buildTools(program: string, onBuild?: () => void): Promise<BuiltTool[]> {
  const host = findToolchain();
  let announce = onBuild;
  const announceOnce = (): void => {
    announce?.();
    announce = undefined;
  };
  const buildCross = async (): Promise<BuiltTool[]> => [
    await buildTool(announceOnce, findCrossToolchain(host.valgrind)),
  ];
  let cross: BuiltTool[] = [];
  if (needsEmulation(program)) cross = await buildCross();
  // A set-up that no longer works must not stop the capture of the host's own programs.
  else if (process.arch !== 'arm64' && existsSync(unpackedValgrind()))
    cross = await buildCross().catch(() => []);
  return [await buildTool(announceOnce, host), ...cross];
}

/** Finds now what would otherwise show only after the program has run. Returns the program's file. */
function checkRequest(
  [name, ...args]: readonly string[],
  output: string,
  { env = process.env, cwd, region }: CaptureOptions,
): string {
  if (!name) throw new InputError('name the program to run');
  const program = findProgram(name, env.PATH, cwd);
  if (!program) throw new InputError(`cannot run ${name}: ${whyNotFound(name, cwd)}`);
  if (typeof region === 'object' && !region.function)
    throw new InputError('the function of interest has no name');
  checkOutputs([{ what: 'the trace', path: output }], filesOfCommand(program, args, cwd));
  new AtomicFile(output).discard();
  return program;
}
