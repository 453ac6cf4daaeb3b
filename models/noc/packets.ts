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
  /** The hops that send it flits and credits. The first has `Hop.Source` before it, and the last has itself after it. */
  Before,
  After,
  /** From a flit's leaving by the hop after it until this one has the credit. */
  CreditDelay,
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

  /** It belongs to no packet, and has sent every flit long ago. */
  Source = 2,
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
  LeastWords = 1024,
  /** This word holds the oldest block. */
  List = 1,
  None = -1,
}

/** The packets in the mesh, oldest first, each with its route and the times of its flits. */
export class Packets {
  /** Replaced when it grows: do not keep it across `add`. The first word holds the oldest packet. */
  words: Int32Array;
  readonly pipeline: Pipeline;
  readonly patience: number;
  readonly lineFlits: number;
  /** Whether a packet can be longer than a buffer, so that its flits wait for credits. */
  readonly needsCredits: boolean;

  private readonly mesh: Mesh;
  private readonly routes: Routes;
  private readonly messages: Messages;
  private readonly linkFlits: Float64Array;
  private youngest: Int = 0;

  private readonly blockWords: number;
  private blocksUntilSweep: Int = 0;
  private youngestBlock: Int;
  private freeBlock: Int = Block.None;
  /** Where the next packet goes, and where the words that have never been used begin. */
  private top: Int;
  private unused: Int;

  constructor({ noc, lineFlits, mostFlits = lineFlits, mesh, messages, linkFlits }: NetworkParts) {
    this.pipeline = new Pipeline(noc);
    this.patience = patienceFor(lineFlits);
    this.lineFlits = lineFlits;
    this.needsCredits = mostFlits > noc.bufferFlits;
    this.mesh = mesh;
    this.routes = new Routes(mesh);
    this.messages = messages;
    this.linkFlits = linkFlits;
    const largest = Packet.FirstHop + (mesh.rows + mesh.columns) * (Hop.Times + mostFlits);
    this.blockWords = Math.max(Block.LeastWords, Block.FirstPacket + largest);
    const block = (this.youngestBlock = Hop.Source + Hop.Times + mostFlits);
    this.top = block + Block.FirstPacket;
    this.unused = block + this.blockWords;
    const words = new Int32Array(4 * this.unused).fill(-Tick.Never, Hop.Source, block);
    words[Packet.Next] = Packet.None;
    words[Block.List] = block;
    this.words = words;
  }

  /** It may be gone, unless there has just been a sweep. */
  get oldest(): Int {
    return this.words[Packet.Next];
  }

  /**
   * Makes the youngest packet, and counts its flits on its links.
   * @inline
   */
  add(message: Int, now: Int, start: Int): Int {
    const { mesh, routes, linkFlits, pipeline } = this;
    const { fields } = this.messages;
    const source = fields[message + Field.Source];
    const destination = fields[message + Field.Destination];
    const flits = fields[message + Field.Flits];
    const virtualNetwork = fields[message + Field.VirtualNetwork];
    const stride: Int = Hop.Times + flits;
    const route = mesh.displacement(tileOf(source), tileOf(destination));
    const first = routes.starts[route];
    const end = routes.starts[route + 1];
    const size: Int = Packet.FirstHop + (end - first + 2) * stride;
    const needed: Int = this.top + size - this.youngestBlock;
    if (needed > this.blockWords) this.startBlock(now);

    const { words, top: packet } = this;
    this.top += size;
    words[this.youngest + Packet.Next] = packet;
    this.youngest = packet;
    words[packet + Packet.Next] = Packet.None;
    words[packet + Packet.Message] = message;
    words[packet + Packet.Flits] = flits;
    words[packet + Packet.VirtualNetwork] = virtualNetwork;
    words[packet + Packet.Given] = now;
    words[packet + Packet.Start] = start;
    words[packet + Packet.Done] = Tick.Never;
    words[packet + Packet.Lost] = 0;

    const origin = portAt(tileOf(source), 0);
    let hop: Int = packet + Packet.FirstHop;
    let input: Int = mesh.ports + source;
    this.layHop(hop, input, input, Hop.Source, hop + stride, pipeline.injectionCredit);
    hop += stride;
    for (let at: Int = first; at < end; at++, hop += stride) {
      const link: Int = origin + routes.links[at];
      this.layHop(hop, input, link, hop - stride, hop + stride, pipeline.credit);
      linkFlits[link] += flits;
      input = link;
    }
    this.layHop(hop, input, destination, hop - stride, hop, pipeline.ejectionRoundTrip);
    words[packet + Packet.LastHop] = hop;
    return packet;
  }

