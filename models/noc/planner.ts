import type { Int } from '../../support/int.js';
import type { Channels } from './channels.js';
import type { Deliveries } from './deliveries.js';
import { Hop, Packet, type Packets } from './packets.js';
import { Window, type Switches } from './switches.js';

/**
 * Gives the flits of new packets all their times at once. Older flits win the switches, so a new one just takes the
 * cycles that they have left, and changes none of their times. That holds unless the mesh *jams*: a packet lacks a
 * virtual channel, which a younger one may have taken, or it runs out of patience.
 */
export class Planner {
  /** No flit has been booked beyond this. */
  latest: Int = 0;
  /** For each cycle in which a packet wants a channel of some group, how many do. */
  private readonly holders = new Int32Array(2 * Window.Cycles);

  constructor(
    private readonly packets: Packets,
    private readonly switches: Switches,
    private readonly channels: Channels,
    private readonly deliveries: Deliveries,
  ) {}

  /** Plans this cycle's packets, from `first` on. If they jam or go beyond reach, it returns false and the plan is void. */
  plan(first: Int, now: Int): boolean {
    const { words } = this.packets;
    let longest: Int = 1;
    for (let packet = first; packet !== Packet.None; packet = words[packet + Packet.Next]) {
      this.bookHead(packet);
      longest = Math.max(longest, words[packet + Packet.Flits]);
    }
    for (let flit: Int = 1; flit < longest; flit++)
      for (let packet = first; packet !== Packet.None; packet = words[packet + Packet.Next])
        if (flit < words[packet + Packet.Flits]) this.bookFlit(packet, flit);
    for (let packet = first; packet !== Packet.None; packet = words[packet + Packet.Next])
      if (!this.confirm(packet, now)) return false;
    return true;
  }

  private bookHead(packet: Int): void {
    const { words, pipeline } = this.packets;
    const stride = this.packets.strideOf(packet);
    const sink = words[packet + Packet.Sink];
    let hop: Int = packet + Packet.FirstHop;
    let input = words[hop + Hop.Link];
    let time: Int = words[packet + Packet.Start] - pipeline.hop;
    for (; hop < sink; hop += stride) {
      const link = words[hop + Hop.Link];
      words[hop + Hop.Times] = time = this.book(packet, input, link, time + pipeline.hop);
      input = link;
    }
    this.eject(sink, 0, time);
  }

  private bookFlit(packet: Int, flit: Int): void {
    const { packets } = this;
    const { words } = packets;
    const stride = packets.strideOf(packet);
    const sink = words[packet + Packet.Sink];
    let hop: Int = packet + Packet.FirstHop;
    let input = words[hop + Hop.Link];
    let time: Int = 0;
    for (; hop < sink; hop += stride) {
      const link = words[hop + Hop.Link];
      words[hop + flit + Hop.Times] = time = this.book(
        packet,
        input,
        link,
        packets.readyAt(packet, hop, flit),
      );
      input = link;
    }
    this.eject(sink, flit, time);
  }

  /** When a flit that is ready at `time` wins the switch. */
  private book(packet: Int, input: Int, output: Int, time: Int): Int {
    for (; !this.switches.ask(input, output, time); time++) this.packets.words[packet + Packet.Lost]++;
    return time;
  }

  private eject(sink: Int, flit: Int, time: Int): void {
    const { words, pipeline } = this.packets;
    words[sink + flit + Hop.Times] = time + pipeline.intake;
    this.latest = Math.max(this.latest, time);
  }

  /** Takes the packet's virtual channels and schedules its delivery, or returns false. */
  private confirm(packet: Int, now: Int): boolean {
    const { packets, channels } = this;
    const { words } = packets;
    if (words[packet + Packet.Lost] > packets.patience || this.latest - now >= this.deliveries.reach)
      return false;
    const stride = packets.strideOf(packet);
    const sink = words[packet + Packet.Sink];
    const tail: Int = words[packet + Packet.Flits] - 1;
    const virtualNetwork = words[packet + Packet.VirtualNetwork];
    for (let hop: Int = packet + Packet.FirstHop; hop < sink; hop += stride) {
      const group = channels.groupOf(words[hop + Hop.Link], virtualNetwork);
      const from = packets.arrival(packet, hop, 0);
      const until = packets.creditFor(packet, hop, tail);
      // Every channel may be booked for some time after `from`, and yet one be free for as long as it is needed.
      if (channels.soonestFree(group) > from && this.isOverbooked(group, from, until, now)) return false;
      channels.hold(group, until);
    }
    this.deliveries.schedule(packet, words[sink - stride + tail + Hop.Times], now);
    return true;
  }

  /**
   * Whether more packets want a channel of the group than it has, in some cycle of this span.
   * @noinline
   */
  private isOverbooked(group: Int, from: Int, until: Int, now: Int): boolean {
    const { packets, channels, holders } = this;
    const { words } = packets;
    for (let tick: Int = from; tick < until; tick++) holders[tick - from] = 0;
    for (let packet = packets.oldest(now); packet !== Packet.None; packet = words[packet + Packet.Next]) {
      const stride = packets.strideOf(packet);
      const virtualNetwork = words[packet + Packet.VirtualNetwork];
      for (let hop: Int = packet + Packet.FirstHop; hop < words[packet + Packet.Sink]; hop += stride) {
        if (channels.groupOf(words[hop + Hop.Link], virtualNetwork) !== group) continue;
        const end = Math.min(until, packets.creditFor(packet, hop, words[packet + Packet.Flits] - 1));
        for (let tick: Int = Math.max(from, packets.arrival(packet, hop, 0)); tick < end; tick++)
          if (++holders[tick - from] > channels.vcs) return true;
      }
    }
    return false;
  }
}
