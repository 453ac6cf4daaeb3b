import type { Int } from '../../support/int.js';
import { Channel, type Channels } from './channels.js';
import type { Deliveries } from './deliveries.js';
import { Doubts } from './doubts.js';
import { Hop, Packet, type Packets } from './packets.js';
import type { Switches } from './switches.js';

/**
 * Gives the flits of new packets all their times at once. Older flits win the switches, so a new one just takes the
 * cycles that they have left, and changes none of their times. That holds unless the mesh *jams*: the new packet takes a
 * virtual channel that an older one then lacks, or it runs out of patience.
 */
export class Planner {
  /** The first of this cycle's packets whose body is still to be booked, how many such there are, and the longest. */
  private unfinished: Int = Packet.None;
  private bodies: Int = 0;
  private longest: Int = 0;
  /** The first of this cycle's packets that may have taken an older one's channel. */
  private doubtful: Int = Packet.None;
  private isJammed = false;
  /** Whether `finish` has anything to do in this cycle. */
  isPending = false;

  private readonly doubts: Doubts;

  constructor(
    private readonly packets: Packets,
    private readonly switches: Switches,
    private readonly channels: Channels,
    private readonly deliveries: Deliveries,
  ) {
    this.doubts = new Doubts(packets, channels);
  }

  /**
   * Packets of one cycle take turns, flit by flit, so a body waits for the cycle's other heads.
   * @inline
   */
  plan(packet: Int, now: Int): void {
    const { packets } = this;
    const flits = packets.words[packet + Packet.Flits];
    // Long packets are not worth booking in vain. The stepper reads no times of this cycle's packets.
    if (packets.patience === 0 && this.isJammed) return;
    this.bookHead(packet, flits);
    // Without patience, the mesh jams as soon as two flits meet, so their order does not matter.
    if (packets.patience === 0) this.bookBody(packet);
    else if (flits > 1) {
      this.longest = this.bodies++ === 0 ? flits : Math.max(this.longest, flits);
      this.unfinished = this.unfinished === Packet.None ? packet : this.unfinished;
      this.isPending = true;
      return;
    }
    if (this.unfinished === Packet.None) this.confirm(packet, now);
  }

  /** Plans the rest of this cycle's packets. If they jam or go beyond reach, it returns false and the plan is void. */
  finish(now: Int): boolean {
    const { unfinished } = this;
    const { words } = this.packets;
    if (this.bodies === 1) this.bookBody(unfinished);
    else if (this.bodies > 1) this.bookBodiesInTurns();
    for (let packet = unfinished; packet !== Packet.None; packet = words[packet + Packet.Next])
      this.confirm(packet, now);
    const holds = !this.isJammed && (this.doubtful === Packet.None || this.doubts.settle(this.doubtful, now));
    this.unfinished = this.doubtful = Packet.None;
    this.bodies = 0;
    this.isPending = this.isJammed = false;
    return holds;
  }

  /** The last cycle for which any packet has booked a switch. */
  lastBooking(now: Int): Int {
    const { packets } = this;
    const oldest = packets.sweep(now);
    let last = now;
    for (let packet = oldest; packet !== Packet.None; packet = packets.words[packet + Packet.Next])
      last = Math.max(last, this.doneAt(packet));
    return last;
  }

  /**
   * Takes a channel and the switch at each hop. It holds the channel for the least time that the body can need.
   * @inline
   */
  private bookHead(packet: Int, flits: Int): void {
    const { packets, channels } = this;
    const { words, pipeline } = packets;
    const virtualNetwork = words[packet + Packet.VirtualNetwork];
    let arrival = words[packet + Packet.Start];
    const last = words[packet + Packet.LastHop];
    let behind: Int = Channel.Spare;
    // From the head's leaving a router until the channel behind it is free.
    let lag: Int = 0;
    for (let hop: Int = packet + Packet.FirstHop; ; hop += Hop.Times + flits) {
      const link = words[hop + Hop.Link];
      const group = channels.groupOf(link, virtualNetwork);
      let channel = channels.ask(group, arrival);
      if (channels.freeAt(channel) > arrival) {
        // Heads get channels in the order they ask, so the last to ask just waits.
        if (channels.isAskedAfter(group, arrival)) channel = this.doubt(packet);
        else arrival = channels.freeAt(channel);
      }
      words[hop + Hop.Granted] = arrival;
      words[hop + Hop.Channel] = channel;
      const time = this.book(packet, link, words[hop + Hop.Ports], arrival);
      words[hop + Hop.Times] = time;
      channels.hold(behind, time + lag);
      behind = channel;
      lag = flits - 1 + words[hop + Hop.CreditDelay];
      if (hop === last) return channels.hold(channel, time + lag);
      arrival = (time + pipeline.hop) | 0;
    }
  }

