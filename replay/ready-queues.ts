import type { Int } from '../support/int.js';
import { NO_THREAD } from './thread.js';

/** The threads that wait for each core, oldest first. Unless threads are pinned, all cores share one queue. */
export class ReadyQueues {
  /** By queue. */
  private readonly firsts: Int32Array;
  private readonly lasts: Int32Array;
  /** By thread, the one behind it. */
  private readonly nexts: Int32Array;

  constructor(
    cores: number,
    threads: number,
    private readonly arePinned: boolean,
  ) {
    this.firsts = new Int32Array(cores).fill(NO_THREAD);
    this.lasts = new Int32Array(cores);
    this.nexts = new Int32Array(threads);
  }

  isEmpty(core: Int): boolean {
    return this.firsts[this.queueOf(core)] === NO_THREAD;
  }

  add(core: Int, thread: Int): void {
    const queue = this.queueOf(core);
    if (this.firsts[queue] === NO_THREAD) this.firsts[queue] = thread;
    else this.nexts[this.lasts[queue]] = thread;
    this.lasts[queue] = thread;
    this.nexts[thread] = NO_THREAD;
  }

  /** The queue must not be empty. */
  take(core: Int): Int {
    const queue = this.queueOf(core);
    const thread = this.firsts[queue];
    this.firsts[queue] = this.nexts[thread];
    return thread;
  }

  private queueOf(core: Int): Int {
    return this.arePinned ? core : 0;
  }
}
