import { enlarged } from '../../engine/arrays.js';
import type { Int } from '../../support/int.js';
import { portAt, tileOf, type Mesh } from './mesh.js';
import { Field, type Messages } from './messages.js';
import { Pipeline, type NetworkParts } from './network.js';
import { Routes } from './routes.js';
import { patienceFor, portsBetween } from './switches.js';

/** A packet is an offset into `Packets.words`, and these are its words. */
export const enum Packet {
  /** The next younger packet. */
  Next,
  Message,
  Flits,
  VirtualNetwork,
  /** When the mesh was given it, and how many packets came before. The count may wrap round. */
  Given,
  Sequence,
  /** When its head may leave the source, and when its tail leaves the last router. */
  Start,
  Done,
  /** The cycles that its flits have lost in arbitration. */
  Lost,
  /** 1 once it has lacked a virtual channel or run out of patience. */
  IsJammed,
  /** It takes 2 to the power of this many words. */
  SizeClass,
  /** Its last hop, which stands for the endpoint that takes the flits in, and has no link. */
  Sink,
  FirstHop,

  None = -1,
}

/** A hop is a link of a packet's route. These are its words. The planner needs only the link, the ports and the times. */
export const enum Hop {
  /** A port of the mesh. The links from the endpoints into their routers are numbered after those. */
  Link,
  /** The ports of the switch that lead to it. */
  Ports,
  Packet,
  /** How many flits have been sent along the link. */
  Sent,
  /** A `HopState`. */
  State,
  /** The next hop in a list of contenders. */
  Next,
  /** For each flit, when it was sent along the link. The stepper keeps `Tick.Never` there until then. */
  Times,

  None = -1,
}

/** The mesh counts its own cycles, in 32 bits. */
export const enum Tick {
  Never = 1 << 30,
}

const FIRST_WORDS = 4096;
const SIZE_CLASSES = 32;
/** Packets that are gone are sought only once this many have come, and as many as were left the last time. */
const LEAST_BETWEEN_SWEEPS = 16;

/** The packets in the mesh, oldest first, each with its route and the times of its flits. */
export class Packets {
  /** Replaced when it grows: do not keep it across `add`. The first word holds the oldest packet. */
  words: Int32Array = new Int32Array(FIRST_WORDS).fill(Packet.None);
  readonly pipeline: Pipeline;
  readonly patience: number;

  private readonly mesh: Mesh;
  private readonly routes: Routes;
  private readonly messages: Messages;
  private readonly linkFlits: Float64Array;
  private youngest: Int = 0;
  private sequence: Int = 0;
  /** For each size class, a list of free packets. The words from `top` on have never been used. */
  private readonly free = new Int32Array(SIZE_CLASSES).fill(Packet.None);
  private top: Int = 1;
  /** The sequence number from which a sweep is worth its time. */
  private sweepAt: Int = 0;

  constructor({ noc, lineFlits, mesh, messages, linkFlits }: NetworkParts) {
    this.pipeline = new Pipeline(noc);
    this.patience = patienceFor(lineFlits);
    this.mesh = mesh;
    this.routes = new Routes(mesh);
    this.messages = messages;
    this.linkFlits = linkFlits;
  }

  /** Makes the youngest packet, and counts its flits on its links. */
  add(message: Int, now: Int, start: Int): Int {
    const { mesh, routes, linkFlits } = this;
    const { fields } = this.messages;
    const source = fields[message + Field.Source];
    const destination = fields[message + Field.Destination];
    const flits = fields[message + Field.Flits];
    const route = mesh.displacement(tileOf(source), tileOf(destination));
    const first = routes.starts[route];
    const end = routes.starts[route + 1];
    const stride: Int = Hop.Times + flits;
    const size: Int = Packet.FirstHop + Math.imul(end - first + 3, stride);
    const sizeClass: Int = 32 - Math.clz32(size - 1);
    if (this.free[sizeClass] === Packet.None) this.makeRoom(sizeClass, now);

    const { words } = this;
    const packet = this.free[sizeClass];
    this.free[sizeClass] = words[packet + Packet.Next];
    words[this.youngest + Packet.Next] = packet;
    this.youngest = packet;
    words[packet + Packet.Next] = Packet.None;
    words[packet + Packet.Message] = message;
    words[packet + Packet.Flits] = flits;
    words[packet + Packet.VirtualNetwork] = fields[message + Field.VirtualNetwork];
    words[packet + Packet.Given] = now;
    words[packet + Packet.Sequence] = this.sequence = (this.sequence + 1) | 0;
    words[packet + Packet.Start] = start;
    words[packet + Packet.Done] = Tick.Never;
    words[packet + Packet.Lost] = 0;

    const origin = portAt(tileOf(source), 0);
    let hop: Int = packet + Packet.FirstHop;
    let input: Int = mesh.ports + source;
    words[hop + Hop.Link] = input;
    words[hop + Hop.Ports] = portsBetween(input, input);
    hop += stride;
    for (let at: Int = first; at < end; at++, hop += stride) {
      const link: Int = origin + routes.links[at];
      words[hop + Hop.Link] = link;
      words[hop + Hop.Ports] = portsBetween(input, link);
      linkFlits[link] += flits;
      input = link;
    }
    words[hop + Hop.Link] = destination;
    words[hop + Hop.Ports] = portsBetween(input, destination);
    words[packet + Packet.Sink] = hop + stride;
    return packet;
  }

