import { Queue, type EventQueue } from '../../engine/event-queue.js';
import type { Int } from '../../support/int.js';
import { Lane } from '../lanes.js';
import { Channels } from './channels.js';
import { Deliveries } from './deliveries.js';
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
  private readonly packets: Packets;
  private readonly switches: Switches;
  private readonly channels: Channels;
  private readonly deliveries: Deliveries;
  private readonly planner: Planner;
  private readonly stepper: Stepper;
  private readonly mayPlan: boolean;

  private isStepping: boolean;
  /** While the mesh steps, the first packet that it has been given in this cycle. */
  private firstGiven: Int = Packet.None;

  private epoch = 0;
  /** The tick at which the mesh last went from planning to stepping or back, and for how long it must step. */
  private changedAt: Int = 0;
  private backOff: Int = 0;

  constructor(parts: NetworkParts) {
    const { noc, mesh, queue, messages, shortCuts = true } = parts;
    this.queue = queue;
    this.mayPlan = shortCuts;
    this.isStepping = !shortCuts;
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
    const { queue, planner } = this;
    for (let message; (message = queue.take(Lane.Inject)) !== Queue.Empty;) this.giveLate(message);
    return this.isStepping ? this.step() : planner.isPending && this.finishPlan();
  }

  /** The present cycle, in ticks. */
  private tick(): Int {
    if (this.queue.now - this.epoch > LONGEST_EPOCH) this.rebase();
    return (this.queue.now - this.epoch) | 0;
  }

  /**
   * A method of its own keeps `give` out of the event loop.
   * @noinline
   */
  private giveLate(message: Int): void {
    this.give(message, 0);
  }

  /** @inline */
  private give(message: Int, delay: Int): void {
    const now = this.tick();
    const packet = this.packets.add(message, now, now + delay);
    if (!this.isStepping) this.planner.plan(packet, now);
    else if (this.firstGiven === Packet.None) this.firstGiven = packet;
  }

  /** @noinline */
  private finishPlan(): boolean {
    const now = this.tick();
    if (this.planner.finish(now)) return false;
    this.rewind(now, this.planner.lastBooking(now));
    this.isStepping = true;
    return this.step();
  }

  /**
   * Starts this cycle's packets, and steps until the next event. True if some packet needs the next cycle.
   * @noinline
   */
  private step(): boolean {
    const { stepper, queue } = this;
    const now = this.tick();
    if (this.firstGiven !== Packet.None) stepper.start(this.firstGiven);
    this.firstGiven = Packet.None;
    // Without patience, the next two flits that meet would undo the work.
    const isCalm =
      this.packets.patience > 0 && stepper.impatient === 0 && now - this.changedAt >= this.backOff;
    if (!(this.mayPlan && isCalm && this.stepAhead(now))) {
      for (let tick = now; stepper.moving > 0; tick++) {
        stepper.step(tick, tick);
        if (stepper.moving > 0 && (tick > LONGEST_EPOCH || !queue.stepIfQuiet())) return true;
      }
    }
    this.isStepping = !this.mayPlan;
    return false;
  }

  /**
   * Steps all packets to their ends, so that the planner can go on from there. False if one runs out of patience, or
   * goes beyond reach.
   */
  private stepAhead(now: Int): boolean {
    const { stepper } = this;
    this.changedAt = now;
    let tick = now;
    for (; stepper.moving > 0 && tick - now < this.deliveries.reach && stepper.impatient === 0; tick++)
      stepper.step(tick, now);
    if (stepper.moving === 0 && stepper.impatient === 0) return true;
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
    this.packets.rebase(cycles, now);
    this.switches.rebase(cycles);
    this.channels.rebase(cycles);
  }
}
