import type { Trace } from '../traces/format/trace.js';
import type { Synchroniser, SyncState } from './sync/synchroniser.js';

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

/**
 * Whether the threads have done all their events before a cut that is not the trace's end. A thread that is blocked
 * then is in a wait that never ends, and holds nobody up, so there is nothing to relax.
 */
export function restsAt(trace: Trace, cut: Cut, { events }: Synchroniser): boolean {
  const isEnd = trace.threads.every(
    ({ blockCount, eventCount }, thread) =>
      cut.blocks[thread] >= blockCount && cut.events[thread] >= eventCount,
  );
  return !isEnd && events.every(({ number }, thread) => number >= cut.events[thread]);
}
