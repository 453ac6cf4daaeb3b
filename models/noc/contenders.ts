import type { Int } from '../../support/int.js';
import { Channel, type Channels } from './channels.js';

/** A power of two, above the longest delay that the settings allow a flit or a credit. */
export const enum Due {
  Cycles = 256,
  Mask = Cycles - 1,
}

/**
 * The channels that ask for a switch, cycle by cycle, as lists through `Channel.NextDue`. Those in *line* go before
 * those that fall due. A channel that loses joins the line, which makes the switches round-robin.
 */
export class Contenders {
  private readonly words: Int32Array;
  private readonly due = new Int32Array(Due.Cycles).fill(Channel.None);
  /** The line starts after a channel that is never used, so that it always has a last. */
  private readonly start: number;
  private last: Int;

  constructor({ words, spare }: Channels) {
    this.words = words;
    this.start = this.last = spare;
  }

  get noneInLine(): boolean {
    return this.last === this.start;
  }

  join(channel: Int): void {
    this.words[this.last + Channel.NextDue] = channel;
    this.last = channel;
  }

  dueAt(tick: Int, channel: Int): void {
    const { due } = this;
    this.words[channel + Channel.NextDue] = due[tick & Due.Mask];
    due[tick & Due.Mask] = channel;
  }

  /** Empties the line and the list of those due now. Returns the first of them all, or `Channel.None`. */
  take(now: Int): Int {
    const { words, due, start } = this;
    words[this.last + Channel.NextDue] = due[now & Due.Mask];
    due[now & Due.Mask] = Channel.None;
    this.last = start;
    return words[start + Channel.NextDue];
  }
}
