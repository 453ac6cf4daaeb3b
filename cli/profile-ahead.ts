import { profileStem } from '../replay/sampling/profile/profile.js';
import { prepareSampling } from '../replay/sampling/simulate-sampled.js';
import { InputError, RunError } from '../support/errors.js';
import { withTrace } from '../traces/open.js';
import { interruptibly, note, showProgress, warn } from './terminal.js';

/** Makes the profile of a new trace, so that its first sampled run is fast too. */
export function profileAhead(path: string): void {
  withTrace(path, {}, (trace) => {
    note('The trace is complete. Profiling it for sampled runs, which --no-profile leaves out.');
    try {
      const options = { onProfileProgress: showProgress('profiling') };
      interruptibly(() => prepareSampling(trace, options), [profileStem(trace)]);
    } catch (error) {
      if (!(error instanceof InputError || error instanceof RunError)) throw error;
      warn(`the trace was not profiled: ${error.message}`);
    }
  });
}
