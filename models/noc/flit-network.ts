import { Queue, type EventQueue } from '../../engine/event-queue.js';
import { COUNT } from '../counters.js';
import { Lane } from '../lanes.js';
import { Channel, Channels, groupOf } from './channels.js';
import type { Mesh } from './mesh.js';
import { Field, MessageQueues, type Messages } from './messages.js';
import { Pipeline, type Network, type NetworkParts } from './network.js';

const LATENCY_CYCLES = COUNT['noc.latencyCycles'];

/**
 * Wormhole routers with virtual channels and credits, flit by flit. Only a channel whose next flit has
 * arrived and has a credit is ever visited: flits and credits on their way are times, not events.
 */
export class FlitNetwork implements Network {
  private readonly mesh: Mesh;
  private readonly queue: EventQueue;
  private readonly messages: Messages;
  private readonly counters: Float64Array;
  private readonly linkFlits: Float64Array;
  private readonly pipeline: Pipeline;
  private readonly channels: Channels;
  /** The packets whose heads wait for a channel, by group. */
  private readonly waiting: MessageQueues;

  /** The channels that ask for the switch in this cycle. Those that lose stay in front, which makes it round-robin. */
  private readonly contenders: Int32Array;
  private contenderCount = 0;
  /** For each coming cycle, a list of the channels that become contenders then. */
  private readonly due: Int32Array;
  private today = 0;
  /** The last cycle in which each link's far end, and its near end, was used. */
  private readonly inputUsed: Float64Array;
  private readonly outputUsed: Float64Array;
  private packets = 0;

  constructor({ noc, mesh, queue, messages, counters, linkFlits }: NetworkParts) {
    this.mesh = mesh;
    this.queue = queue;
    this.messages = messages;
    this.counters = counters;
    this.linkFlits = linkFlits;
    this.pipeline = new Pipeline(noc);
    this.channels = new Channels(mesh, noc.vcs, noc.bufferFlits);
    const { links, words } = this.channels;
    this.waiting = new MessageQueues(messages, groupOf(links, 0));
    this.contenders = new Int32Array(words.length >> Channel.Shift);
    const longestWait = Math.max(this.pipeline.hop, this.pipeline.ejectionRoundTrip);
    this.due = new Int32Array(1 << (32 - Math.clz32(longestWait))).fill(Channel.None);
    this.inputUsed = new Float64Array(links + mesh.ports).fill(-1);
    this.outputUsed = new Float64Array(links).fill(-1);
  }

  send(message: number, delay: number): void {
    this.queue.schedule(delay, Lane.Inject, message);
  }

  transport(): boolean {
    const { queue } = this;
    for (let message; (message = queue.take(Lane.Inject)) !== Queue.Empty;) this.inject(message);
    if (this.packets === 0) return false;
    this.moveFlits();
    return this.packets > 0;
  }

  private inject(message: number): void {
    const { fields } = this.messages;
    this.packets++;
    this.counters[LATENCY_CYCLES] -= this.queue.now;
    const link = this.mesh.ports + fields[message + Field.Source];
    const next = this.claim(message, Channel.None, link);
    if (next !== Channel.None) this.contenders[this.contenderCount++] = next + this.channels.twinOffset;
  }

  private moveFlits(): void {
    const { contenders, due, today, inputUsed, outputUsed } = this;
    const { words } = this.channels;
    const { now } = this.queue;
    let count = this.contenderCount;
    for (let channel = due[today]; channel !== Channel.None; channel = words[channel + Channel.NextDue]) {
      contenders[count++] = channel;
    }
    due[today] = Channel.None;

    let losers = 0;
    for (let at = 0; at < count; at++) {
      const channel = contenders[at];
      const output = words[channel + Channel.Output];
      const isHead = words[channel + Channel.Downstream] === Channel.None;
      if (isHead && this.claim(words[channel + Channel.Message], channel, output) === Channel.None) continue;

      // A separable allocator: each input puts one channel forward, and each output takes one of those.
      const input = words[channel + Channel.Input];
      const wins = inputUsed[input] !== now && outputUsed[output] !== now;
      inputUsed[input] = now;
      if (wins) {
        outputUsed[output] = now;
        this.moveFlit(channel);
      } else contenders[losers++] = channel;
    }
    this.contenderCount = losers;
    this.today = (today + 1) & (due.length - 1);
  }

  /**
   * Finds a channel on `link` for the head that is in `channel`, or in its endpoint. Returns it if it is free now.
   * Otherwise the head becomes a contender when it is: heads get channels in the order they asked.
   */
  private claim(message: number, channel: number, link: number): number {
    const { channels } = this;
    const { fields } = this.messages;
    const { now } = this.queue;
    const group = groupOf(link, fields[message + Field.VirtualNetwork]);
    const next = channels.soonestFree(group, now);
    if (next === Channel.None) {
      fields[message + Field.Waiting] = channel;
      this.waiting.push(group, message);
      return Channel.None;
    }
    const wait = channels.freeAt[next >> Channel.Shift] - now;
    const head = this.connect(message, channel, link, next);
    if (wait <= 0) return next;
    this.contendIn(wait | 0, head);
    return Channel.None;
  }

