import { Queue, type EventQueue } from '../../engine/event-queue.js';
import type { Int } from '../../support/int.js';
import { COUNT } from '../counters.js';
import { Lane } from '../lanes.js';
import { Channel, Channels, groupOf } from './channels.js';
import type { Mesh } from './mesh.js';
import { Field, MessageQueues, type Messages } from './messages.js';
import { Pipeline, type Network, type NetworkParts } from './network.js';

const LATENCY_CYCLES = COUNT['noc.latencyCycles'];

/** A power of two, above the longest delay that the settings allow a flit or a credit. */
const enum Due {
  Cycles = 256,
  Mask = Cycles - 1,
}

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
  private contenderCount: Int = 0;
  /** For each coming cycle, a list of the channels that become contenders then. */
  private readonly due: Int32Array;
  private today: Int = 0;
  /** The last cycle in which each link's far end, and its near end, was used. */
  private readonly inputUsed: Float64Array;
  private readonly outputUsed: Float64Array;
  private packets: Int = 0;

  constructor({ noc, mesh, queue, messages, counters, linkFlits }: NetworkParts) {
    this.mesh = mesh;
    this.queue = queue;
    this.messages = messages;
    this.counters = counters;
    this.linkFlits = linkFlits;
    this.pipeline = new Pipeline(noc);
    this.channels = new Channels(mesh, { ...noc, ...this.pipeline });
    const { links, words } = this.channels;
    this.waiting = new MessageQueues(messages, groupOf(links, 0));
    this.contenders = new Int32Array(words.length >> Channel.Shift);
    this.due = new Int32Array(Due.Cycles).fill(Channel.None);
    this.inputUsed = new Float64Array(links).fill(-1);
    this.outputUsed = new Float64Array(links).fill(-1);
  }

  send(message: number, delay: number): void {
    this.queue.schedule(delay, Lane.Inject, message);
  }

  transport(): boolean {
    const { queue } = this;
    for (let message; (message = queue.take(Lane.Inject)) !== Queue.Empty;) this.inject(message);
    while (this.packets > 0) {
      this.moveFlits();
      if (this.packets > 0 && !queue.stepIfQuiet()) return true;
    }
    return false;
  }

  private inject(message: number): void {
    const { channels, queue } = this;
    const { fields } = this.messages;
    this.packets++;
    this.counters[LATENCY_CYCLES] -= queue.now;
    const link = this.mesh.ports + fields[message + Field.Source];
    const group = groupOf(link, fields[message + Field.VirtualNetwork]);
    const next = channels.soonestFree(group, queue);
    if (channels.freeAt[next >> Channel.Shift] > queue.now)
      return this.awaitChannel(message, Channel.None, next);
    if (
      fields[message + Field.Flits] === 1 &&
      this.contenderCount === 0 &&
      this.outputUsed[link] !== queue.now
    ) {
      // Nobody is ahead of it in this cycle, so it would win.
      this.outputUsed[link] = queue.now;
      this.open(next, message);
      this.contendIn(this.pipeline.hop, next);
    } else this.contenders[this.contenderCount++] = this.connect(message, Channel.None, next);
  }

  private moveFlits(): void {
    const { channels, queue, contenders, due, today, inputUsed, outputUsed } = this;
    const { words, freeAt } = channels;
    const { now } = queue;
    const earlier = this.contenderCount;
    let losers = 0;
    let nextDue = due[today];
    due[today] = Channel.None;

    for (let at = 0; at < earlier || nextDue !== Channel.None; at++) {
      const channel = at < earlier ? contenders[at] : nextDue;
      if (at >= earlier) nextDue = words[channel + Channel.NextDue];
      const output = words[channel + Channel.Output];
      const input = words[channel + Channel.Input];
      // A separable allocator: each input puts one channel forward, and each output takes one of those.
      const wins = inputUsed[input] !== now && outputUsed[output] !== now;

      let next = words[channel + Channel.Downstream];
      const isHead = next === Channel.None;
      if (isHead) {
        next = channels.soonestFree(groupOf(output, words[channel + Channel.VirtualNetwork]), queue);
        if (freeAt[next >> Channel.Shift] > now) {
          this.awaitChannel(words[channel + Channel.Message], channel, next);
          continue;
        }
      }
      inputUsed[input] = now;
      if (wins) outputUsed[output] = now;
      if (wins && isHead && words[channel + Channel.Flits] === 1) {
        this.moveLoneFlit(channel, next);
        continue;
      }
      if (isHead) this.connect(words[channel + Channel.Message], channel, next);
      if (wins) this.moveFlit(channel, next);
      else contenders[losers++] = channel;
    }
    this.contenderCount = losers;
    this.today = (today + 1) & Due.Mask;
  }

  /**
   * No channel is free for the head that is in `channel`, or in its endpoint, and `soonest` will be first.
   * Heads get channels in the order they asked.
   */
  private awaitChannel(message: number, channel: number, soonest: number): void {
    const { words, freeAt } = this.channels;
    const wait = freeAt[soonest >> Channel.Shift] - this.queue.now;
    if (wait !== Infinity) return this.contendIn(wait | 0, this.connect(message, channel, soonest));
    this.messages.fields[message + Field.Waiting] = channel;
    this.waiting.push(words[soonest + Channel.Group], message);
  }

  /** Gives a channel to a packet, and routes it on from there. */
  private open(channel: number, message: number): void {
    const { words, freeAt } = this.channels;
    const { fields } = this.messages;
    const router = words[channel + Channel.Router];
    const flits = fields[message + Field.Flits];
    freeAt[channel >> Channel.Shift] = Infinity;
    words[channel + Channel.Message] = message;
    words[channel + Channel.Flits] = flits;
    words[channel + Channel.Sent] = 0;
    words[channel + Channel.Downstream] = Channel.None;
    if (router === Channel.None) return;
    words[channel + Channel.Output] = this.mesh.route(router, fields[message + Field.Destination]);
    const link = words[channel + Channel.Input];
    if (link < this.linkFlits.length) this.linkFlits[link] += flits;
  }

  /** Opens `next` for the head that is in `channel`, or in its endpoint. Returns the head's channel. */
  private connect(message: number, channel: number, next: number): number {
    const { words, twinOffset } = this.channels;
    this.open(next, message);
    if (channel === Channel.None) {
      channel = next + twinOffset;
      words[channel + Channel.Flits] = words[channel + Channel.Arrived] = words[next + Channel.Flits];
      words[channel + Channel.Sent] = 0;
      words[channel + Channel.Output] = words[next + Channel.Input];
    }
    words[channel + Channel.Downstream] = next;
    words[next + Channel.Upstream] = channel;
    return channel;
  }

  /** Most packets are one flit, which needs no credits and never lies in two channels. */
  private moveLoneFlit(channel: number, next: number): void {
    const { words, freeAt } = this.channels;
    const message = words[channel + Channel.Message];
    if (words[next + Channel.Router] === Channel.None) {
      freeAt[next >> Channel.Shift] = this.queue.now + this.pipeline.ejectionRoundTrip;
      this.deliver(message);
    } else {
      this.open(next, message);
      this.contendIn(this.pipeline.hop, next);
    }
    this.free(channel, words[channel + Channel.CreditDelay]);
  }

  private moveFlit(channel: number, next: number): void {
    const { channels, pipeline } = this;
    const { words, times } = channels;
    const { now } = this.queue;
    const flit = words[channel + Channel.Sent]++;
    const flits = words[channel + Channel.Flits];
    const isTail = flit + 1 === flits;

    if (words[next + Channel.Router] === Channel.None) {
      words[next + Channel.Sent] = flit + 1;
      times[channels.place(next, flit)] = now + pipeline.ejectionRoundTrip;
      if (isTail) {
        this.deliver(words[next + Channel.Message]);
        this.free(next, pipeline.ejectionRoundTrip);
      }
    } else {
      words[next + Channel.Arrived] = flit + 1;
      times[channels.place(next, flit)] = now + pipeline.hop;
      if (flit === 0) this.contendIn(pipeline.hop, next);
      else if (words[next + Channel.Starved] === 1) this.planNextFlit(next);
    }
    if (!isTail) this.planNextFlit(channel);

    if (channel >= channels.firstTwin) return;
    if (isTail) this.free(channel, words[channel + Channel.CreditDelay]);
    else if (flit + pipeline.bufferFlits < flits) {
      const previous = words[channel + Channel.Upstream];
      times[channels.place(channel, flit)] = now + words[channel + Channel.CreditDelay];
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
    const day = (this.today + cycles) & Due.Mask;
    this.channels.words[channel + Channel.NextDue] = due[day];
    due[day] = channel;
  }

  private deliver(message: number): void {
    const { queue, pipeline } = this;
    this.packets--;
    this.counters[LATENCY_CYCLES] += queue.now + pipeline.ejection;
    queue.schedule(pipeline.ejection, Lane.Deliver, message);
  }

  /** The tail has left, and the stage before will know in `cycles`. */
  private free(channel: number, cycles: number): void {
    const { words, freeAt } = this.channels;
    freeAt[channel >> Channel.Shift] = this.queue.now + cycles;
    if (!this.waiting.isEmpty(words[channel + Channel.Group])) this.handOver(channel);
  }

  private handOver(channel: number): void {
    const message = this.waiting.shift(this.channels.words[channel + Channel.Group]);
    this.awaitChannel(message, this.messages.fields[message + Field.Waiting], channel);
  }
}
