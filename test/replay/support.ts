import { simulate } from '../../replay/simulate.js';
import { line } from '../traces/support.js';

/** Replays on the reference machine, whose costs are easy to work out by hand. */
export function replay(trace: string, set = {}, options = {}) {
  return simulate(trace, { machine: 'synchrotrace-gem5', set, ...options });
}

/** A main thread that creates these workers and joins them. */
export function team(...workers: string[][]) {
  const handles = workers.map((_, at) => at + 2);
  return [[...handles.map(line.create), ...handles.map(line.join)], ...workers];
}

export const finishCycles = (result) => result.threads.map(({ finishCycle }) => finishCycle);

export const withoutHost = (result) => ({ ...result, host: undefined });