  /** Gives `next` to a packet and routes it on from there. Returns the channel of its head. */
  private connect(message: number, channel: number, link: number, next: number): number {
    const { words, freeAt, routerBeyond } = this.channels;
    const { fields } = this.messages;
    const flits = fields[message + Field.Flits];
    const router = routerBeyond[link];
    if (channel === Channel.None) channel = this.loadTwin(next, link, flits);
    else if (router !== Channel.None) this.linkFlits[link] += flits;
    words[channel + Channel.Downstream] = next;

    freeAt[next >> Channel.Shift] = Infinity;
    words[next + Channel.Message] = message;
    words[next + Channel.Flits] = flits;
    words[next + Channel.Sent] = 0;
    words[next + Channel.Upstream] = channel;
    words[next + Channel.Downstream] = Channel.None;
    words[next + Channel.Input] = link;
    words[next + Channel.Output] =
      router === Channel.None ? Channel.None : this.mesh.route(router, fields[message + Field.Destination]);
    words[next + Channel.VirtualNetwork] = fields[message + Field.VirtualNetwork];
    return channel;
  }

  private loadTwin(channel: number, link: number, flits: number): number {
    const { words, twinOffset } = this.channels;
    const twin = channel + twinOffset;
    words[twin + Channel.Flits] = words[twin + Channel.Arrived] = flits;
    words[twin + Channel.Sent] = 0;
    words[twin + Channel.Upstream] = Channel.None;
    words[twin + Channel.Input] = link + this.mesh.ports;
    words[twin + Channel.Output] = link;
    return twin;
  }

  private moveFlit(channel: number): void {
    const { channels, pipeline } = this;
    const { words, times } = channels;
    const { now } = this.queue;
    const flit = words[channel + Channel.Sent]++;
    const flits = words[channel + Channel.Flits];
    const isTail = flit + 1 === flits;

    const next = words[channel + Channel.Downstream];
    if (words[next + Channel.Output] === Channel.None) {
      words[next + Channel.Sent] = flit + 1;
      times[channels.place(next, flit)] = now + pipeline.ejectionRoundTrip;
      if (isTail) this.deliver(next);
    } else {
      words[next + Channel.Arrived] = flit + 1;
      times[channels.place(next, flit)] = now + pipeline.hop;
      if (flit === 0) this.contendIn(pipeline.hop, next);
      else if (words[next + Channel.Starved] === 1) this.planNextFlit(next);
    }
    if (!isTail) this.planNextFlit(channel);

    const previous = words[channel + Channel.Upstream];
    if (previous === Channel.None) return;
    const fromEndpoint = words[channel + Channel.Input] >= this.mesh.ports;
    const creditDelay = fromEndpoint ? pipeline.injectionCredit : pipeline.credit;
    if (isTail) this.free(channel, creditDelay);
    else if (flit + pipeline.bufferFlits < flits) {
      times[channels.place(channel, flit)] = now + creditDelay;
      if (words[previous + Channel.Starved] === 1) this.planNextFlit(previous);
    }
  }

  /** Makes the channel a contender once its next flit and a credit are there, if both are on their way. */
  private planNextFlit(channel: number): void {
    const { channels } = this;
    const { words, times } = channels;
    const { now } = this.queue;
    const flit = words[channel + Channel.Sent];
    const next = words[channel + Channel.Downstream];
    const displaced = flit - this.pipeline.bufferFlits;
    const starved = flit === words[channel + Channel.Arrived] || displaced >= words[next + Channel.Sent];
    words[channel + Channel.Starved] = starved ? 1 : 0;
    if (starved) return;
    let ready = times[channels.place(channel, flit)];
    if (displaced >= 0 && times[channels.place(next, displaced)] > ready) {
      ready = times[channels.place(next, displaced)];
    }
    this.contendIn(ready > now ? (ready - now) | 0 : 1, channel);
  }

  private contendIn(cycles: number, channel: number): void {
    const { due } = this;
    const day = (this.today + cycles) & (due.length - 1);
    this.channels.words[channel + Channel.NextDue] = due[day];
    due[day] = channel;
  }

  private deliver(channel: number): void {
    const { queue, pipeline } = this;
    this.packets--;
    this.counters[LATENCY_CYCLES] += queue.now + pipeline.ejection;
    queue.schedule(pipeline.ejection, Lane.Deliver, this.channels.words[channel + Channel.Message]);
    this.free(channel, pipeline.ejectionRoundTrip);
  }

  /** The tail has left, and the stage before will know in `cycles`. */
  private free(channel: number, cycles: number): void {
    const { words, freeAt } = this.channels;
    const link = words[channel + Channel.Input];
    const group = groupOf(link, words[channel + Channel.VirtualNetwork]);
    freeAt[channel >> Channel.Shift] = this.queue.now + cycles;
    if (this.waiting.isEmpty(group)) return;
    const message = this.waiting.shift(group);
    const head = this.messages.fields[message + Field.Waiting];
    this.contendIn(cycles, this.connect(message, head, link, channel));
  }
}
