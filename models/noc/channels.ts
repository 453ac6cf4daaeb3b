import type { Int } from '../../support/int.js';
import { tileOf, type Mesh } from './mesh.js';
import { VirtualNetwork } from './messages.js';

/** A virtual channel is an offset into `Channels.words`, and these are its words. It holds one packet at a time. */
export const enum Channel {
  /** Fixed: the link that it lies at the end of, the tile of the router there or None, and its group. */
  Input,
  Router,
  Group,
  /** Fixed: from the first channel of a link to the first of its virtual network there. */
  NetworkOffset,
  /** Fixed: the cycles until the upstream router learns that a flit has left. */
  CreditDelay,

  /** When the upstream router may give it another packet. `Tick.Never` until the present tail has left. */
  FreeAt,
  Message,
  Flits,
  /** The link that its packet leaves by. */
  Output,
  /** The packet's channels at the previous and the next hop, or None. */
  Upstream,
  Downstream,
  /** Flits that have been sent to it, and flits that have left it. */
  Arrived,
  Sent,
  /** 1 while it lacks a flit or a credit that nobody has sent yet. */
  Starved,
  /** The next channel that asks for the switch in the same cycle. */
  NextDue,
  /**
   * A ring with a time for each place in its buffer: when the flit there can leave,
   * and once it has left, when its credit reaches the upstream router.
   */
  Times,

  None = -1,
}

/** The network counts its own cycles, in 32 bits. Before they overflow, `Rebase` is taken off every time. */
export const enum Tick {
  Rebase = 1 << 30,
  Never = 0x7fffffff,
}

/** A time after rebasing. Any time in the past becomes -1, as only future times need to be told apart. */
export function rebase(time: Int): Int {
  return time === Tick.Never ? time : Math.max(-1, time - Tick.Rebase);
}

export interface ChannelSpec {
  readonly vcs: number;
  readonly bufferFlits: number;
  readonly credit: number;
  readonly injectionCredit: number;
}

/**
 * The virtual channels of a mesh, by the link that feeds them. The links are the mesh's ports, then one from each
 * endpoint into its router. Each channel of those has an *injection queue* in the endpoint, laid out like a channel,
 * which holds the flits not yet sent.
 * A *group* is the channels of one virtual network on one link.
 */
export class Channels {
  readonly words: Int32Array;
  /** The count of links, with one more for each endpoint's injection queues. */
  readonly links: number;
  readonly groups: number;
  /** The distance in `words` from a channel that an endpoint feeds to its injection queue. */
  readonly injectionOffset: number;
  readonly firstInjectionQueue: number;
  /** A channel past the last, which no link feeds. */
  readonly sentinel: number;

  private readonly stride: number;
  private readonly groupWords: number;
  private readonly ringMask: number;

  constructor(mesh: Mesh, { vcs, bufferFlits, credit, injectionCredit }: ChannelSpec) {
    const { ports } = mesh;
    this.links = 3 * ports;
    this.groups = this.links * VirtualNetwork.Count;
    this.ringMask = (1 << (32 - Math.clz32(bufferFlits - 1))) - 1;
    this.stride = Channel.Times + this.ringMask + 1;
    this.groupWords = vcs * this.stride;
    this.injectionOffset = this.firstOf(ports);
    this.firstInjectionQueue = 2 * this.injectionOffset;
    this.sentinel = this.firstOf(this.links);
    const words = (this.words = new Int32Array(this.sentinel + this.stride));

    for (let group = 0, channel = 0; group < this.groups; group++) {
      const link = Math.trunc(group / VirtualNetwork.Count);
      const router = tileOf(link < ports ? mesh.facing[link] : link % ports);
      const networkOffset = this.offsetOf(group % VirtualNetwork.Count);
      for (let vc = 0; vc < vcs; vc++, channel += this.stride) {
        words[channel + Channel.Input] = link;
        words[channel + Channel.Router] = router;
        words[channel + Channel.Group] = group;
        words[channel + Channel.NetworkOffset] = networkOffset;
        words[channel + Channel.CreditDelay] = link < ports ? credit : injectionCredit;
      }
    }
  }

  firstOf(link: number): Int {
    return link * (VirtualNetwork.Count * this.groupWords);
  }

  offsetOf(virtualNetwork: number): Int {
    return virtualNetwork * this.groupWords;
  }

  /** Where in `words` a flit's time is. */
  place(channel: number, flit: number): number {
    return channel + (flit & this.ringMask) + Channel.Times;
  }

  /** Of the group that begins at `first`, a channel that is free `now`, else the one that will be first. */
  soonestFree(first: Int, now: Int): Int {
    return this.words[first + Channel.FreeAt] <= now ? first : this.searchGroup(first, now);
  }

  rebase(): void {
    const { words, stride } = this;
    for (let channel = 0; channel < words.length; channel += stride) {
      words[channel + Channel.FreeAt] = rebase(words[channel + Channel.FreeAt]);
      words.set(
        words.subarray(channel + Channel.Times, channel + stride).map(rebase),
        channel + Channel.Times,
      );
    }
  }

  private searchGroup(first: Int, now: Int): Int {
    const { words, stride } = this;
    let soonest = first;
    for (let channel: Int = first + stride; channel < first + this.groupWords; channel += stride) {
      if (words[channel + Channel.FreeAt] <= now) return channel;
      if (words[channel + Channel.FreeAt] < words[soonest + Channel.FreeAt]) soonest = channel;
    }
    return soonest;
  }
}
