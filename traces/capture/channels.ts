import type { Observations } from './observations.js';
import { ChannelKind, kindOfChannel } from './protocol.js';
import { obtain, type Moment, type Timeline } from './timeline.js';

const BYTE_STREAMS = new Set([
  ChannelKind.Pipe,
  ChannelKind.Terminal,
  ChannelKind.Tcp,
  ChannelKind.ToServer,
  ChannelKind.ToClient,
]);

/** A pipe holds no more than this. A longer backlog is for a reader in another process. */
const MOST_SENDS = 65_536;

/** What one call has put into a channel. */
interface Send {
  readonly thread: number;
  /** Set once the call has returned. Until then the sender stays where it is, and `left` is only a bound. */
  moment?: Moment;
  left: number;
  taken: number;
}

/** A receiver's moment, and how much the channel had given out by then. */
interface Receipt {
  readonly moment: Moment;
  readonly total: number;
}

class Channel {
  /** Oldest first. A set, as it gives up its first member in constant time. */
  readonly sends = new Set<Send>();
  /** The latest send of each thread. */
  readonly latest = new Map<number, Send>();
  readonly closings = new Map<number, Moment>();
  receipts: Receipt[] = [];
  /** What it holds ahead of `sends`, from no known sender. */
  initial = 0;
  sent = 0;
  received = 0;
}

/**
 * Orders the threads that talk through the kernel: pipes, sockets, eventfds, queues and signals. A receiver
 * follows the senders of just what it took, and a sender follows the receiver that made room for it.
 */
export class ChannelRecorder {
  private readonly channels = new Map<number, Channel>();
  private readonly underWay = new Map<number, { channel: Channel; send: Send }>();

  constructor(
    private readonly timeline: Timeline,
    private readonly observed: Observations,
  ) {}

  open(id: number, initial: number): void {
    this.channels.delete(id);
    this.channelOf(id).initial = initial;
  }

  startSend(thread: number, id: number, most: number): void {
    const channel = this.channelOf(id);
    const send = { thread, left: most, taken: 0 };
    channel.sends.add(send);
    this.underWay.set(thread, { channel, send });
  }

  finishSend(thread: number, amount: number, capacity: number): void {
    const started = this.underWay.get(thread);
    if (!started) return;
    this.underWay.delete(thread);
    const { channel, send } = started;
    send.moment = this.timeline.now(thread);
    send.left = amount - send.taken;
    if (send.left <= 0) channel.sends.delete(send);
    // Receivers have taken more than there was of it, so the rest was of later sends.
    if (send.left < 0) this.consume(channel, -send.left);
    if (amount > 0) channel.latest.set(thread, send);
    if (channel.sends.size > MOST_SENDS) {
      const [oldest] = channel.sends;
      channel.sends.delete(oldest);
      channel.initial += oldest.left;
    }
    channel.sent += amount;
    if (capacity > 0) this.awaitRoom(thread, channel, channel.sent - capacity);
    else channel.receipts = [];
  }

  /** An amount of 0 is the end of the channel. */
  receive(thread: number, id: number, amount: number): void {
    const channel = this.channelOf(id);
    if (amount === 0) return this.followAll(thread, channel.closings.values());
    const fromStart = Math.min(amount, channel.initial);
    channel.initial -= fromStart;
    const { sources, missing } = this.consume(channel, amount - fromStart);
    // A call that has not returned may have sent less than it was given, so later ones may be the source too.
    const isUnsure = sources.some(({ moment }) => !moment);
    this.followSends(thread, isUnsure ? [...sources, ...channel.sends] : sources);
    if (missing > 0) this.countOutside(id, missing);
    channel.received += amount - missing;
    if (sources.length > 0)
      channel.receipts.push({ moment: this.timeline.now(thread), total: channel.received });
  }

  /** The thread has learnt that there is something to receive, or, `byNewest`, that something more has come. */
  findReady(thread: number, id: number, byNewest: boolean): void {
    const channel = this.channelOf(id);
    const [oldest] = channel.sends;
    if (!oldest) this.followAll(thread, channel.closings.values());
    else if (!byNewest) this.followSends(thread, [oldest]);
    else this.followSends(thread, [...channel.latest.values(), ...this.sendsUnderWay(channel)]);
  }

  close(thread: number, id: number): void {
    this.channelOf(id).closings.set(thread, this.timeline.now(thread));
  }

  /** Signals of one kind merge while they wait, except for the real-time ones. */
  takeSignal(thread: number, toThread: number, toProcess: number): void {
    const channel = [toThread, toProcess].map((id) => this.channelOf(id)).find(({ sends }) => sends.size > 0);
    const isRealTime = toProcess % 256 >= 32;
    if (channel) this.followSends(thread, this.consume(channel, isRealTime ? 1 : channel.sends.size).sources);
    else if (this.timeline.recording) this.observed.outside.signals++;
  }

  private channelOf(id: number): Channel {
    return obtain(this.channels, id, () => new Channel());
  }

  private sendsUnderWay(channel: Channel): Send[] {
    return [...this.underWay.values()].filter((one) => one.channel === channel).map(({ send }) => send);
  }

  private consume(channel: Channel, amount: number): { sources: Send[]; missing: number } {
    const sources: Send[] = [];
    let missing = amount;
    for (const send of channel.sends) {
      if (missing === 0) break;
      const share = Math.min(missing, send.left);
      send.left -= share;
      send.taken += share;
      missing -= share;
      sources.push(send);
      if (send.left === 0) channel.sends.delete(send);
    }
    return { sources, missing };
  }

  /** The send could not end before `needed` had been taken out. */
  private awaitRoom(thread: number, channel: Channel, needed: number): void {
    const { receipts } = channel;
    if (needed <= 0 || receipts.length === 0) return;
    while (receipts.length > 1 && receipts[0].total < needed) receipts.shift();
    this.timeline.follow(thread, receipts[0].moment);
  }

  private followSends(thread: number, sends: readonly Send[]): void {
    // Newest first, as a thread's later send implies its earlier ones.
    this.followAll(
      thread,
      sends.toReversed().map((send) => send.moment ?? this.timeline.now(send.thread)),
    );
  }

  private followAll(thread: number, moments: Iterable<Moment>): void {
    for (const moment of moments) this.timeline.follow(thread, moment);
  }

  private countOutside(id: number, amount: number): void {
    const kind = kindOfChannel(id);
    // A System V semaphore gets its first value in a call that is not followed.
    if (!this.timeline.recording || kind === ChannelKind.SysvSemaphore) return;
    if (BYTE_STREAMS.has(kind)) this.observed.outside.bytes += amount;
    else this.observed.outside.messages += kind === ChannelKind.Eventfd ? 1 : amount;
  }
}
