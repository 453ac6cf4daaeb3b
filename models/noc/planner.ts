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
    if (longest > 1) this.bookBodies(first, longest);
    for (let packet = first; packet !== Packet.None; packet = words[packet + Packet.Next])
      if (!this.confirm(packet, now)) return false;
    return true;
  }

  /** The last cycle for which the packets from `first` on have booked a switch. */
  lastBooking(first: Int): Int {
    const { words } = this.packets;
    let last: Int = 0;
    for (let packet = first; packet !== Packet.None; packet = words[packet + Packet.Next])
      last = Math.max(last, this.doneAt(packet));
    return last;
  }

  private bookHead(packet: Int): void {
    const { words, pipeline } = this.packets;
    const stride = this.packets.strideOf(packet);
    const sink = words[packet + Packet.Sink];
    let arrival = words[packet + Packet.Start];
    let lost: Int = 0;
    for (let hop: Int = packet + Packet.FirstHop; hop < sink; hop += stride) {
      const time = this.switches.book(words[hop + Hop.Link], words[hop + Hop.Ports], arrival);
      words[hop + Hop.Times] = time;
      lost += time - arrival;
      arrival = (time + pipeline.hop) | 0;
    }
    words[sink + Hop.Times] = arrival - pipeline.hop + pipeline.intake;
    words[packet + Packet.Lost] = lost;
  }

  /**
   * Packets of one cycle take turns, flit by flit.
   * @noinline
   */
  private bookBodies(first: Int, longest: Int): void {
    const { words } = this.packets;
    for (let flit: Int = 1; flit < longest; flit++)
      for (let packet = first; packet !== Packet.None; packet = words[packet + Packet.Next])
        if (flit < words[packet + Packet.Flits]) this.bookFlit(packet, flit);
  }

  private bookFlit(packet: Int, flit: Int): void {
    const { packets } = this;
    const { words, pipeline } = packets;
    const stride = packets.strideOf(packet);
    const sink = words[packet + Packet.Sink];
    let arrival = words[packet + Packet.Start];
    let lost = words[packet + Packet.Lost];
    for (let hop: Int = packet + Packet.FirstHop; hop < sink; hop += stride) {
      const ready = packets.readyAt(packet, hop, stride, flit, arrival);
      const time = this.switches.book(words[hop + Hop.Link], words[hop + Hop.Ports], ready);
      words[hop + flit + Hop.Times] = time;
      lost = (lost + time - ready) | 0;
      arrival = (time + pipeline.hop) | 0;
    }
    words[sink + flit + Hop.Times] = arrival - pipeline.hop + pipeline.intake;
    words[packet + Packet.Lost] = lost;
  }

  private doneAt(packet: Int): Int {
    const { words, pipeline } = this.packets;
    const tail: Int = words[packet + Packet.Flits] - 1;
    return words[words[packet + Packet.Sink] + tail + Hop.Times] - pipeline.intake;
  }

  /** Takes the packet's virtual channels and schedules its delivery, or returns false. */
  private confirm(packet: Int, now: Int): boolean {
    const { packets, channels } = this;
    const { words, pipeline } = packets;
    const done = this.doneAt(packet);
    const ahead: Int = done - now;
    if (words[packet + Packet.Lost] > packets.patience || ahead >= this.deliveries.reach) return false;
    const stride = packets.strideOf(packet);
    const sink = words[packet + Packet.Sink];
    const tail: Int = words[packet + Packet.Flits] - 1;
    const virtualNetwork = words[packet + Packet.VirtualNetwork];
    let from = words[packet + Packet.Start];
    let isSure = true;
    for (let hop: Int = packet + Packet.FirstHop; hop < sink; hop += stride) {
      const group = channels.groupOf(words[hop + Hop.Link], virtualNetwork);
      if (channels.take(group, from, packets.creditFor(packet, hop, stride, tail)) > from) isSure = false;
      from = (words[hop + Hop.Times] + pipeline.hop) | 0;
    }
    // Every channel may be booked for some later time, and yet one be free for as long as it is needed.
    if (!isSure && this.lacksChannel(packet, now)) return false;
    this.deliveries.schedule(packet, done, now);
    return true;
  }

  /** @noinline */
  private lacksChannel(packet: Int, now: Int): boolean {
    const { packets } = this;
    const oldest = packets.sweep(now);
    const { words } = packets;
    const stride = packets.strideOf(packet);
    const virtualNetwork = words[packet + Packet.VirtualNetwork];
    for (let hop: Int = packet + Packet.FirstHop; hop < words[packet + Packet.Sink]; hop += stride) {
      const link = words[hop + Hop.Link];
      const from = packets.arrival(packet, hop, stride, 0);
      if (!this.channels.areAllHeldAfter(this.channels.groupOf(link, virtualNetwork), from)) continue;
      const until = packets.creditFor(packet, hop, stride, words[packet + Packet.Flits] - 1);
      if (this.isOverbooked(link, virtualNetwork, from, until, oldest)) return true;
    }
    return false;
  }

  /** Whether more packets want a channel of the link than it has, in some cycle of this span. */
  private isOverbooked(link: Int, virtualNetwork: Int, from: Int, until: Int, oldest: Int): boolean {
    const { packets, holders } = this;
    const { words } = packets;
    for (let tick: Int = from; tick < until; tick++) holders[tick - from] = 0;
    for (let packet = oldest; packet !== Packet.None; packet = words[packet + Packet.Next]) {
      if (words[packet + Packet.VirtualNetwork] !== virtualNetwork) continue;
      const stride = packets.strideOf(packet);
      const sink = words[packet + Packet.Sink];
      let hop: Int = packet + Packet.FirstHop;
      while (hop < sink && words[hop + Hop.Link] !== link) hop += stride;
      if (hop === sink) continue;
      const end = Math.min(until, packets.creditFor(packet, hop, stride, words[packet + Packet.Flits] - 1));
      for (let tick: Int = Math.max(from, packets.arrival(packet, hop, stride, 0)); tick < end; tick++)
        if (++holders[tick - from] > this.channels.vcs) return true;
    }
    return false;
  }
}
