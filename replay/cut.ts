import type { Trace } from '../traces/format/trace.js';
import type { SyncState } from './sync/synchroniser.js';

/**
 * A place in every thread: how many of its blocks and events are done. A controller must use only
 * consistent cuts: nothing before the cut waits for anything after it, and no lock that goes by arrival is held across it.
 */
export interface Cut {
  readonly blocks: readonly number[];
  readonly events: readonly number[];
}

/** All that a replay needs to go on from a cut. Plain data. */
export interface Checkpoint {
  readonly blocks: readonly number[];
  readonly sync: SyncState;
}

export function endOf(trace: Trace): Cut {
  return {
    blocks: trace.threads.map(({ blockCount }) => blockCount),
    events: trace.threads.map(({ eventCount }) => eventCount),
  };
}
