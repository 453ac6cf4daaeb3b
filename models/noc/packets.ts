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
  /** When the mesh was given it. */
  Given,
  /** When its head may leave the source, and when its tail leaves the last router. */
  Start,
  Done,
  /** The cycles that its flits have lost in arbitration. */
  Lost,
  /** The stepper's. Flit n has the place Age + n × AgeStep among all flits, oldest first. That may wrap round. */
  Age,
  AgeStep,
  LastHop,
  FirstHop,

  None = -1,
}

/** A hop is a link of a packet's route, and these are its words. */
export const enum Hop {
  /** A port of the mesh. The links from the endpoints into their routers are numbered after those. */
  Link,
  /** The ports of the switch that lead to it. */
  Ports,
  /** When the head got a virtual channel. The stepper keeps `Tick.Never` there until it knows. */
  Granted,
  /** Which channel that is. */
  Channel,
  /** The stepper's: the hop's packet, how many flits have been sent along the link, and the next hop in a list. */
  Packet,
  Sent,
  Next,
  /** For each flit, when it was sent along the link. The stepper keeps `Tick.Never` there until then. */
  Times,

  None = -1,
}

/** The mesh counts its own cycles, in 32 bits. */
export const enum Tick {
  Never = 1 << 30,
}

/** Packets lie one after another in blocks. A block is used again once all its packets are gone. */
const enum Block {
  /** The next younger block, or the next free one. */
  Next,
  FirstPacket,
  /** A packet may begin this far into a block, which has room for the largest after that. */
  LastStart = 512,
  None = -1,
}

/** The packets in the mesh, oldest first, each with its route and the times of its flits. */
export class Packets {
  /** Replaced when it grows: do not keep it across `add`. The first word holds the oldest packet. */
  words: Int32Array;
  readonly pipeline: Pipeline;
  readonly patience: number;
  /** Whether a packet can be longer than a buffer, so that its flits wait for credits. */
  readonly needsCredits: boolean;

  private readonly mesh: Mesh;
  private readonly routes: Routes;
  private readonly messages: Messages;
  private readonly linkFlits: Float64Array;
  private youngest: Int = 0;

  private readonly blockWords: number;
  private oldestBlock: Int = 1;
  private youngestBlock: Int = 1;
  private freeBlock: Int = Block.None;
  /** Where the next packet goes, and where the words that have never been used begin. */
  private top: Int = 1 + Block.FirstPacket;
  private unused: Int;

  constructor({ noc, lineFlits, mostFlits = lineFlits, mesh, messages, linkFlits }: NetworkParts) {
    this.pipeline = new Pipeline(noc);
    this.patience = patienceFor(lineFlits);
    this.needsCredits = mostFlits > noc.bufferFlits;
    this.mesh = mesh;
    this.routes = new Routes(mesh);
    this.messages = messages;
    this.linkFlits = linkFlits;
    this.blockWords =
      Block.LastStart + Packet.FirstHop + (mesh.rows + mesh.columns) * (Hop.Times + mostFlits);
    this.unused = 1 + this.blockWords;
    this.words = new Int32Array(4 * this.unused).fill(Packet.None, 0, 1);
  }

  /** Some that are gone may still be listed. */
  get oldest(): Int {
    return this.words[Packet.Next];
  }

