import { CACHE_LEVELS } from '../models/cache/replacement/policy.js';
import { resolveMachine, type Machine, type Workload } from '../models/settings/machine.js';
import { modulesOf } from '../models/settings/module-paths.js';
import { specFor, withSettings, type MachineOptions } from '../models/settings/spec.js';
import { InputError } from '../support/errors.js';
import { checkOutputs } from '../support/outputs.js';
import type { ProgressListener } from '../support/progress.js';
import type { Trace } from '../traces/format/trace.js';
import { withTrace } from '../traces/open.js';
import { endOf } from './cut.js';
import { explained } from './explain/explain.js';
import { withLogFile } from './log-file.js';
import { Replay, type ReplayOptions } from './replay.js';
import { buildResult, type RunResult } from './result.js';
import { inputsOfRun } from './run-inputs.js';
import { findWindow, type WindowOptions } from './window.js';

/** The options of `simulate`. */
export interface SimulateOptions extends MachineOptions, WindowOptions, Omit<ReplayOptions, 'log'> {
  /** A listener, or the path of a file for the events as JSON Lines. */
  readonly log?: ReplayOptions['log'] | string;
  readonly onProgress?: ProgressListener;
}

/** The machine that the options describe, with what depends on the trace filled in. */
export function machineFor(
  trace: Trace,
  { policies = {}, ...options }: MachineOptions & Pick<ReplayOptions, 'policies'> = {},
): Machine {
  const custom = CACHE_LEVELS.filter((level) => policies[level]).map((level) => [
    `${level}.replacement`,
    'custom',
  ]);
  const spec = specFor(options);
  return resolveMachine(
    custom.length > 0 ? withSettings(spec, Object.fromEntries(custom)) : spec,
    workloadOf(trace),
  );
}

export function workloadOf(trace: Trace): Workload {
  let instructions = 0;
  let operations = 0;
  for (const thread of trace.threads) {
    instructions += thread.instructions;
    operations += thread.intOps + thread.floatOps;
  }
  return {
    threads: trace.threads.length,
    instructionsPerOperation: operations === 0 ? 1 : instructions / operations,
  };
}

/** Replays a trace in detail, whole or in part. `source` is an open trace, a path or a sample's name. */
export function simulate(source: Trace | string, options: SimulateOptions = {}): RunResult {
  const { onProgress, log, logCycles, logAddress } = options;
  if (log === undefined && (logCycles ?? logAddress) !== undefined)
    throw new InputError('a filter of the log needs a log to write: add --log FILE, or the option log');
  const started = performance.now();
  return withTrace(source, { onProgress }, (trace) => {
    const machine = machineFor(trace, options);
    const window = findWindow(trace, machine.sync.order, options);
    const share = window ? window.measured / window.total : 1;
    function run(listener: ReplayOptions['log']): RunResult {
      const replay = new Replay(trace, machine, { ...options, log: listener });
      const compilation = replay.compile({ warming: Boolean(window?.warmed) });
      if (window?.warmed) replay.warm(window.start);
      const total = replay.detail(window?.end ?? endOf(trace), {
        onProgress: onProgress && ((fraction) => onProgress(Math.min(1, fraction / share))),
      });
      onProgress?.(1);
      const outcome = { ...replay.outcome(total), window };
      const result = explained(
        trace,
        outcome,
        buildResult(trace, machine, outcome, (performance.now() - started) / 1000),
      );
      // A user's model may keep what it was shown of the chip.
      if (!options.policies && modulesOf(machine).size === 0) compilation?.release();
      return result;
    }
    if (typeof log !== 'string') return run(log);
    checkOutputs([{ what: 'the log', path: log }], inputsOfRun(trace, options));
    return withLogFile(log, run);
  });
}
