import type { Int } from '../../support/int.js';
import { Channel, type Channels } from './channels.js';
import { Hop, Packet, type Packets } from './packets.js';
import { Window } from './switches.js';

/**
 * A new packet can reach a link before older ones for which all its virtual channels are booked. One may still be free
 * for as long as the packet needs it. The planner gives such a hop `Channel.Spare`, and this finds out from all packets' times.
 */
export class Doubts {
  /** For each cycle in which a packet wants a channel of some group, how many do. */
  private readonly holders = new Int32Array(2 * Window.Cycles);

  constructor(
    private readonly packets: Packets,
    private readonly channels: Channels,
  ) {}

  /**
   * Takes the channels that were in doubt, for the packets from `first` on. False if one is not to be had.
   * @noinline
   */
  settle(first: Int, now: Int): boolean {
    const { packets, channels } = this;
    const oldest = packets.sweep(now);
    const { words } = packets;
    for (let packet = first; packet !== Packet.None; packet = words[packet + Packet.Next]) {
      const stride = packets.strideOf(packet);
      const virtualNetwork = words[packet + Packet.VirtualNetwork];
      for (let hop: Int = packet + Packet.FirstHop; hop <= words[packet + Packet.LastHop]; hop += stride) {
        if (words[hop + Hop.Channel] !== Channel.Spare) continue;
        const link = words[hop + Hop.Link];
        const from = words[hop + Hop.Granted];
        const until = packets.creditFor(hop, words[packet + Packet.Flits] - 1);
        if (this.isOverbooked(link, virtualNetwork, from, until, oldest)) return false;
        channels.take(channels.groupOf(link, virtualNetwork), from, until);
      }
    }
    return true;
  }

  /** Whether more packets want a channel of the link than it has, in some cycle of this span. */
  private isOverbooked(link: Int, virtualNetwork: Int, from: Int, until: Int, oldest: Int): boolean {
    const { packets, holders } = this;
    const { words } = packets;
    for (let tick: Int = from; tick < until; tick++) holders[tick - from] = 0;
    for (let packet = oldest; packet !== Packet.None; packet = words[packet + Packet.Next]) {
      if (words[packet + Packet.VirtualNetwork] !== virtualNetwork) continue;
      const stride = packets.strideOf(packet);
      const last = words[packet + Packet.LastHop];
      let hop: Int = packet + Packet.FirstHop;
      while (hop <= last && words[hop + Hop.Link] !== link) hop += stride;
      if (hop > last) continue;
      const end = Math.min(until, packets.creditFor(hop, words[packet + Packet.Flits] - 1));
      for (let tick: Int = Math.max(from, packets.headArrival(packet, hop)); tick < end; tick++)
        if (++holders[tick - from] > this.channels.vcs) return true;
    }
    return false;
  }
}
