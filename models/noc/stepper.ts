import type { Int } from '../../support/int.js';
import type { Channels } from './channels.js';
import { Contenders } from './contenders.js';
import type { Deliveries } from './deliveries.js';
import { Field, MessageQueues, type Messages } from './messages.js';
import { Hop, Packet, Tick, type Packets } from './packets.js';
import type { Switches } from './switches.js';

/**
 * Moves flits cycle by cycle, which is right whatever the load. Only a hop whose next flit has arrived and has a credit
 * is ever visited: flits and credits on their way are times, not events.
 */
export class Stepper {
  /** The packets whose tails have not left the last router, and how many of those are out of patience. */
  moving: Int = 0;
  impatient: Int = 0;

  private readonly contenders: Contenders;
  /** The packets whose heads wait for a channel, by group. */
  private readonly waiting: MessageQueues;
  /** The last hops of the packets that finish in this cycle, oldest first. */
  private finished: Int = Hop.None;
  /** While rewinding: the hops whose heads have asked for a channel and have none yet, the last to ask first. */
  private askers: Int = Hop.None;

  constructor(
    private readonly messages: Messages,
    private readonly packets: Packets,
    private readonly switches: Switches,
    private readonly channels: Channels,
    private readonly deliveries: Deliveries,
  ) {
    this.contenders = new Contenders(packets, switches.routers);
    this.waiting = new MessageQueues(messages, channels.groups);
  }

  /** Takes on this cycle's packets, from `first` on. */
  start(first: Int): void {
    this.contenders.number(first);
    const { words } = this.packets;
    for (let packet = first; packet !== Packet.None; packet = words[packet + Packet.Next]) {
      const stride = this.packets.strideOf(packet);
      for (let hop: Int = packet + Packet.FirstHop; hop <= words[packet + Packet.LastHop]; hop += stride) {
        words[hop + Hop.Granted] = Tick.Never;
        this.keepFlits(packet, hop, 0);
      }
      this.moving++;
      this.contenders.dueAt(words[packet + Packet.Start], packet + Packet.FirstHop);
    }
  }

  /**
   * Goes back to the start of cycle `now`, when no packet was out of patience.
   * @noinline
   */
  rewind(now: Int): void {
    const { packets, contenders } = this;
    const oldest = packets.sweep(now);
    for (let packet = oldest; packet !== Packet.None;) packet = contenders.number(packet);
    const { words } = packets;
    if (this.moving > 0) contenders.clear();
    this.moving = this.impatient = 0;
    for (let packet = oldest; packet !== Packet.None; packet = words[packet + Packet.Next])
      this.forgetFuture(packet, now);
    for (let packet = oldest; packet !== Packet.None; packet = words[packet + Packet.Next])
      this.resume(packet, now);
    this.askAgain(now);
  }

  /**
   * Moves the flits of cycle `tick`, which may lie ahead of the present one.
   * @inline
   */
  step(tick: Int, now: Int): void {
    const first = this.contenders.take(tick, this.impatient > 0);
    const { words } = this.packets;
    for (let hop = first, next; hop !== Hop.None; hop = next) {
      next = words[hop + Hop.Next];
      this.contend(words[hop + Hop.Packet], hop, tick);
    }
    if (this.finished === Hop.None) return;
    for (let hop = this.finished; hop !== Hop.None; hop = words[hop + Hop.Next])
      this.deliveries.schedule(words[hop + Hop.Packet], tick, now);
    this.finished = Hop.None;
  }

  /** Leaves a hop with only its first flits sent. */
  private keepFlits(packet: Int, hop: Int, sent: Int): void {
    const { words } = this.packets;
    words[hop + Hop.Packet] = packet;
    words[hop + Hop.Sent] = sent;
    for (let flit: Int = sent, flits = words[packet + Packet.Flits]; flit < flits; flit++)
      words[hop + flit + Hop.Times] = Tick.Never;
  }