  /** From one of the packet's hops to the next. */
  strideOf(packet: Int): Int {
    return Hop.Times + this.words[packet + Packet.Flits];
  }

  isFirst(packet: Int, hop: Int): boolean {
    const first: Int = packet + Packet.FirstHop;
    return hop === first;
  }

  /** When a flit is ready to leave by a hop. `stride` is the packet's. */
  arrival(packet: Int, hop: Int, stride: Int, flit: Int): Int {
    const isFirst = this.isFirst(packet, hop);
    const start: Int = packet + Packet.Start;
    const before: Int = hop - stride + flit + Hop.Times;
    return this.words[isFirst ? start : before] + (isFirst ? 0 : this.pipeline.hop);
  }

  /** When the near end of a hop's link learns that a flit has gone on from the far end. */
  creditFor(packet: Int, hop: Int, stride: Int, flit: Int): Int {
    const { credit, injectionCredit } = this.pipeline;
    return (
      this.words[hop + stride + flit + Hop.Times] + (this.isFirst(packet, hop) ? injectionCredit : credit)
    );
  }

  /** When a flit other than the head can first ask for the switch: it has arrived, it is next, and it has a credit. */
  readyAt(packet: Int, hop: Int, stride: Int, flit: Int, arrival: Int): Int {
    const next: Int = this.words[hop + flit + (Hop.Times - 1)] + 1;
    const displaced: Int = flit - this.pipeline.bufferFlits;
    const ready = Math.max(arrival, next);
    return displaced < 0 ? ready : Math.max(ready, this.creditFor(packet, hop, stride, displaced));
  }

  /**
   * Frees the packets that no longer hold a virtual channel. Returns the oldest of the others, or `Packet.None`.
   * @noinline
   */
  sweep(now: Int): Int {
    const { words } = this;
    const longAgo: Int = now - this.pipeline.ejectionRoundTrip;
    let last: Int = 0;
    let kept: Int = 0;
    for (let packet = words[Packet.Next], next; packet !== Packet.None; packet = next) {
      next = words[packet + Packet.Next];
      if (words[packet + Packet.Done] <= longAgo) this.release(packet);
      else {
        words[last + Packet.Next] = packet;
        last = packet;
        kept++;
      }
    }
    words[last + Packet.Next] = Packet.None;
    this.youngest = last;
    this.sweepAt = (this.sequence + kept + LEAST_BETWEEN_SWEEPS) | 0;
    return words[Packet.Next];
  }

  /**
   * Takes `cycles` off every time.
   * @cold
   */
  rebase(cycles: number, now: number): void {
    const { words } = this;
    const rebaseAt = (at: number): unknown => words[at] !== Tick.Never && (words[at] -= cycles);
    const oldest = this.sweep(Math.min(now, Tick.Never - 1));
    for (let packet = oldest; packet !== Packet.None; packet = words[packet + Packet.Next]) {
      words[packet + Packet.Given] -= cycles;
      words[packet + Packet.Start] -= cycles;
      rebaseAt(packet + Packet.Done);
      const stride = this.strideOf(packet);
      for (let hop = packet + Packet.FirstHop; hop <= words[packet + Packet.Sink]; hop += stride)
        for (let at = hop + Hop.Times; at < hop + stride; at++) rebaseAt(at);
    }
  }

  private release(packet: Int): void {
    const { words, free } = this;
    const sizeClass = words[packet + Packet.SizeClass];
    words[packet + Packet.Next] = free[sizeClass];
    free[sizeClass] = packet;
  }

  /** @noinline */
  private makeRoom(sizeClass: Int, now: Int): void {
    if (((this.sequence - this.sweepAt) | 0) >= 0) this.sweep(now);
    if (this.free[sizeClass] !== Packet.None) return;
    const packet = this.top;
    this.top += 1 << sizeClass;
    if (this.top > this.words.length) this.grow();
    this.words[packet + Packet.SizeClass] = sizeClass;
    this.release(packet);
  }

  /** @cold */
  private grow(): void {
    this.words = enlarged(this.words, 2 * this.top);
  }
}