  /** From one of the packet's hops to the next. */
  strideOf(packet: Int): Int {
    return Hop.Times + this.words[packet + Packet.Flits];
  }

  /** When a flit is ready to leave by a hop, as far as the hop before it goes. */
  arrival(hop: Int, flit: Int): Int {
    const { words } = this;
    return words[words[hop + Hop.Before] + flit + Hop.Times] + this.pipeline.hop;
  }

  /** When the head asks for the hop's virtual channel. */
  headArrival(packet: Int, hop: Int): Int {
    return Math.max(this.words[packet + Packet.Start], this.arrival(hop, 0));
  }

  /** When the near end of a hop's link learns that a flit has gone on from the far end. */
  creditFor(hop: Int, flit: Int): Int {
    const { words } = this;
    return words[words[hop + Hop.After] + flit + Hop.Times] + words[hop + Hop.CreditDelay];
  }

  /**
   * When a flit other than the head can first ask for the switch: it has arrived, it is next, and it has a credit.
   * `previous` is when the flit before it left.
   * @inline
   */
  readyAt(hop: Int, flit: Int, previous: Int): Int {
    const next: Int = previous + 1;
    const ready = Math.max(this.arrival(hop, flit), next);
    const displaced: Int = flit - this.pipeline.bufferFlits;
    return this.needsCredits && displaced >= 0 ? Math.max(ready, this.creditFor(hop, displaced)) : ready;
  }

  /**
   * Drops the packets that no longer hold a virtual channel. Returns the oldest of the others, or `Packet.None`.
   * @noinline
   */
  sweep(now: Int): Int {
    const { words } = this;
    const longAgo: Int = now - this.pipeline.ejectionRoundTrip;
    let last: Int = 0;
    for (let packet = this.oldest; packet !== Packet.None; packet = words[packet + Packet.Next]) {
      words[last + Packet.Next] = packet;
      last = words[packet + Packet.Done] > longAgo ? packet : last;
    }
    words[last + Packet.Next] = Packet.None;
    this.youngest = last;
    return this.oldest;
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

  private layHop(hop: Int, input: Int, link: Int, before: Int, after: Int, creditDelay: Int): void {
    const { words } = this;
    words[hop + Hop.Link] = link;
    words[hop + Hop.Ports] = portsBetween(input, link);
    words[hop + Hop.Before] = before;
    words[hop + Hop.After] = after;
    words[hop + Hop.CreditDelay] = creditDelay;
  }

  /** @noinline */
  private startBlock(now: Int): void {
    if (--this.blocksUntilSweep < 0) this.freeBlocks(now);
    if (this.freeBlock === Block.None) this.addBlock();
    const { words, freeBlock: block } = this;
    this.freeBlock = words[block + Block.Next];
    words[this.youngestBlock + Block.Next] = block;
    this.youngestBlock = block;
    this.top = block + Block.FirstPacket;
  }

  /** Frees those without packets, but for the youngest. Blocks and packets are listed in the same order. */
  private freeBlocks(now: Int): void {
    let packet = this.sweep(now);
    const { words } = this;
    let last: Int = Block.List;
    let kept: Int = 0;
    for (
      let block = words[last + Block.Next];
      block !== this.youngestBlock;
      block = words[last + Block.Next]
    ) {
      const first = packet;
      while (packet > block && packet - block < this.blockWords) packet = words[packet + Packet.Next];
      if (packet !== first) {
        last = block;
        kept++;
      } else {
        words[last + Block.Next] = words[block + Block.Next];
        words[block + Block.Next] = this.freeBlock;
        this.freeBlock = block;
      }
    }
    // A sweep takes as long as there are packets, so the more there are, the rarer it is.
    this.blocksUntilSweep = kept >> 2;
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
