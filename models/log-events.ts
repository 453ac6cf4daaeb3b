/** The lines of the event log. A *part* of the chip is named by its group of settings and its number: `l1.3`, `memory.0`. */

/** A controller has taken a row of its protocol's table. */
export interface TransitionEvent {
  readonly cycle: number;
  readonly type: 'transition';
  /** Of the line's first byte, in hexadecimal. */
  readonly address: string;
  readonly at: string;
  readonly state: string;
  readonly event: string;
  /** Null if the table has no such row, which ends the run. */
  readonly next: string | null;
}

/** A controller has made a message. */
export interface MessageEvent {
  readonly cycle: number;
  readonly type: 'message';
  readonly address: string;
  readonly kind: string;
  readonly from: string;
  /** `bus` for a request that every cluster snoops. */
  readonly to: string;
  /** The cycle in which it leaves, after the sender's own latency. */
  readonly departs: number;
  /** 0 for a request from an L1 to the L2 beside it, which does not enter the network. */
  readonly flits: number;
}

/** A thread has tried an operation of its trace. */
export interface SyncEvent {
  readonly cycle: number;
  readonly type: 'sync';
  /** Of the operation's object, if it has one. */
  readonly address?: string;
  /** From 1, as in results. */
  readonly thread: number;
  readonly core: number;
  readonly operation: string;
  readonly outcome: 'blocked' | 'done';
}

/** One line of the event log. docs/log.md gives the fields of each `type`. */
export type LogEvent = TransitionEvent | MessageEvent | SyncEvent;

/** Called with each event of the log, in the order of their cycles. */
export type LogListener = (event: LogEvent) => void;

export interface LogFilter {
  /** The first and the last cycle to log. */
  readonly logCycles?: readonly [from: number, to: number];
  /** Logs only what concerns the line that holds this address. */
  readonly logAddress?: bigint | number;
}