  /** Asks for a switch from `ready` on until the flit gets through, and returns when. */
  private book(packet: Int, link: Int, ports: Int, ready: Int): Int {
    let time: Int = ready;
    for (; !this.switches.ask(link, ports, time); time++) this.packets.words[packet + Packet.Lost]++;
    return time;
  }

  private doubt(packet: Int): Int {
    if (this.doubtful === Packet.None) this.doubtful = packet;
    this.isPending = true;
    return Channel.Spare;
  }

  /** A bufferful of flits needs only the credits of those before it. */
  private bookBody(packet: Int): void {
    const { words, pipeline, needsCredits } = this.packets;
    const flits = words[packet + Packet.Flits];
    if (!needsCredits) return this.bookFlits(packet, 1, flits);
    for (let flit: Int = 1; flit < flits; flit += pipeline.bufferFlits)
      this.bookFlits(packet, flit, Math.min(flit + pipeline.bufferFlits, flits));
  }

  /** @noinline */
  private bookBodiesInTurns(): void {
    const { words } = this.packets;
    for (let flit: Int = 1; flit < this.longest; flit++)
      for (let packet = this.unfinished; packet !== Packet.None; packet = words[packet + Packet.Next])
        if (flit < words[packet + Packet.Flits]) this.bookFlits(packet, flit, flit + 1);
  }

  /**
   * Books the flits from `first` up to `end`, hop by hop.
   * @noinline
   */
  private bookFlits(packet: Int, first: Int, end: Int): void {
    const { packets } = this;
    const { words } = packets;
    const isWholeLine = !packets.needsCredits && first === 1 && end === packets.lineFlits;
    for (let hop: Int = packet + Packet.FirstHop; ; hop = words[hop + Hop.After]) {
      const previous = words[hop + first + (Hop.Times - 1)];
      if (!isWholeLine || !this.bookWithoutGaps(hop, previous)) this.bookOneByOne(packet, hop, first, end);
      const time = words[hop + end + (Hop.Times - 1)];
      // When the tail would have left if these flits had followed without a gap, and how much later it now will.
      const due: Int = previous + words[packet + Packet.Flits] - first;
      const delay: Int = time - previous - (end - first);
      if (delay > 0 && words[hop + Hop.Before] !== Hop.Source)
        this.holdLonger(words[hop + Hop.Before], due, delay);
      if (words[hop + Hop.After] !== hop) continue;
      if (delay > 0) this.holdLonger(hop, due, delay);
      return;
    }
  }

  /** Books the body of a line for consecutive cycles, if its flits arrive in time and no other flit is in their way. */
  private bookWithoutGaps(hop: Int, headTime: Int): boolean {
    const { packets } = this;
    const { words } = packets;
    const count: Int = packets.lineFlits - 1;
    const start = packets.readyAt(hop, 1, headTime);
    const end: Int = start + count;
    if (packets.arrival(hop, count) >= end) return false;
    if (!this.switches.bookAll(words[hop + Hop.Link], words[hop + Hop.Ports], start, count)) return false;
    for (let at: Int = 0; at < count; at++) words[hop + at + (Hop.Times + 1)] = start + at;
    return true;
  }

  private bookOneByOne(packet: Int, hop: Int, first: Int, end: Int): void {
    const { packets } = this;
    const { words } = packets;
    const link = words[hop + Hop.Link];
    const ports = words[hop + Hop.Ports];
    let time = words[hop + first + (Hop.Times - 1)];
    for (let flit: Int = first; flit < end; flit++) {
      time = this.book(packet, link, ports, packets.readyAt(hop, flit, time));
      words[hop + flit + Hop.Times] = time;
    }
  }

  /** The hop's channel was held for a tail that goes on at `due`, and another packet of this cycle may count on that. */
  private holdLonger(hop: Int, due: Int, delay: Int): void {
    const { channels } = this;
    const { words } = this.packets;
    const channel = words[hop + Hop.Channel];
    const until: Int = due + words[hop + Hop.CreditDelay];
    if (channels.freeAt(channel) === until) channels.hold(channel, until + delay);
    else if (channel !== Channel.Spare) this.isJammed = this.isPending = true;
  }

  private doneAt(packet: Int): Int {
    const { words } = this.packets;
    return words[words[packet + Packet.LastHop] + words[packet + Packet.Flits] + (Hop.Times - 1)];
  }

  /** @inline */
  private confirm(packet: Int, now: Int): void {
    const { packets, deliveries } = this;
    const done = this.doneAt(packet);
    const ahead: Int = done - now;
    if (packets.words[packet + Packet.Lost] > packets.patience || ahead >= deliveries.reach)
      this.isJammed = this.isPending = true;
    else deliveries.schedule(packet, done, now);
  }
}
