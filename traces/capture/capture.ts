import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { AtomicFile } from '../../support/atomic-file.js';
import { InputError, RunError, withFile } from '../../support/errors.js';
import { buildTool, TOOL_NAME, type BuiltTool } from './build.js';
import { findProgram, quoteCommand } from './programs.js';
import { Receiver } from './receiver.js';
import type { Recording } from './recording.js';

/** Alive at once. Valgrind's table of memory segments has room for no more. */
const MOST_THREADS = 5000;
/** The path of a socket must be short. */
const LONGEST_TEMPORARY_FOLDER = 70;
const PROGRESS_MILLISECONDS = 500;
const GRACE_MILLISECONDS = 2000;

/** The whole run, from the first thread's creation on, between the markers of reprise.h, or inside a function. */
export type CaptureRegion = 'all' | 'threads' | 'markers' | { readonly function: string };

export interface CaptureOptions {
  readonly region?: CaptureRegion;
  readonly cwd?: string;
  /** By default, this process's. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** The program's input, output and errors. By default, this process's. */
  readonly stdio?: readonly ('inherit' | 'ignore' | number)[];
  /** Stops the program, and keeps what has run as a partial trace. */
  readonly signal?: AbortSignal;
  /** Called before the tool is built, on first use. */
  readonly onBuild?: () => void;
  readonly onProgress?: (instructions: number) => void;
}

export interface CaptureResult {
  /** How the command ended: one of the two is null. */
  readonly exitStatus: number | null;
  readonly exitSignal: string | null;
  readonly partial: boolean;
  /** They are in the trace's notes too. */
  readonly warnings: readonly string[];
}

type Ending = Pick<CaptureResult, 'exitStatus' | 'exitSignal'>;

/** Runs a command under Valgrind, and writes the trace of its program to `output`. */
export async function capture(
  command: readonly string[],
  output: string,
  options: CaptureOptions = {},
): Promise<CaptureResult> {
  checkRequest(command, output, options);
  const tool = await buildTool(options.onBuild);
  const parent = Buffer.byteLength(resolve(tmpdir())) > LONGEST_TEMPORARY_FOLDER ? '/tmp' : resolve(tmpdir());
  const scratch = withFile('write in', parent, () => mkdtempSync(join(parent, 'reprise-')));
  const failure = new AbortController();
  const receiver = new Receiver(output, (error) => failure.abort(error));
  try {
    await receiver.listen(join(scratch, 'socket'));
    const stop = AbortSignal.any([failure.signal, ...(options.signal ? [options.signal] : [])]);
    options.signal?.throwIfAborted();
    const ending = await supervise(launch(command, tool, scratch, options), receiver, stop, options);
    failure.signal.throwIfAborted();
    const recording = receiver.best;
    if (!recording || recording.instructions === 0) {
      options.signal?.throwIfAborted();
      throw explainEmptiness(command[0], recording, options.region, valgrindComplaint(scratch));
    }
    const partial = stop.aborted || !recording.complete;
    const warnings = stop.aborted
      ? []
      : warningsOf(recording, ending, receiver.rivals, valgrindComplaint(scratch));
    recording.finish({
      source: 'capture',
      program: quoteCommand(command),
      partial,
      notes: [...describeRegion(options.region), ...warnings],
    });
    return { ...ending, partial, warnings };
  } finally {
    receiver.stop();
    receiver.best?.discard();
    rmSync(scratch, { recursive: true, force: true });
  }
}

/** Finds now what would otherwise show only after the program has run. */
function checkRequest(
  [name]: readonly string[],
  output: string,
  { env = process.env, cwd, region }: CaptureOptions,
): void {
  if (!name) throw new InputError('name the program to run');
  const program = findProgram(name, env.PATH, cwd);
  if (!program) {
    const isHere = existsSync(resolve(cwd ?? '.', name));
    const cause = !isHere
      ? 'no such program'
      : name.includes('/')
        ? 'it is not an executable file'
        : `it is not on the PATH; try ./${name}`;
    throw new InputError(`cannot run ${name}: ${cause}`);
  }
  if (typeof region === 'object' && !region.function)
    throw new InputError('the function of interest has no name');
  if (existsSync(output) && realpathSync(output) === realpathSync(program))
    throw new InputError(`cannot write ${output}: it is the program to run`);
  new AtomicFile(output).discard();
}

