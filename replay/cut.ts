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

/** All that a replay needs to go on from a cut. It is plain data, which can be saved or sent to a worker. */
export interface Checkpoint {
  readonly blocks: readonly number[];
  readonly sync: SyncState;
}

/** The cut after every thread's last block and event. */
export function endOf(trace: Trace): Cut {
  return {
    blocks: trace.threads.map(({ blockCount }) => blockCount),
    events: trace.threads.map(({ eventCount }) => eventCount),
  };
}