  private forgetFuture(packet: Int, now: Int): void {
    const { packets, waiting } = this;
    const { words } = packets;
    const stride = packets.strideOf(packet);
    for (let hop: Int = packet + Packet.FirstHop; hop <= words[packet + Packet.LastHop]; hop += stride) {
      const group = this.groupOf(packet, hop);
      this.channels.freeAll(group);
      if (!waiting.isEmpty(group)) waiting.takeAll(group);
      let sent: Int = 0;
      if (words[packet + Packet.Given] === now || words[hop + Hop.Granted] >= now)
        words[hop + Hop.Granted] = Tick.Never;
      else while (sent < words[packet + Packet.Flits] && words[hop + sent + Hop.Times] < now) sent++;
      this.keepFlits(packet, hop, sent);
    }
  }

  /** Works out the rest of a packet's state from the flits that it has sent. */
  private resume(packet: Int, now: Int): void {
    const { packets } = this;
    const { words } = packets;
    const stride = packets.strideOf(packet);
    const tail: Int = words[packet + Packet.Flits] - 1;
    const done = words[packet + Packet.Done];
    if (done >= now && done !== Tick.Never) this.deliveries.cancel(packet, now);
    this.moving += Number(done >= now);
    let lost: Int = 0;
    for (let hop: Int = packet + Packet.FirstHop; hop <= words[packet + Packet.LastHop]; hop += stride) {
      let ready = words[hop + Hop.Granted];
      if (ready === Tick.Never) {
        const arrival = packets.headArrival(packet, hop);
        if (arrival >= now) this.contenders.dueAt(arrival, hop);
        else this.addAsker(hop, arrival);
        break;
      }
      const until = Math.min(packets.creditFor(hop, tail), Tick.Never);
      if (until > now) words[hop + Hop.Channel] = this.channels.take(this.groupOf(packet, hop), now, until);
      const sent = words[hop + Hop.Sent];
      for (let flit: Int = 0; flit < sent;) {
        const time = words[hop + flit + Hop.Times];
        lost += time - ready;
        if (++flit <= tail) ready = packets.readyAt(hop, flit, time);
      }
      if (sent > tail) continue;
      lost += Math.max(0, now - ready);
      if (ready < Tick.Never) this.contenders.dueAt(Math.max(now, ready), hop);
      if (sent === 0) break;
    }
    words[packet + Packet.Lost] = lost;
  }

  /** Its `Hop.Channel` holds when it asked. Packets come here oldest first. */
  private addAsker(hop: Int, askedAt: Int): void {
    const { words } = this.packets;
    let before: Int = Hop.None;
    let after = this.askers;
    for (; after !== Hop.None && words[after + Hop.Channel] > askedAt; after = words[after + Hop.Next])
      before = after;
    words[hop + Hop.Channel] = askedAt;
    words[hop + Hop.Next] = after;
    if (before === Hop.None) this.askers = hop;
    else words[before + Hop.Next] = hop;
  }

  private askAgain(now: Int): void {
    const { words } = this.packets;
    let first: Int = Hop.None;
    for (let hop = this.askers; hop !== Hop.None; hop = this.askers) {
      this.askers = words[hop + Hop.Next];
      words[hop + Hop.Next] = first;
      first = hop;
    }
    for (let hop = first, next; hop !== Hop.None; hop = next) {
      next = words[hop + Hop.Next];
      if (this.open(words[hop + Hop.Packet], hop, now)) this.contenders.dueAt(now, hop);
    }
  }

  /** @inline */
  private contend(packet: Int, hop: Int, tick: Int): void {
    const { words, patience } = this.packets;
    if (words[hop + Hop.Granted] === Tick.Never && !this.open(packet, hop, tick)) return;
    if (this.switches.ask(words[hop + Hop.Link], words[hop + Hop.Ports], tick))
      return this.moveFlit(packet, hop, tick);
    this.impatient += Number(words[packet + Packet.Lost]++ === patience);
    this.contenders.addLoser(hop);
  }

