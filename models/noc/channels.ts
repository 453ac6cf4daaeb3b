import { tileOf, type Mesh } from './mesh.js';
import { Message } from './messages.js';

/** A virtual channel is an offset into `Channels.words`, and these are its words. It holds one packet at a time. */
export const enum Channel {
  /** Fixed: the link that it lies at the end of, the tile of the router there or None, and its group. */
  Input,
  Router,
  Group,
  VirtualNetwork,
  /** Fixed: the cycles until the stage before learns that a flit has left. */
  CreditDelay,

  Message,
  Flits,
  /** The link that its packet leaves by. */
  Output,
  /** The packet's channels at the stages before and after, or None. */
  Upstream,
  Downstream,
  /** Flits that have been sent to it, and flits that have left it. */
  Arrived,
  Sent,
  /** 1 while it lacks a flit or a credit that nobody has sent yet. */
  Starved,
  /** The next channel that is due in the same cycle. */
  NextDue,

  Shift = 4,
  None = -1,
}

export interface ChannelSpec {
  readonly vcs: number;
  readonly bufferFlits: number;
  readonly credit: number;
  readonly injectionCredit: number;
}

/**
 * The virtual channels of a mesh, by the link that feeds them. The links are the mesh's ports, then one from each
 * endpoint into its router. Each channel of those has a twin in the endpoint, which holds the flits not yet sent.
 * A *group* is the channels of one virtual network on one link.
 */
export class Channels {
  readonly words: Int32Array;
  /**
   * A ring for each channel, with a time for each place in its buffer: when the flit there can leave,
   * and once it has left, when the stage before learns of the room.
   */
  readonly times: Float64Array;
  /** When the stage before may give each channel another packet. Infinity until the present tail has left. */
  readonly freeAt: Float64Array;
  /** The twins' included. */
  readonly links: number;
  /** From a channel that an endpoint feeds to its twin. */
  readonly twinOffset: number;
  readonly firstTwin: number;

  private readonly vcs: number;
  private readonly ringShift: number;
  private readonly ringMask: number;

  constructor(mesh: Mesh, { vcs, bufferFlits, credit, injectionCredit }: ChannelSpec) {
    const { ports } = mesh;
    this.vcs = vcs;
    this.links = 3 * ports;
    const count = groupOf(this.links, 0) * vcs;
    this.twinOffset = (groupOf(ports, 0) * vcs) << Channel.Shift;
    this.firstTwin = 2 * this.twinOffset;
    this.ringShift = 32 - Math.clz32(bufferFlits - 1);
    this.ringMask = (1 << this.ringShift) - 1;
    this.words = new Int32Array(count << Channel.Shift);
    this.times = new Float64Array(count << this.ringShift);
    this.freeAt = new Float64Array(count);

    for (let index = 0; index < count; index++) {
      const group = Math.trunc(index / vcs);
      const link = Math.trunc(group / Message.VirtualNetworks);
      const channel = index << Channel.Shift;
      this.words[channel + Channel.Input] = link;
      this.words[channel + Channel.Router] = tileOf(link < ports ? mesh.facing[link] : link % ports);
      this.words[channel + Channel.Group] = group;
      this.words[channel + Channel.VirtualNetwork] = group % Message.VirtualNetworks;
      this.words[channel + Channel.CreditDelay] = link < ports ? credit : injectionCredit;
    }
  }

  /** Where in `times` a flit's place is. */
  place(channel: number, flit: number): number {
    return ((channel >> Channel.Shift) << this.ringShift) | (flit & this.ringMask);
  }

  /** A channel of the group that is free now, else the one that will be first. */
  soonestFree(group: number, { now }: { readonly now: number }): number {
    const { freeAt, vcs } = this;
    const first = Math.imul(group, vcs);
    let soonest = first;
    for (let index = first + 1; freeAt[soonest] > now && index < first + vcs; index++) {
      if (freeAt[index] < freeAt[soonest]) soonest = index;
    }
    return soonest << Channel.Shift;
  }
}

export function groupOf(link: number, virtualNetwork: number): number {
  return link * Message.VirtualNetworks + virtualNetwork;
}
