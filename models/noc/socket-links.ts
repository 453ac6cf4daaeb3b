import { Queue, type EventQueue } from '../../engine/event-queue.js';
import { bytesByKind } from '../coherence/message-kinds.js';
import type { SimulationContext } from '../context.js';
import { COUNT } from '../counters.js';
import { Lane } from '../lanes.js';
import { socketCount, socketTiles } from '../settings/machine.js';
import { tileOf } from './mesh.js';
import { Field, type Messages } from './messages.js';
import type { Network } from './network.js';

const PACKETS = COUNT['socket.packets'];
const QUEUE_CYCLES = COUNT['socket.queueCycles'];
const LATENCY_CYCLES = COUNT['noc.latencyCycles'];

/**
 * A link from every socket to every other, around the network within them. It takes packets in turn at its
 * bandwidth, and its latency is from endpoint to endpoint.
 */
export class SocketLinks implements Network {
  private readonly queue: EventQueue;
  private readonly counters: Float64Array;
  private readonly sockets: number;
  private readonly tilesEach: number;
  private readonly latency: number;
  /** How long each kind of message occupies a link. That follows from its bytes: flits exist only on the chip. */
  private readonly cyclesByKind: Float64Array;
  private readonly busyUntil: Float64Array;

  constructor(
    { machine, queue, counters }: SimulationContext,
    private readonly messages: Messages,
    private readonly within: Network,
  ) {
    this.queue = queue;
    this.counters = counters;
    this.sockets = socketCount(machine);
    this.tilesEach = socketTiles(machine);
    this.latency = machine.socket.linkLatency;
    this.cyclesByKind = Float64Array.from(
      bytesByKind(machine),
      (bytes) => (bytes * machine.clockGHz) / machine.socket.gbPerSecond,
    );
    this.busyUntil = new Float64Array(this.sockets * this.sockets);
  }

  send(message: number, delay: number): void {
    const stays = this.socketOf(message, Field.Source) === this.socketOf(message, Field.Destination);
    if (stays) this.within.send(message, delay);
    else this.queue.schedule(delay, Lane.Depart, message);
  }

  transport(): boolean {
    for (let message; (message = this.queue.take(Lane.Depart)) !== Queue.Empty;) this.carry(message);
    return this.within.transport();
  }

  private carry(message: number): void {
    const { queue, counters, busyUntil } = this;
    const link =
      this.socketOf(message, Field.Source) * this.sockets + this.socketOf(message, Field.Destination);
    const start = Math.max(queue.now, busyUntil[link]);
    busyUntil[link] = start + this.cyclesByKind[this.messages.fields[message + Field.Kind]];
    const wait = Math.floor(start - queue.now);
    counters[PACKETS]++;
    counters[QUEUE_CYCLES] += wait;
    counters[LATENCY_CYCLES] += wait + this.latency;
    queue.schedule(wait + this.latency, Lane.Deliver, message);
  }

  private socketOf(message: number, end: Field): number {
    return (tileOf(this.messages.fields[message + end]) / this.tilesEach) | 0;
  }
}
