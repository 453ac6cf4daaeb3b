import { Queue, type EventQueue } from '../../engine/event-queue.js';
import type { Int } from '../../support/int.js';
import { COUNT } from '../counters.js';
import { Lane } from '../lanes.js';
import { portAt, tileOf, type Mesh } from './mesh.js';
import { Field, type Messages } from './messages.js';
import { Pipeline, type Network, type NetworkParts } from './network.js';
import { Routes } from './routes.js';

const LATENCY_CYCLES = COUNT['noc.latencyCycles'];

/** A packet that starts later than this books its links only then, so that it does not stand in earlier packets' way. */
const BOOKING_HORIZON = 4;

/** Bookings count from an epoch that is at most this long ago, so that they fit 32 bits. */
const LONGEST_EPOCH = 2 ** 30;

/** The last unbroken run of cycles for which a link is booked. */
const enum Booking {
  From,
  Until,
  Stride,
}

/**
 * Whole packets book each link of their route for one cycle a flit, first come first served, in one step.
 * Without `contention`, every packet takes as long as a lone one.
 */
export class PacketNetwork implements Network {
  private readonly mesh: Mesh;
  private readonly routes: Routes;
  private readonly queue: EventQueue;
  private readonly messages: Messages;
  private readonly counters: Float64Array;
  private readonly linkFlits: Float64Array;
  private readonly pipeline: Pipeline;
  /** For the mesh's ports, and then for the link from each endpoint into its router. */
  private readonly bookings: Int32Array;
  private epoch = 0;

  constructor(
    { noc, mesh, queue, messages, counters, linkFlits }: NetworkParts,
    private readonly contention: boolean,
  ) {
    this.mesh = mesh;
    this.routes = new Routes(mesh);
    this.queue = queue;
    this.messages = messages;
    this.counters = counters;
    this.linkFlits = linkFlits;
    this.pipeline = new Pipeline(noc);
    this.bookings = new Int32Array(2 * mesh.ports * Booking.Stride);
  }

  send(message: Int, delay: Int): void {
    if (delay > BOOKING_HORIZON) this.queue.schedule(delay, Lane.Inject, message);
    else this.carry(message, delay);
  }

  transport(): boolean {
    for (let message; (message = this.queue.take(Lane.Inject)) !== Queue.Empty;) this.carry(message, 0);
    return false;
  }

  private carry(message: Int, delay: Int): void {
    const { mesh, routes, queue, pipeline, linkFlits } = this;
    if (queue.now - this.epoch > LONGEST_EPOCH) this.rebase();
    const { fields } = this.messages;
    const source = fields[message + Field.Source];
    const destination = fields[message + Field.Destination];
    const flits = fields[message + Field.Flits];
    const start: Int = ((queue.now - this.epoch) | 0) + delay;

    const origin = portAt(tileOf(source), 0);
    const route = mesh.displacement(tileOf(source), tileOf(destination));
    let time = this.book(mesh.ports + source, start, flits);
    for (let at: Int = routes.starts[route], end = routes.starts[route + 1]; at < end; at++) {
      const link: Int = origin + routes.links[at];
      time = this.book(link, time + pipeline.hop, flits);
      linkFlits[link] += flits;
    }
    time = this.book(destination, time + pipeline.hop, flits);

    const latency: Int = time - start + pipeline.ejection + pipeline.tailLag(flits);
    this.counters[LATENCY_CYCLES] += latency;
    queue.schedule(delay + latency, Lane.Deliver, message);
  }

  /** When a head that is ready at `time` can take the link. It avoids branches, which the host would mispredict. */
  private book(link: Int, time: Int, flits: Int): Int {
    if (!this.contention) return time;
    const { bookings } = this;
    const at: Int = link * Booking.Stride;
    const from = bookings[at + Booking.From];
    const until = bookings[at + Booking.Until];
    const queued = Math.max(time, until);
    const queuedUntil: Int = queued + flits;
    const latestBefore: Int = from - flits;
    bookings[at + Booking.From] = time > until ? time : from;
    bookings[at + Booking.Until] = time <= latestBefore ? until : queuedUntil;
    return time <= latestBefore ? time : queued;
  }

  /** Bookings in the past no longer matter, so they need not keep their order. @cold */
  private rebase(): void {
    const { bookings, epoch } = this;
    const { now } = this.queue;
    bookings.set(bookings.map((time) => Math.max(-1, epoch + time - now)));
    this.epoch = now;
  }
}
