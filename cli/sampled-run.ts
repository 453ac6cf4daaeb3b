import { parseMethod } from '../replay/sampling/methods.js';
import { profileStem } from '../replay/sampling/profile/profile.js';
import type { SampledResult } from '../replay/sampling/result.js';
import { simulateSampled, type SamplingOptions } from '../replay/sampling/simulate-sampled.js';
import type { Trace } from '../traces/format/trace.js';
import { interruptibly, showProgress } from './terminal.js';

/** The profile is made before the first await, so Ctrl-C finds it under `interruptibly`. Later, nothing needs cleaning. */
export function runSampled(
  trace: Trace,
  method: string | undefined,
  options: SamplingOptions,
): Promise<SampledResult> {
  const all = {
    ...options,
    method: method === undefined ? undefined : parseMethod(method),
    onProfileProgress: showProgress('profiling'),
    onProgress: showProgress('sampling'),
  };
  return interruptibly(() => simulateSampled(trace, all), [profileStem(trace)]);
}
