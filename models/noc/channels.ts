import type { Int } from '../../support/int.js';
import { VirtualNetwork } from './messages.js';
import { Tick } from './packets.js';

/** A group's words. */
const enum Group {
  /** Which of its channels is the next to try. The one that was taken longest ago is mostly free. */
  Turn,
  /** The latest time at which any head asks for one. */
  LastAsk,
  /** For each channel, when it is free for good. */
  FreeAt,
}

/** A channel is an offset into `Channels.words`. */
export const enum Channel {
  /** It belongs to no link, and takes the place of a channel that is not known yet. */
  Spare = 0,
}

/** When the virtual channels of the mesh become free. A *group* is those of one virtual network on one link. */
export class Channels {
  /** Every group is below this. */
  readonly groups: number;
  private readonly words: Int32Array;
  private readonly stride: number;

  constructor(
    links: number,
    readonly vcs: number,
  ) {
    this.groups = links * VirtualNetwork.Count;
    this.stride = Group.FreeAt + vcs;
    this.words = new Int32Array(1 + this.groups * this.stride);
  }

  groupOf(link: Int, virtualNetwork: Int): Int {
    return link * VirtualNetwork.Count + virtualNetwork;
  }

  /**
   * A head asks at `time`. Returns a channel that is free from then on, else the one that will be first. They are all alike.
   * @inline
   */
  ask(group: Int, time: Int): Int {
    const { words, vcs } = this;
    const first = this.wordsOf(group);
    words[first + Group.LastAsk] = Math.max(words[first + Group.LastAsk], time);
    const turn = words[first + Group.Turn];
    const nextTurn: Int = turn + 1;
    words[first + Group.Turn] =
      (vcs & (vcs - 1)) === 0 ? nextTurn & (vcs - 1) : nextTurn === vcs ? 0 : nextTurn;
    let channel: Int = first + turn + Group.FreeAt;
    if (words[channel] > time) {
      for (let other: Int = first + Group.FreeAt, end: Int = other + vcs; other < end; other++)
        channel = words[other] < words[channel] ? other : channel;
    }
    return channel;
  }

  isAskedAfter(group: Int, time: Int): boolean {
    return this.words[this.wordsOf(group) + Group.LastAsk] > time;
  }

  freeAt(channel: Int): Int {
    return this.words[channel];
  }

  /** Until a time, or `Tick.Never`. */
  hold(channel: Int, until: Int): void {
    this.words[channel] = until;
  }

  /** Holds a channel for a packet that is known to get one at `from`, though each may be booked for a later time. */
  take(group: Int, from: Int, until: Int): Int {
    const channel = this.ask(group, from);
    this.hold(channel, Math.max(this.freeAt(channel), until));
    return channel;
  }

  freeAll(group: Int): void {
    const first = this.wordsOf(group);
    for (let word: Int = 0; word < this.stride; word++) this.words[first + word] = 0;
  }

  /**
   * Takes `cycles` off every time. Those in the past need not be told apart.
   * @cold
   */
  rebase(cycles: number): void {
    const { words, stride } = this;
    for (let at = 1; at < words.length; at++)
      if ((at - 1) % stride !== Group.Turn && words[at] !== Tick.Never)
        words[at] = Math.max(0, words[at] - cycles);
  }

  private wordsOf(group: Int): Int {
    return group * this.stride + 1;
  }
}
