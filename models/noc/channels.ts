import type { Int } from '../../support/int.js';
import { VirtualNetwork } from './messages.js';
import { Tick } from './packets.js';

/**
 * When the virtual channels of the mesh become free. A *group* is those of one virtual network on one link.
 * They are all alike, so a group is just a list of times, earliest first.
 */
export class Channels {
  readonly groups: number;
  private readonly freeAt: Int32Array;

  constructor(
    links: number,
    readonly vcs: number,
  ) {
    this.groups = links * VirtualNetwork.Count;
    this.freeAt = new Int32Array(this.groups * vcs);
  }

  groupOf(link: Int, virtualNetwork: Int): Int {
    return link * VirtualNetwork.Count + virtualNetwork;
  }

  soonestFree(group: Int): Int {
    return this.freeAt[group * this.vcs];
  }

  /** Takes the channel that is free first, until a time or `Tick.Never`. It sorts without a branch. */
  hold(group: Int, until: Int): void {
    const { freeAt, vcs } = this;
    const first: Int = group * vcs;
    let later: Int = Math.max(until, freeAt[first]);
    for (let vc: Int = 1; vc < vcs; vc++) {
      const other = freeAt[first + vc];
      freeAt[first + vc - 1] = Math.min(other, later);
      later = Math.max(other, later);
    }
    freeAt[first + vcs - 1] = later;
  }

  /** A channel that was held until `Tick.Never` will be free at `time`, which no other's time lies beyond. */
  release(group: Int, time: Int): void {
    let at: Int = group * this.vcs;
    while (this.freeAt[at] !== Tick.Never) at++;
    this.freeAt[at] = time;
  }

  freeAll(group: Int): void {
    for (let vc: Int = 0; vc < this.vcs; vc++) this.freeAt[group * this.vcs + vc] = 0;
  }

  /**
   * Takes `cycles` off every time. Those in the past need not be told apart.
   * @cold
   */
  rebase(cycles: number): void {
    this.freeAt.set(this.freeAt.map((time) => (time === Tick.Never ? time : Math.max(0, time - cycles))));
  }
}