  /**
   * Whether the head gets a virtual channel at once. If not, heads get them in the order they asked.
   * @inline
   */
  private open(packet: Int, hop: Int, tick: Int): boolean {
    const { channels } = this;
    const { words } = this.packets;
    const group = this.groupOf(packet, hop);
    const channel = channels.ask(group, tick);
    const freeAt = channels.freeAt(channel);
    channels.hold(channel, Tick.Never);
    words[hop + Hop.Channel] = channel;
    words[hop + Hop.Granted] = Math.max(freeAt, tick);
    if (freeAt <= tick) return true;
    if (freeAt !== Tick.Never) this.contenders.dueAt(freeAt, hop);
    else {
      this.messages.set(words[packet + Packet.Message], Field.Waiting, hop);
      this.waiting.push(group, words[packet + Packet.Message]);
    }
    return false;
  }

  /** @inline */
  private moveFlit(packet: Int, hop: Int, tick: Int): void {
    const { packets } = this;
    const { words, pipeline } = packets;
    const flits = words[packet + Packet.Flits];
    const flit = words[hop + Hop.Sent];
    const sent: Int = flit + 1;
    words[hop + Hop.Sent] = sent;
    words[hop + flit + Hop.Times] = tick;

    // A neighbour may have been waiting for just this flit, or for its credit.
    const after = words[hop + Hop.After];
    if (words[after + Hop.Sent] === flit) {
      if (packets.needsCredits && flit >= pipeline.bufferFlits) this.prepare(after, flit, tick);
      else this.contenders.dueAt(tick + pipeline.hop, after);
    }
    const before = words[hop + Hop.Before];
    if (sent < flits) {
      const credited: Int = flit + pipeline.bufferFlits;
      if (packets.needsCredits && words[before + Hop.Sent] === credited && credited < flits)
        this.prepare(before, credited, tick);
      return this.prepare(hop, sent, tick);
    }
    if (before !== Hop.Source) this.close(packet, before, tick);
    if (after !== hop) return;
    this.close(packet, hop, tick);
    this.finish(packet, hop);
  }

  /**
   * Makes the hop a contender after cycle `tick`, if its next flit and a credit are both on their way.
   * @inline
   */
  private prepare(hop: Int, flit: Int, tick: Int): void {
    const ready = this.packets.readyAt(hop, flit, tick);
    if (ready < Tick.Never) this.contenders.dueAt(ready, hop);
  }

  /**
   * The tail has left the hop's virtual channel.
   * @inline
   */
  private close(packet: Int, hop: Int, tick: Int): void {
    const { words } = this.packets;
    const freeAt: Int = tick + words[hop + Hop.CreditDelay];
    const group = this.groupOf(packet, hop);
    if (this.waiting.isEmpty(group)) return this.channels.hold(words[hop + Hop.Channel], freeAt);
    const heir: Int = this.messages.get(this.waiting.shift(group), Field.Waiting);
    words[heir + Hop.Channel] = words[hop + Hop.Channel];
    words[heir + Hop.Granted] = freeAt;
    this.contenders.dueAt(freeAt, heir);
  }

  private finish(packet: Int, hop: Int): void {
    const { words, patience } = this.packets;
    this.moving--;
    this.impatient -= Number(words[packet + Packet.Lost] > patience);
    let before: Int = Hop.None;
    let after = this.finished;
    for (; after !== Hop.None; before = after, after = words[after + Hop.Next])
      if (((words[words[after + Hop.Packet] + Packet.Age] - words[packet + Packet.Age]) | 0) > 0) break;
    words[hop + Hop.Next] = after;
    if (before === Hop.None) this.finished = hop;
    else words[before + Hop.Next] = hop;
  }

  private groupOf(packet: Int, hop: Int): Int {
    const { words } = this.packets;
    return this.channels.groupOf(words[hop + Hop.Link], words[packet + Packet.VirtualNetwork]);
  }
}