function launch(
  command: readonly string[],
  tool: BuiltTool,
  scratch: string,
  options: CaptureOptions,
): ChildProcess {
  const { region = 'all', cwd, env = process.env, stdio } = options;
  const flags = [
    ...['--command-line-only=yes', `--tool=${TOOL_NAME}`, '--quiet', '--vgdb=no', '--sanity-level=0'],
    ...[
      '--trace-children=yes',
      '--fair-sched=yes',
      `--max-threads=${MOST_THREADS}`,
      '--sigill-diagnostics=yes',
    ],
    // The tool's calls between a load-linked and its store-conditional would make the store fail for ever.
    ...(process.arch === 'arm64' ? ['--sim-hints=fallback-llsc'] : []),
    `--log-file=${join(scratch.replaceAll('%', '%%'), '%p.log')}`,
    `--socket=${join(scratch, 'socket')}`,
    typeof region === 'string' ? `--region=${region}` : `--function=${region.function}`,
  ];
  // libgomp's idle threads would spin, unrecorded, for most of the run.
  const environment = { ...env, VALGRIND_LIB: resolve(tool.folder), GOMP_SPINCOUNT: '0' };
  return spawn(tool.valgrind, [...flags, '--', ...command], {
    cwd,
    env: environment,
    stdio: stdio ? [...stdio] : 'inherit',
  });
}

/** Waits until the command and all that it started have ended, or have been stopped. */
async function supervise(
  child: ChildProcess,
  receiver: Receiver,
  stop: AbortSignal,
  { onProgress }: CaptureOptions,
): Promise<Ending> {
  let killer: NodeJS.Timeout | undefined;
  const halt = (): void => {
    receiver.stop();
    child.kill('SIGINT');
    killer = setTimeout(() => child.kill('SIGKILL'), GRACE_MILLISECONDS);
  };
  const reporter = setInterval(() => onProgress?.(receiver.instructions), PROGRESS_MILLISECONDS);
  stop.addEventListener('abort', halt);
  try {
    const [exitStatus, exitSignal] = (await once(child, 'exit')) as [number | null, string | null];
    await receiver.drained();
    return { exitStatus, exitSignal };
  } finally {
    stop.removeEventListener('abort', halt);
    clearInterval(reporter);
    clearTimeout(killer);
  }
}

/** The first sign in Valgrind's logs that the fault is Valgrind's and not the program's. */
function valgrindComplaint(scratch: string): string | undefined {
  const logs = readdirSync(scratch).filter((name) => name.endsWith('.log'));
  const text = logs.map((name) => readFileSync(join(scratch, name), 'utf8')).join('\n');
  if (text.includes('Max number of threads')) return `more than ${MOST_THREADS - 1} threads at once`;
  if (text.includes('Unrecognised instruction'))
    return 'an instruction that it does not know, such as those of AVX-512';
  return /valgrind: +(\S.*)/i.exec(text)?.[1];
}

function explainEmptiness(
  name: string,
  recording: Recording | undefined,
  region: CaptureRegion = 'all',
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

function describeRegion(region: CaptureRegion = 'all'): string[] {
  if (typeof region === 'object') return [`recorded inside ${region.function}`];
  return {
    all: [],
    threads: ['recorded from the first thread creation'],
    markers: ['recorded between markers'],
  }[region];
}

function warningsOf(
  recording: Recording,
  { exitStatus, exitSignal }: Ending,
  rivals: readonly string[],
  complaint?: string,
): string[] {
  return [
    exitSignal && `the program was ended by ${exitSignal}`,
    exitStatus && `the program exited with status ${exitStatus}`,
    complaint && `Valgrind met trouble: ${complaint}`,
    !recording.complete && `${recording.program} was cut short, so the trace is partial`,
    rivals.length > 0 &&
      `only the longest process with threads, ${recording.program}, is in the trace; ${rivals.length} more ran`,
    recording.hasIgnoredMarkers && 'the program has region markers, which count only with --region markers',
  ].filter((warning) => typeof warning === 'string');
}
