/** Whether a trace is long enough to compile for. A profile depends on this file, and so not on the models. */
import { parseEngine, type EngineChoice } from '../compiler/engines.js';
import type { Trace } from '../traces/format/trace.js';

const FEWEST_ACCESSES_TO_COMPILE = 200_000;

/** An out-of-order core spends on each instruction what a CPI core spends on an access. */
export function repaysCompiling({ threads }: Trace, isOutOfOrder: boolean = false): boolean {
  const steps = threads.map(({ reads, writes, instructions }) =>
    isOutOfOrder ? instructions : reads + writes,
  );
  return steps.reduce((sum, count) => sum + count, 0) >= FEWEST_ACCESSES_TO_COMPILE;
}

/** `auto` becomes `js` where compiling would not pay. */
export function engineFor(given: EngineChoice, pays: boolean): EngineChoice {
  const choice = parseEngine(given);
  return choice === 'auto' && !pays ? 'js' : choice;
}
