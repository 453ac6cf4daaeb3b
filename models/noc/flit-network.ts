import { Queue, type EventQueue } from '../../engine/event-queue.js';
import type { Int } from '../../support/int.js';
import { COUNT } from '../counters.js';
import { Lane } from '../lanes.js';
import { Channel, Channels, rebase, Tick } from './channels.js';
import { Contenders, Due } from './contenders.js';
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
  private readonly shortCuts: boolean;
  private readonly pipeline: Pipeline;
  private readonly channels: Channels;
  private readonly contenders: Contenders;
  /** The packets whose heads wait for a channel, by group. */
  private readonly waiting: MessageQueues;
  /** The last tick in which each link's far end, and its near end, was used. */
  private readonly inputUsed: Int32Array;
  private readonly outputUsed: Int32Array;

  private packets: Int = 0;
  /** The network's clock runs only while there are packets. This is the cycle in which it last stopped. */
  private tick: Int = 0;
  private idleSince = 0;

  constructor({ noc, mesh, queue, messages, counters, linkFlits, shortCuts = true }: NetworkParts) {
    this.mesh = mesh;
    this.queue = queue;
    this.messages = messages;
    this.counters = counters;
    this.linkFlits = linkFlits;
    this.shortCuts = shortCuts;
    this.pipeline = new Pipeline(noc);
    this.channels = new Channels(mesh, { ...noc, ...this.pipeline });
    this.contenders = new Contenders(this.channels);
    this.waiting = new MessageQueues(messages, this.channels.groups);
    this.inputUsed = new Int32Array(this.channels.links).fill(-1);
    this.outputUsed = new Int32Array(this.channels.links).fill(-1);
  }

  send(message: number, delay: number): void {
    this.queue.schedule(delay, Lane.Inject, message);
  }

  transport(): boolean {
    const { queue } = this;
    if (this.packets === 0) {
      if (!queue.has(Lane.Inject)) return false;
      this.tick += Math.min(queue.now - this.idleSince, Due.Cycles);
    }
    for (let message; (message = queue.take(Lane.Inject)) !== Queue.Empty;) this.inject(message, this.tick);
    if (this.tick > Tick.Rebase) this.rebase();
    for (;;) {
      this.moveFlits(this.tick++);
      if (this.packets === 0) break;
      if (!queue.stepIfQuiet()) return true;
    }
    this.idleSince = queue.now + 1;
    return false;
  }

  private inject(message: Int, now: Int): void {
    const { channels, contenders, outputUsed } = this;
    const { fields } = this.messages;
    this.packets++;
    this.counters[LATENCY_CYCLES] -= this.queue.now;
    const link = this.mesh.ports + fields[message + Field.Source];
    const group = channels.firstOf(link) + channels.offsetOf(fields[message + Field.VirtualNetwork]);
    const next = channels.soonestFree(group, now);
    if (channels.words[next + Channel.FreeAt] > now) return this.awaitChannel(message, Channel.None, next);
    const flits = fields[message + Field.Flits];
    this.open(next, message, flits);
    this.route(next, message);
    // A lone flit that has nobody ahead of it in this cycle goes at once.
    if (flits > 1 || !contenders.isQueueEmpty || outputUsed[link] === now)
      return contenders.enqueue(this.fillInjectionQueue(next));
    outputUsed[link] = now;
    if (this.shortCuts) contenders.dueAt(now + this.pipeline.hop, next);
    else this.moveFlit(this.fillInjectionQueue(next), next, now);
  }

  private moveFlits(now: Int): void {
    const { channels, contenders, inputUsed, outputUsed } = this;
    const { words } = channels;
    for (let following = contenders.take(now); following !== Channel.None;) {
      const channel = following;
      following = words[channel + Channel.NextDue];
      const input = words[channel + Channel.Input];
      const output = words[channel + Channel.Output];
      let next = words[channel + Channel.Downstream];
      if (next === Channel.None) {
        const message = words[channel + Channel.Message];
        next = channels.soonestFree(channels.firstOf(output) + words[channel + Channel.NetworkOffset], now);
        if (words[next + Channel.FreeAt] > now) {
          this.awaitChannel(message, channel, next);
          continue;
        }
        const isLone = this.shortCuts && words[channel + Channel.Flits] === 1;
        if (isLone && inputUsed[input] !== now && outputUsed[output] !== now) {
          inputUsed[input] = outputUsed[output] = now;
          this.moveLoneFlit(message, channel, next, now);
          continue;
        }
        this.connect(message, channel, next);
      }
      // A separable allocator: each input puts one channel forward, and each output takes one of those.
      if (inputUsed[input] !== now && outputUsed[output] !== now) {
        inputUsed[input] = outputUsed[output] = now;
        this.moveFlit(channel, next, now);
      } else {
        inputUsed[input] = now;
        contenders.enqueue(channel);
      }
    }
  }

  /**
   * No channel is free for the head that is in `channel`, or in its endpoint, and `soonest` will be first.
   * Heads get channels in the order they asked.
   * @noinline
   */
  private awaitChannel(message: Int, channel: Int, soonest: Int): void {
    const { words } = this.channels;
    const freeAt = words[soonest + Channel.FreeAt];
    if (freeAt === Tick.Never) {
      this.messages.fields[message + Field.Waiting] = channel;
      this.waiting.push(words[soonest + Channel.Group], message);
    } else if (channel === Channel.None) {
      this.open(soonest, message, this.messages.fields[message + Field.Flits]);
      this.route(soonest, message);
      this.contenders.dueAt(freeAt, this.fillInjectionQueue(soonest));
    } else {
      this.connect(message, channel, soonest);
      this.contenders.dueAt(freeAt, channel);
    }
  }

  /** Gives a channel to a packet. */
  private open(channel: Int, message: Int, flits: Int): void {
    const { words } = this.channels;
    words[channel + Channel.FreeAt] = Tick.Never;
    words[channel + Channel.Message] = message;
    words[channel + Channel.Flits] = flits;
    words[channel + Channel.Sent] = 0;
    words[channel + Channel.Downstream] = Channel.None;
  }

  private route(channel: Int, message: Int): void {
    const { words } = this.channels;
    const destination = this.messages.fields[message + Field.Destination];
    words[channel + Channel.Output] = this.mesh.route(words[channel + Channel.Router], destination);
  }

  /** Opens `next` for the head that is in `channel`. */
  private connect(message: Int, channel: Int, next: Int): void {
    const { words } = this.channels;
    const flits = words[channel + Channel.Flits];
    this.open(next, message, flits);
    words[channel + Channel.Downstream] = next;
    words[next + Channel.Upstream] = channel;
    if (words[next + Channel.Router] === Channel.None) return;
    this.route(next, message);
    this.linkFlits[words[next + Channel.Input]] += flits;
  }

  /** Puts a whole packet in the injection queue of the channel that it has been given, and returns that queue. */
  private fillInjectionQueue(next: Int): Int {
    const { words, injectionOffset } = this.channels;
    const injectionQueue: Int = next + injectionOffset;
    words[injectionQueue + Channel.Flits] = words[injectionQueue + Channel.Arrived] =
      words[next + Channel.Flits];
    words[injectionQueue + Channel.Sent] = 0;
    words[injectionQueue + Channel.Output] = words[next + Channel.Input];
    words[injectionQueue + Channel.Downstream] = next;
    words[next + Channel.Upstream] = injectionQueue;
    return injectionQueue;
  }

  /** Most packets are one flit, which needs no credits and never lies in two channels. */
  private moveLoneFlit(message: Int, channel: Int, next: Int, now: Int): void {
    const { words } = this.channels;
    if (words[next + Channel.Router] === Channel.None) {
      words[next + Channel.FreeAt] = now + this.pipeline.ejectionRoundTrip;
      this.deliver(message);
    } else {
      this.open(next, message, 1);
      this.route(next, message);
      this.linkFlits[words[next + Channel.Input]]++;
      this.contenders.dueAt(now + this.pipeline.hop, next);
    }
    this.free(channel, now + words[channel + Channel.CreditDelay]);
  }

  private moveFlit(channel: Int, next: Int, now: Int): void {
    const { channels, pipeline } = this;
    const { words } = channels;
    const flit = words[channel + Channel.Sent];
    const sent: Int = flit + 1;
    const flits = words[channel + Channel.Flits];
    words[channel + Channel.Sent] = sent;

    if (words[next + Channel.Router] === Channel.None) {
      words[next + Channel.Sent] = sent;
      words[channels.place(next, flit)] = now + pipeline.ejectionRoundTrip;
      if (sent === flits) {
        this.deliver(words[next + Channel.Message]);
        this.free(next, now + pipeline.ejectionRoundTrip);
      }
    } else {
      words[next + Channel.Arrived] = sent;
      words[channels.place(next, flit)] = now + pipeline.hop;
      if (flit === 0) this.contenders.dueAt(now + pipeline.hop, next);
      else if (words[next + Channel.Starved] === 1) this.wake(next, now);
    }

    if (sent === flits) return this.free(channel, now + words[channel + Channel.CreditDelay]);
    this.planNextFlit(channel, sent, next, now);
    if (flit + pipeline.bufferFlits < flits && channel < channels.firstInjectionQueue) {
      const previous = words[channel + Channel.Upstream];
      words[channels.place(channel, flit)] = now + words[channel + Channel.CreditDelay];
      if (words[previous + Channel.Starved] === 1) this.wake(previous, now);
    }
  }

  /** Makes the channel a contender once its next flit and a credit are there, if both are on their way. */
  private planNextFlit(channel: Int, flit: Int, next: Int, now: Int): void {
    const { channels } = this;
    const { words } = channels;
    const displaced: Int = flit - this.pipeline.bufferFlits;
    if (flit === words[channel + Channel.Arrived] || displaced >= words[next + Channel.Sent]) {
      words[channel + Channel.Starved] = 1;
      return;
    }
    const tomorrow: Int = now + 1;
    const credited = words[channels.place(next, displaced)];
    const arrived = Math.max(words[channels.place(channel, flit)], tomorrow);
    this.contenders.dueAt(Math.max(arrived, displaced >= 0 ? credited : 0), channel);
  }

  /** A flit or a credit has been sent to a channel that was starved. */
  private wake(channel: Int, now: Int): void {
    const { words } = this.channels;
    words[channel + Channel.Starved] = 0;
    this.planNextFlit(channel, words[channel + Channel.Sent], words[channel + Channel.Downstream], now);
  }

  private deliver(message: Int): void {
    const { queue, pipeline } = this;
    this.packets--;
    this.counters[LATENCY_CYCLES] += queue.now + pipeline.ejection;
    queue.schedule(pipeline.ejection, Lane.Deliver, message);
  }

  /** The tail has left, and the upstream router will know at `time`. */
  private free(channel: Int, time: Int): void {
    const { words } = this.channels;
    words[channel + Channel.FreeAt] = time;
    if (!this.waiting.isEmpty(words[channel + Channel.Group])) this.handOver(channel);
  }

  private handOver(channel: Int): void {
    const message = this.waiting.shift(this.channels.words[channel + Channel.Group]);
    this.awaitChannel(message, this.messages.fields[message + Field.Waiting], channel);
  }

  /** @cold */
  private rebase(): void {
    this.tick -= Tick.Rebase;
    this.channels.rebase();
    for (const times of [this.inputUsed, this.outputUsed]) times.set(times.map(rebase));
  }
}
