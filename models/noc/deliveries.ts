import type { EventQueue } from '../../engine/event-queue.js';
import type { Int } from '../../support/int.js';
import { COUNT } from '../counters.js';
import { Lane } from '../lanes.js';
import type { NetworkParts } from './network.js';
import { Packet, Tick, type Packets } from './packets.js';
import { Window } from './switches.js';

const LATENCY_CYCLES = COUNT['noc.latencyCycles'];

/**
 * Hands packets over to their endpoints. Those of one cycle must be scheduled oldest first. Each goes to the front of
 * its lane, so that their order among other messages does not depend on how early they were scheduled.
 */
export class Deliveries {
  /** How far ahead a tail can leave the last router, for the switches and the event queue to reach it. */
  readonly reach: number;
  private readonly queue: EventQueue;
  private readonly counters: Float64Array;

  constructor(
    { queue, counters }: NetworkParts,
    private readonly packets: Packets,
  ) {
    this.queue = queue;
    this.counters = counters;
    this.reach = Math.min(Window.Cycles, queue.reach) - packets.pipeline.ejection;
  }

  /** The packet's tail leaves the last router at `done`. */
  schedule(packet: Int, done: Int, now: Int): void {
    const { words, pipeline } = this.packets;
    const arrival: Int = done + pipeline.ejection;
    const latency: Int = arrival - words[packet + Packet.Start];
    words[packet + Packet.Done] = done;
    this.counters[LATENCY_CYCLES] += latency;
    this.queue.scheduleFirst(arrival - now, Lane.Deliver, words[packet + Packet.Message]);
  }

  cancel(packet: Int, now: Int): void {
    const { words, pipeline } = this.packets;
    const arrival: Int = words[packet + Packet.Done] + pipeline.ejection;
    words[packet + Packet.Done] = Tick.Never;
    this.counters[LATENCY_CYCLES] -= arrival - words[packet + Packet.Start];
    this.queue.cancel(arrival - now, Lane.Deliver, words[packet + Packet.Message]);
  }
}
