import type { Int } from '../../support/int.js';
import type { Channels } from './channels.js';
import { Contenders } from './contenders.js';
import type { Deliveries } from './deliveries.js';
import { Field, MessageQueues, type Messages } from './messages.js';
import { Hop, Packet, Tick, type Packets } from './packets.js';
import type { Switches } from './switches.js';

const enum HopState {
  /** The head has not asked for a virtual channel yet. */
  Closed,
  Open,
  /** It lacks a flit or a credit that nobody has sent yet. */
  Starved,
}

/**
 * Moves flits cycle by cycle, which is right whatever the load. Only a hop whose next flit has arrived and has a credit
 * is ever visited: flits and credits on their way are times, not events.
 */
export class Stepper {
  /** The packets whose tails have not left the last router, and how many of those are jammed. */
  moving: Int = 0;
  jammed: Int = 0;

  private readonly contenders: Contenders;
  /** The packets whose heads wait for a channel, by group. */
  private readonly waiting: MessageQueues;
  /** The sinks of the packets that finish in this cycle, oldest first. */
  private finished: Int = Hop.None;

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

  /** Takes on a packet that has not moved yet. */
  start(packet: Int): void {
    const { words } = this.packets;
    const stride = this.packets.strideOf(packet);
    words[packet + Packet.IsJammed] = 0;
    for (let hop: Int = packet + Packet.FirstHop; hop <= words[packet + Packet.Sink]; hop += stride)
      this.keepFlits(packet, hop, 0);
    this.moving++;
    this.contenders.dueAt(words[packet + Packet.Start], packet + Packet.FirstHop);
  }

  /**
   * Goes back to the start of cycle `now`, when no packet was jammed.
   * @noinline
   */
  rewind(now: Int): void {
    const { packets, channels, waiting } = this;
    const { words } = packets;
    const oldest = packets.sweep(now);
    if (this.moving > 0) this.contenders.clear();
    this.moving = this.jammed = 0;
    for (let packet = oldest; packet !== Packet.None; packet = words[packet + Packet.Next]) {
      const stride = packets.strideOf(packet);
      const sink = words[packet + Packet.Sink];
      let sent: Int = 0;
      for (let hop: Int = packet + Packet.FirstHop; hop < sink; hop += stride) {
        const group = this.groupOf(packet, hop);
        channels.freeAll(group);
        if (!waiting.isEmpty(group)) waiting.takeAll(group);
        for (sent = 0; sent < words[packet + Packet.Flits] && words[hop + sent + Hop.Times] < now;) sent++;
        this.keepFlits(packet, hop, sent);
      }
      this.keepFlits(packet, sink, sent);
    }
    for (let packet = oldest; packet !== Packet.None; packet = words[packet + Packet.Next])
      this.resume(packet, now);
  }

  /**
   * Moves the flits of cycle `tick`, which may lie ahead of the present one.
   * @noinline
   */
  step(tick: Int, now: Int): void {
    const { contenders } = this;
    const { words } = this.packets;
    for (let list = contenders.firstList(tick); list !== Hop.None; list = contenders.nextList()) {
      for (let hop = list, next; hop !== Hop.None; hop = next) {
        next = words[hop + Hop.Next];
        this.contend(words[hop + Hop.Packet], hop, tick);
      }
    }
    if (this.finished === Hop.None) return;
    for (let sink = this.finished; sink !== Hop.None; sink = words[sink + Hop.Next])
      this.deliveries.schedule(words[sink + Hop.Packet], tick, now);
    this.finished = Hop.None;
  }

  /** Leaves a hop with only its first flits sent. */
  private keepFlits(packet: Int, hop: Int, sent: Int): void {
    const { words } = this.packets;
    words[hop + Hop.Packet] = packet;
    words[hop + Hop.Sent] = sent;
    words[hop + Hop.State] = HopState.Closed;
    for (let flit = sent, flits = words[packet + Packet.Flits]; flit < flits; flit++)
      words[hop + flit + Hop.Times] = Tick.Never;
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
    for (let hop: Int = packet + Packet.FirstHop; hop < words[packet + Packet.Sink]; hop += stride) {
      const sent = words[hop + Hop.Sent];
      let ready = packets.arrival(packet, hop, stride, 0);
      if (ready >= now) {
        this.contenders.dueAt(ready, hop);
        break;
      }
      const until = Math.min(packets.creditFor(packet, hop, stride, tail), Tick.Never);
      this.channels.take(this.groupOf(packet, hop), now, until);
      for (let flit: Int = 0; flit < sent;) {
        lost += words[hop + flit + Hop.Times] - ready;
        if (++flit <= tail) ready = this.readyAt(packet, hop, stride, flit);
      }
      words[hop + Hop.State] = HopState.Open;
      if (sent > tail) continue;
      lost += Math.max(0, now - ready);
      this.prepare(hop, Math.max(now, ready));
      if (sent === 0) break;
    }
    words[packet + Packet.Lost] = lost;
    words[packet + Packet.IsJammed] = 0;
  }

