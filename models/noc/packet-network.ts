import { Queue, type EventQueue } from '../../engine/event-queue.js';
import { COUNT } from '../counters.js';
import { Lane } from '../lanes.js';
import { tileOf, type Mesh } from './mesh.js';
import { Field, type Messages } from './messages.js';
import { Pipeline, type Network, type NetworkParts } from './network.js';

const LATENCY_CYCLES = COUNT['noc.latencyCycles'];

/** A packet that starts later than this books its links only then, so that it does not stand in earlier packets' way. */
const BOOKING_HORIZON = 4;

/** The last unbroken stretch of cycles for which a link is booked. */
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
  private readonly queue: EventQueue;
  private readonly messages: Messages;
  private readonly counters: Float64Array;
  private readonly linkFlits: Float64Array;
  private readonly pipeline: Pipeline;
  /** For the mesh's ports, and then for the link from each endpoint into its router. */
  private readonly bookings: Float64Array;

  constructor(
    { noc, mesh, queue, messages, counters, linkFlits }: NetworkParts,
    private readonly contention: boolean,
  ) {
    this.mesh = mesh;
    this.queue = queue;
    this.messages = messages;
    this.counters = counters;
    this.linkFlits = linkFlits;
    this.pipeline = new Pipeline(noc);
    this.bookings = new Float64Array(2 * mesh.ports * Booking.Stride);
  }

  send(message: number, delay: number): void {
    if (delay > BOOKING_HORIZON) this.queue.schedule(delay, Lane.Inject, message);
    else this.carry(message, delay);
  }

  transport(): boolean {
    for (let message; (message = this.queue.take(Lane.Inject)) !== Queue.Empty;) this.carry(message, 0);
    return false;
  }

  private carry(message: number, delay: number): void {
    const { mesh, queue, pipeline, linkFlits } = this;
    const { fields } = this.messages;
    const source = fields[message + Field.Source];
    const destination = fields[message + Field.Destination];
    const flits = fields[message + Field.Flits];
    const start = queue.now + delay;

    let time = this.book(mesh.ports + source, start, flits);
    let link = mesh.route(tileOf(source), destination);
    while (link !== destination) {
      time = this.book(link, time + pipeline.hop, flits);
      linkFlits[link] += flits;
      link = mesh.route(tileOf(mesh.facing[link]), destination);
    }
    time = this.book(link, time + pipeline.hop, flits);

    const latency = ((time - start) | 0) + pipeline.ejection + pipeline.tailLag(flits);
    this.counters[LATENCY_CYCLES] += latency;
    queue.schedule(delay + latency, Lane.Deliver, message);
  }

  /** When a head that is ready at `time` can take the link. */
  private book(link: number, time: number, flits: number): number {
    if (!this.contention) return time;
    const { bookings } = this;
    const at = link * Booking.Stride;
    const until = bookings[at + Booking.Until];
    if (time > until) {
      bookings[at + Booking.From] = time;
      bookings[at + Booking.Until] = time + flits;
      return time;
    }
    if (time + flits <= bookings[at + Booking.From]) return time;
    bookings[at + Booking.Until] = until + flits;
    return until;
  }
}
