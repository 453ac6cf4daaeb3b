import type { Int } from '../../support/int.js';
import { Channel, type Channels } from './channels.js';

/** A power of two, above the longest delay that the settings allow a flit or a credit. */
export const enum Due {
  Cycles = 256,
  Mask = Cycles - 1,
}

/**
 * The channels that ask for a router's switch, cycle by cycle, as lists through `Channel.NextDue`. A channel that loses
 * arbitration joins a queue, which goes before the channels that newly fall due. That makes the switches round-robin.
 */
export class Contenders {
  private readonly words: Int32Array;
  private readonly due = new Int32Array(Due.Cycles).fill(Channel.None);
  /** The queue starts after an unused channel, so that an empty queue is no special case. */
  private readonly start: number;
  private last: Int;

  constructor({ words, sentinel }: Channels) {
    this.words = words;
    this.start = this.last = sentinel;
  }

  get isQueueEmpty(): boolean {
    return this.last === this.start;
  }

  enqueue(channel: Int): void {
    this.words[this.last + Channel.NextDue] = channel;
    this.last = channel;
  }

  dueAt(tick: Int, channel: Int): void {
    const { due } = this;
    this.words[channel + Channel.NextDue] = due[tick & Due.Mask];
    due[tick & Due.Mask] = channel;
  }

  /** Empties the queue and the list of those due now. Returns the first of them all, or `Channel.None`. */
  take(now: Int): Int {
    const { words, due, start } = this;
    words[this.last + Channel.NextDue] = due[now & Due.Mask];
    due[now & Due.Mask] = Channel.None;
    this.last = start;
    return words[start + Channel.NextDue];
  }
}