  private contend(packet: Int, hop: Int, tick: Int): void {
    const { words } = this.packets;
    if (words[hop + Hop.State] === HopState.Closed && !this.open(packet, hop, tick)) return;
    if (this.switches.ask(words[hop + Hop.Link], words[hop + Hop.Ports], tick))
      return this.moveFlit(packet, hop, tick);
    if (++words[packet + Packet.Lost] > this.packets.patience) this.jam(packet);
    this.contenders.addLoser(hop);
  }

  /** Whether the head gets a virtual channel at once. If not, heads get them in the order they asked. */
  private open(packet: Int, hop: Int, tick: Int): boolean {
    const { words } = this.packets;
    const group = this.groupOf(packet, hop);
    const freeAt = this.channels.take(group, tick, Tick.Never);
    words[hop + Hop.State] = HopState.Open;
    if (freeAt <= tick) return true;
    this.jam(packet);
    if (freeAt !== Tick.Never) this.contenders.dueAt(freeAt, hop);
    else {
      this.messages.set(words[packet + Packet.Message], Field.Waiting, hop);
      this.waiting.push(group, words[packet + Packet.Message]);
    }
    return false;
  }

  private moveFlit(packet: Int, hop: Int, tick: Int): void {
    const { words, pipeline } = this.packets;
    const stride = this.packets.strideOf(packet);
    const flit = words[hop + Hop.Sent];
    const sent: Int = flit + 1;
    const isTail = sent === words[packet + Packet.Flits];
    words[hop + Hop.Sent] = sent;
    words[hop + flit + Hop.Times] = tick;

    const next: Int = hop + stride;
    if (next === words[packet + Packet.Sink]) {
      words[next + flit + Hop.Times] = tick + pipeline.intake;
      if (isTail) {
        this.close(packet, hop, stride, flit);
        this.finish(packet, next);
      }
    } else if (flit === 0) this.contenders.dueAt(tick + pipeline.hop, next);
    else if (words[next + Hop.State] === HopState.Starved) this.prepareNext(packet, next, stride);

    if (!isTail) this.prepareNext(packet, hop, stride);
    if (this.packets.isFirst(packet, hop)) return;
    const previous: Int = hop - stride;
    if (isTail) this.close(packet, previous, stride, flit);
    else if (words[previous + Hop.State] === HopState.Starved) this.prepareNext(packet, previous, stride);
  }

  /** @inline */
  private prepareNext(packet: Int, hop: Int, stride: Int): void {
    this.prepare(hop, this.readyAt(packet, hop, stride, this.packets.words[hop + Hop.Sent]));
  }

  /** Makes the hop a contender when its next flit is `ready`, if that flit and a credit are both on their way. */
  private prepare(hop: Int, ready: Int): void {
    this.packets.words[hop + Hop.State] = ready < Tick.Never ? HopState.Open : HopState.Starved;
    if (ready < Tick.Never) this.contenders.dueAt(ready, hop);
  }

  /** @inline */
  private readyAt(packet: Int, hop: Int, stride: Int, flit: Int): Int {
    const { packets } = this;
    return packets.readyAt(packet, hop, stride, flit, packets.arrival(packet, hop, stride, flit));
  }

  /** The tail has left the hop's virtual channel. */
  private close(packet: Int, hop: Int, stride: Int, tail: Int): void {
    const group = this.groupOf(packet, hop);
    const freeAt = this.packets.creditFor(packet, hop, stride, tail);
    if (this.waiting.isEmpty(group)) this.channels.release(group, freeAt);
    else this.contenders.dueAt(freeAt, this.messages.get(this.waiting.shift(group), Field.Waiting));
  }

  private finish(packet: Int, sink: Int): void {
    const { words } = this.packets;
    this.moving--;
    this.jammed -= words[packet + Packet.IsJammed];
    let before: Int = Hop.None;
    let after = this.finished;
    for (; after !== Hop.None; before = after, after = words[after + Hop.Next])
      if (((words[words[after + Hop.Packet] + Packet.Sequence] - words[packet + Packet.Sequence]) | 0) > 0)
        break;
    words[sink + Hop.Next] = after;
    if (before === Hop.None) this.finished = sink;
    else words[before + Hop.Next] = sink;
  }

  private jam(packet: Int): void {
    const { words } = this.packets;
    this.jammed += 1 - words[packet + Packet.IsJammed];
    words[packet + Packet.IsJammed] = 1;
  }

  private groupOf(packet: Int, hop: Int): Int {
    const { words } = this.packets;
    return this.channels.groupOf(words[hop + Hop.Link], words[packet + Packet.VirtualNetwork]);
  }
}
