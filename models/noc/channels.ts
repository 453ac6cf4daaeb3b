import type { Int } from '../../support/int.js';
import { VirtualNetwork } from './messages.js';
import { Tick } from './packets.js';

/** A group's words: whose turn it is to be taken, and when each channel is free. */
const enum Group {
  Turn,
  FreeAt,
}

/** When the virtual channels of the mesh become free. A *group* is those of one virtual network on one link. */
export class Channels {
  readonly groups: number;
  private readonly words: Int32Array;
  private readonly stride: number;

  constructor(
    links: number,
    readonly vcs: number,
  ) {
    this.groups = links * VirtualNetwork.Count;
    this.stride = Group.FreeAt + vcs;
    this.words = new Int32Array(this.groups * this.stride);
  }

  groupOf(link: Int, virtualNetwork: Int): Int {
    return link * VirtualNetwork.Count + virtualNetwork;
  }

  /**
   * Holds a channel that is free at `from`, else the one that will be first, until a time or `Tick.Never`. Returns when
   * it was free. They are all alike, and the one that was taken longest ago is mostly free.
   */
  take(group: Int, from: Int, until: Int): Int {
    const { words } = this;
    const first: Int = group * this.stride;
    const turn = words[first + Group.Turn];
    const nextTurn: Int = turn + 1;
    words[first + Group.Turn] = nextTurn === this.vcs ? 0 : nextTurn;
    let channel: Int = first + turn;
    if (words[channel + Group.FreeAt] > from) {
      for (let other: Int = first, end: Int = first + this.vcs; other < end; other++)
        channel = words[other + Group.FreeAt] < words[channel + Group.FreeAt] ? other : channel;
    }
    const freeAt = words[channel + Group.FreeAt];
    words[channel + Group.FreeAt] = Math.max(freeAt, until);
    return freeAt;
  }

  areAllHeldAfter(group: Int, time: Int): boolean {
    for (let vc: Int = 0; vc < this.vcs; vc++)
      if (this.words[group * this.stride + vc + Group.FreeAt] <= time) return false;
    return true;
  }

  /** A channel that was held until `Tick.Never` will be free at `time`. */
  release(group: Int, time: Int): void {
    let channel: Int = group * this.stride;
    while (this.words[channel + Group.FreeAt] !== Tick.Never) channel++;
    this.words[channel + Group.FreeAt] = time;
  }

  freeAll(group: Int): void {
    for (let vc: Int = 0; vc < this.vcs; vc++) this.words[group * this.stride + vc + Group.FreeAt] = 0;
  }

  /**
   * Takes `cycles` off every time. Those in the past need not be told apart.
   * @cold
   */
  rebase(cycles: number): void {
    const { words, stride } = this;
    for (let at = 0; at < words.length; at++)
      if (at % stride !== Group.Turn && words[at] !== Tick.Never) words[at] = Math.max(0, words[at] - cycles);
  }
}