  /**
   * Makes the youngest packet, and counts its flits on its links.
   * @inline
   */
  add(message: Int, now: Int, start: Int): Int {
    const { mesh, routes, linkFlits } = this;
    if (this.top - this.youngestBlock > Block.LastStart) this.startBlock(now);
    const { fields } = this.messages;
    const source = fields[message + Field.Source];
    const destination = fields[message + Field.Destination];
    const flits = fields[message + Field.Flits];
    const { words, top: packet } = this;
    words[this.youngest + Packet.Next] = packet;
    this.youngest = packet;
    words[packet + Packet.Next] = Packet.None;
    words[packet + Packet.Message] = message;
    words[packet + Packet.Flits] = flits;
    words[packet + Packet.VirtualNetwork] = fields[message + Field.VirtualNetwork];
    words[packet + Packet.Given] = now;
    words[packet + Packet.Start] = start;
    words[packet + Packet.Done] = Tick.Never;
    words[packet + Packet.Lost] = 0;

    const stride: Int = Hop.Times + flits;
    const route = mesh.displacement(tileOf(source), tileOf(destination));
    const origin = portAt(tileOf(source), 0);
    let hop: Int = packet + Packet.FirstHop;
    let input: Int = mesh.ports + source;
    words[hop + Hop.Link] = input;
    words[hop + Hop.Ports] = portsBetween(input, input);
    hop += stride;
    for (let at: Int = routes.starts[route], end = routes.starts[route + 1]; at < end; at++, hop += stride) {
      const link: Int = origin + routes.links[at];
      words[hop + Hop.Link] = link;
      words[hop + Hop.Ports] = portsBetween(input, link);
      linkFlits[link] += flits;
      input = link;
    }
    words[hop + Hop.Link] = destination;
    words[hop + Hop.Ports] = portsBetween(input, destination);
    words[packet + Packet.LastHop] = hop;
    this.top = hop + stride;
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

  /** From a flit's going on from the far end of a hop's link until the near end learns of it. */
  creditDelay(packet: Int, hop: Int): Int {
    const { credit, injectionCredit } = this.pipeline;
    return this.isFirst(packet, hop) ? injectionCredit : credit;
  }

  /** When the near end of a hop's link learns that a flit has gone on from the far end. */
  creditFor(packet: Int, hop: Int, stride: Int, flit: Int): Int {
    const { words, pipeline } = this;
    const isLast = hop === words[packet + Packet.LastHop];
    const next: Int = hop + stride;
    const delay = this.creditDelay(packet, hop);
    return words[(isLast ? hop : next) + flit + Hop.Times] + (isLast ? pipeline.ejectionRoundTrip : delay);
  }

  /**
   * When a flit other than the head can first ask for the switch: it has arrived, it is next, and it has a credit.
   * `previous` is when the flit before it left.
   * @inline
   */
  readyAt(packet: Int, hop: Int, stride: Int, flit: Int, previous: Int): Int {
    const next: Int = previous + 1;
    const ready = Math.max(this.arrival(packet, hop, stride, flit), next);
    const displaced: Int = flit - this.pipeline.bufferFlits;
    if (!this.needsCredits || displaced < 0) return ready;
    return Math.max(ready, this.creditFor(packet, hop, stride, displaced));
  }

  /** Frees the oldest packets, as far as they no longer hold a virtual channel. Returns the next, or `Packet.None`. */
  sweep(now: Int): Int {
    const { words } = this;
    const longAgo: Int = now - this.pipeline.ejectionRoundTrip;
    let packet = this.oldest;
    while (packet !== Packet.None && words[packet + Packet.Done] <= longAgo)
      packet = words[packet + Packet.Next];
    words[Packet.Next] = packet;
    if (packet === Packet.None) this.youngest = 0;
    return packet;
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
      [Packet.Given, Packet.Start, Packet.Done].forEach((word) => rebaseAt(packet + word));
      const stride = this.strideOf(packet);
      for (let hop = packet + Packet.FirstHop; hop <= words[packet + Packet.LastHop]; hop += stride) {
        rebaseAt(hop + Hop.Granted);
        for (let at = hop + Hop.Times; at < hop + stride; at++) rebaseAt(at);
      }
    }
  }

  /** @noinline */
  private startBlock(now: Int): void {
    this.freeBlocksBefore(this.sweep(now));
    if (this.freeBlock === Block.None) this.addBlock();
    const { words, freeBlock: block } = this;
    this.freeBlock = words[block + Block.Next];
    words[this.youngestBlock + Block.Next] = block;
    this.youngestBlock = block;
    this.top = block + Block.FirstPacket;
  }

  /** The youngest block always stays. */
  private freeBlocksBefore(packet: Int): void {
    const { words } = this;
    for (let block = this.oldestBlock; block !== this.youngestBlock; block = this.oldestBlock) {
      if (packet > block && packet - block < this.blockWords) return;
      this.oldestBlock = words[block + Block.Next];
      words[block + Block.Next] = this.freeBlock;
      this.freeBlock = block;
    }
  }

  private addBlock(): void {
    this.freeBlock = this.unused;
    this.unused += this.blockWords;
    if (this.unused > this.words.length) this.grow();
    this.words[this.freeBlock + Block.Next] = Block.None;
  }

  /** @cold */
  private grow(): void {
    this.words = enlarged(this.words, 2 * this.unused);
  }
}
