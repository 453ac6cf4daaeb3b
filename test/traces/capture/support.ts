import { execFileSync } from 'node:child_process';
import { closeSync, existsSync, openSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { describe, onTestFinished } from 'vitest';
import { capture, simulate, Trace, traceInfo, type CaptureOptions } from '../../../dist/index.js';
import { packagePath } from '../../../support/paths.js';
import { includeFolder } from '../../../traces/capture/build.js';
import { findToolchain } from '../../../traces/capture/toolchain.js';
import { EventCursor } from '../../../dist/traces/format/event-cursor.js';
import type { EventKind } from '../../../traces/format/records.js';

/** .ci/arm64 runs the tests of capture again, on programs for arm64 under qemu-user. */
export const ON_ARM64 = Boolean(process.env.REPRISE_TEST_ARM64);

/** A step of the probes' `busy` takes more instructions than this. */
export const LEAST_PER_STEP = ON_ARM64 ? 3 : 5;

/** The GNU tool of that name, for the architecture under test. */
export const gnu = (tool: string) =>
  ON_ARM64 ? `aarch64-linux-gnu-${tool.replace(/^cc$/, 'gcc').replace('c++', 'g++')}` : tool;

/** Runs a program without capture, and returns its output. */
export function runPlainly(command: string[]) {
  const [program, ...args] = ON_ARM64
    ? ['qemu-aarch64', '-cpu', 'neoverse-n1', '-L', '/usr/aarch64-linux-gnu', ...command]
    : command;
  return execFileSync(program, args);
}

/** Skipped, with the reason in its name, where nothing can be captured. Under .ci/run that is an error. */
export function describeCapture(name: string, body: () => void) {
  try {
    findToolchain();
  } catch (error) {
    if (process.env.REPRISE_REQUIRE_TOOLS) throw error;
    const title = `${name} (skipped: ${(error as Error).message})`;
    process.stderr.write(`${title}\n`);
    return describe.skip(title, body);
  }
  return describe(name, body);
}

/** `source` is a file of workloads/, without its ending. */
export function compile(folder: string, source: string, flags: string[] = []) {
  const program = join(folder, basename(source) + flags.join(''));
  const file = packagePath('workloads', `${source}.c`);
  if (!existsSync(program)) {
    execFileSync(gnu('cc'), ['-O2', '-fopenmp', '-I', includeFolder(), ...flags, file, '-o', program]);
  }
  return program;
}

/** Captures a command into a trace that stays open until the test ends. */
export async function record(folder: string, command: string[], options: CaptureOptions = {}) {
  const [path, outputFile] = [join(folder, 'last.rtrace'), join(folder, 'output')];
  const descriptor = openSync(outputFile, 'w');
  const result = await capture(command, path, { stdio: ['ignore', descriptor, 'inherit'], ...options });
  closeSync(descriptor);
  const trace = new Trace(path);
  onTestFinished(() => trace.close());
  const info = traceInfo(trace);
  const work = info.perThread.map(({ instructions }) => instructions);
  return { ...result, trace, info, work, sync: info.sync, output: readFileSync(outputFile) };
}

export function eventsOf(trace: Trace, thread: number, wanted?: EventKind) {
  const events = [];
  for (const cursor = new EventCursor(trace, thread); !cursor.done; cursor.next()) {
    const { number, kind, object, value, turn, afterThread, afterEvent, instruction } = cursor;
    if (kind === (wanted ?? kind))
      events.push({ number, kind, object, value, turn, afterThread, afterEvent, instruction });
  }
  return events;
}

export function cyclesOn(trace: Trace, cores: number) {
  return simulate(trace, { set: { cores } }).cycles;
}

/** What went wrong in replays on 1, 3 and 8 cores and in the recorded order of locks: nothing, for a good trace. */
export function replayFaults(trace: Trace) {
  const { instructions } = traceInfo(trace);
  const outOfOrder = ON_ARM64 ? [{ cores: 8, 'core.model': 'ooo' }] : [];
  return [{ cores: 1 }, { cores: 3, 'sync.order': 'recorded' }, { cores: 8 }, ...outOfOrder].flatMap(
    (set) => {
      const result = simulate(trace, { set });
      const whole = result.instructions === instructions && result.sync.relaxed === 0;
      return whole ? [] : [{ set, instructions: result.instructions, relaxed: result.sync.relaxed }];
    },
  );
}
