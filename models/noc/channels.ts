import { tileOf, type Mesh } from './mesh.js';
import { Message } from './messages.js';

/** A virtual channel is an offset into `Channels.words`, and these are its words. It holds one packet at a time. */
export const enum Channel {
  Message,
  Flits,
  /** Flits that have been sent to it, and flits that have left it. */
  Arrived,
  Sent,
  /** The packet's channels at the stages before and after, or None. */
  Upstream,
  Downstream,
  /** The link that it lies at the end of, and the one that its packet leaves by: None in an endpoint. */
  Input,
  Output,
  VirtualNetwork,
  /** 1 while it lacks a flit or a credit that nobody has sent yet. */
  Starved,
  /** The next channel that is due in the same cycle. */
  NextDue,

  Shift = 4,
  None = -1,
}

/**
 * The virtual channels of a mesh, by the link that feeds them. The links are the mesh's ports, then one from each
 * endpoint into its router. Each channel of those has a twin in the endpoint, which holds the flits not yet sent.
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
  /** The tile of the router at the end of each link, or None if an endpoint is there. */
  readonly routerBeyond: Int32Array;
  readonly links: number;
  /** From a channel that an endpoint feeds to its twin. */
  readonly twinOffset: number;

  private readonly ringShift: number;
  private readonly ringMask: number;

  constructor(
    mesh: Mesh,
    private readonly perNetwork: number,
    bufferFlits: number,
  ) {
    this.links = 2 * mesh.ports;
    const perMesh = mesh.ports * Message.VirtualNetworks * perNetwork;
    this.twinOffset = perMesh << Channel.Shift;
    this.ringShift = 32 - Math.clz32(bufferFlits - 1);
    this.ringMask = (1 << this.ringShift) - 1;
    this.words = new Int32Array(3 * this.twinOffset);
    this.times = new Float64Array((3 * perMesh) << this.ringShift);
    this.freeAt = new Float64Array(2 * perMesh);
    this.routerBeyond = Int32Array.from({ length: this.links }, (_, link) =>
      tileOf(link < mesh.ports ? mesh.facing[link] : link - mesh.ports),
    );
  }

  /** Where in `times` a flit's place is. */
  place(channel: number, flit: number): number {
    return ((channel >> Channel.Shift) << this.ringShift) | (flit & this.ringMask);
  }

  /** A channel of the group that is free now, else the one that will be first. None if every tail is still there. */
  soonestFree(group: number, now: number): number {
    const { freeAt } = this;
    const first = group * this.perNetwork;
    let soonest = first;
    for (let index = first + 1; freeAt[soonest] > now && index < first + this.perNetwork; index++) {
      if (freeAt[index] < freeAt[soonest]) soonest = index;
    }
    return freeAt[soonest] === Infinity ? Channel.None : soonest << Channel.Shift;
  }
}

/** The channels of one virtual network on one link. */
export function groupOf(link: number, virtualNetwork: number): number {
  return link * Message.VirtualNetworks + virtualNetwork;
}
