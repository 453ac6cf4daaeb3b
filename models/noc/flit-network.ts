import { Queue, type EventQueue } from '../../engine/event-queue.js';
import type { Int } from '../../support/int.js';
import { Lane } from '../lanes.js';
import { Channels } from './channels.js';
import { Deliveries } from './deliveries.js';
import { Field, Message, type Messages } from './messages.js';
import type { Network, NetworkParts } from './network.js';
import { Packet, Packets } from './packets.js';
import { Planner } from './planner.js';
import { Stepper } from './stepper.js';
import { Switches, Window } from './switches.js';

/** The mesh is given a packet when that is made, but one that starts later than this only when it starts. */
export const LONGEST_NOTICE = 16;

/** Ticks count from an epoch that is at most this long ago, so that they fit the words of `Switches`. */
export const LONGEST_EPOCH = 2 ** 22;

/** While jams follow each other closely, the mesh steps for ever longer before it plans again. In cycles. */
const enum BackOff {
  ShortPlan = 24,
  Least = 8,
  Most = 1024,
}

/**
 * Wormhole routers with virtual channels and credits. The planner takes each packet across in one step. When the mesh
 * jams, the stepper takes over from the present cycle. Both give the same times.
 */
export class FlitNetwork implements Network {
  private readonly queue: EventQueue;
  private readonly messages: Messages;
  private readonly packets: Packets;
  private readonly switches: Switches;
  private readonly channels: Channels;
  private readonly deliveries: Deliveries;
  private readonly planner: Planner;
  private readonly stepper: Stepper;
  private readonly mayPlan: boolean;

  /** The messages that the mesh has been given in this cycle, each with its delay in `Field.Waiting`. */
  private firstGiven: Int = Message.None;
  private lastGiven: Int = Message.None;

  private epoch = 0;
  /** The tick at which the mesh last went from planning to stepping or back, and for how long it must step. */
  private changedAt: Int = 0;
  private backOff: Int = 0;

  constructor(parts: NetworkParts) {
    const { noc, mesh, queue, messages, shortCuts = true } = parts;
    this.queue = queue;
    this.messages = messages;
    this.mayPlan = shortCuts;
    const packets = (this.packets = new Packets(parts));
    const switches = (this.switches = new Switches(2 * mesh.tiles));
    const channels = (this.channels = new Channels(2 * mesh.ports, noc.vcs));
    const deliveries = (this.deliveries = new Deliveries(parts, packets));
    this.planner = new Planner(packets, switches, channels, deliveries);
    this.stepper = new Stepper(messages, packets, switches, channels, deliveries);
  }

  send(message: Int, delay: number): void {
    if (delay > LONGEST_NOTICE) this.queue.schedule(delay, Lane.Inject, message);
    else this.give(message, delay);
  }

  transport(): boolean {
    const { queue, stepper } = this;
    for (let message; (message = queue.take(Lane.Inject)) !== Queue.Empty;) this.give(message, 0);
    return (this.firstGiven !== Message.None || stepper.moving > 0) && this.carry();
  }

  /** @noinline */
  private carry(): boolean {
    const { queue, planner } = this;
    if (queue.now - this.epoch > LONGEST_EPOCH) this.rebase();
    const now: Int = (queue.now - this.epoch) | 0;
    const first = this.makePackets(now);
    if (!this.mayPlan || this.stepper.moving > 0) return this.step(first, now);
    if (planner.plan(first, now)) return false;
    this.rewind(now, Math.max(this.deliveries.lastDone, planner.lastBooking(first)));
    return this.step(Packet.None, now);
  }

  private give(message: Int, delay: Int): void {
    const { fields } = this.messages;
    fields[message + Field.Waiting] = delay;
    fields[message + Field.Next] = Message.None;
    if (this.firstGiven === Message.None) this.firstGiven = message;
    else fields[this.lastGiven + Field.Next] = message;
    this.lastGiven = message;
  }

  /** Returns the first, or `Packet.None`. */
  private makePackets(now: Int): Int {
    const { messages } = this;
    let first: Int = Packet.None;
    for (
      let message = this.firstGiven;
      message !== Message.None;
      message = messages.get(message, Field.Next)
    ) {
      const packet = this.packets.add(message, now, now + messages.get(message, Field.Waiting));
      first = first === Packet.None ? packet : first;
    }
    this.firstGiven = Message.None;
    return first;
  }

  /**
   * Starts the packets from `first` on, and steps until the next event. True if some packet needs the next cycle.
   * @noinline
   */
  private step(first: Int, now: Int): boolean {
    const { stepper, queue } = this;
    for (let packet = first; packet !== Packet.None; packet = this.packets.words[packet + Packet.Next])
      stepper.start(packet);
    const isCalm = stepper.jammed === 0 && now - this.changedAt > this.backOff;
    if (this.mayPlan && isCalm && this.stepAhead(now)) return false;
    for (let tick = now; ; tick++) {
      stepper.step(tick, tick);
      if (stepper.moving === 0) return false;
      if (tick > LONGEST_EPOCH || !queue.stepIfQuiet()) return true;
    }
  }

  /** Steps all packets to their ends, so that the planner can go on from there. False if that meets another jam. */
  private stepAhead(now: Int): boolean {
    const { stepper } = this;
    this.changedAt = now;
    let tick = now;
    for (; stepper.moving > 0 && tick - now < this.deliveries.reach && stepper.jammed === 0; tick++)
      stepper.step(tick, now);
    if (stepper.moving === 0 && stepper.jammed === 0) return true;
    this.rewind(now, tick);
    return false;
  }

  /**
   * Drops all that has been worked out for the cycles from `now` to `latest`.
   * @noinline
   */
  private rewind(now: Int, latest: Int): void {
    const isSoon = now - this.changedAt < BackOff.ShortPlan;
    this.backOff = isSoon ? Math.min(2 * this.backOff + BackOff.Least, BackOff.Most) : 0;
    this.changedAt = now;
    this.switches.clear(now, latest);
    this.stepper.rewind(now);
  }

  /** @cold */
  private rebase(): void {
    const now = this.queue.now - this.epoch;
    const cycles = now - (now % Window.Cycles);
    this.epoch += cycles;
    this.changedAt = 0;
    this.deliveries.lastDone = Math.max(0, this.deliveries.lastDone - cycles);
    this.packets.rebase(cycles, now);
    this.switches.rebase(cycles);
    this.channels.rebase(cycles);
  }
}
