import { Queue, type EventQueue } from '../../engine/event-queue.js';
import type { Int } from '../../support/int.js';
import type { SimulationContext } from '../context.js';
import { COUNT } from '../counters.js';
import { Lane } from '../lanes.js';
import { tileCount } from '../settings/machine.js';
import { tileOf } from './mesh.js';
import { Field, MessageQueues, VirtualNetwork, type Messages } from './messages.js';
import type { Network } from './network.js';

const REQUESTS = COUNT['bus.requests'];
const ADDRESS_CYCLES = COUNT['bus.addressCycles'];
const DATA_CYCLES = COUNT['bus.dataCycles'];
const QUEUE_CYCLES = COUNT['bus.queueCycles'];
const LATENCY_CYCLES = COUNT['noc.latencyCycles'];

/**
 * A split-transaction bus. Requests win the address lines by arbitration, and are delivered in that order once they
 * have been snooped. Answers take the data lines as they come, a flit a bus cycle.
 * Times are in the chip's cycles, with fractions, since the bus has a clock of its own.
 */
export class Bus implements Network {
  private readonly queue: EventQueue;
  private readonly counters: Float64Array;
  private readonly busCycle: number;
  private readonly addressTime: number;
  private readonly snoopTime: number;

  /** The arbiter goes round these queues: one for each cluster, or just one if the oldest wins. */
  private readonly waiting: MessageQueues;
  private readonly queues: number;
  private waitingCount: Int = 0;
  private lastWinner: Int = 0;

  private addressFreeAt = 0;
  private dataFreeAt = 0;

  constructor(
    { machine, queue, counters }: SimulationContext,
    private readonly messages: Messages,
  ) {
    const { bus } = machine;
    this.queue = queue;
    this.counters = counters;
    this.busCycle = machine.clockGHz / bus.clockGHz;
    this.addressTime = bus.addressCycles * this.busCycle;
    this.snoopTime = bus.snoopCycles * this.busCycle;
    this.queues = bus.arbitration === 'oldest' ? 1 : tileCount(machine);
    this.waiting = new MessageQueues(messages, this.queues);
    this.lastWinner = this.queues - 1;
  }

  send(message: number, delay: number): void {
    this.queue.schedule(delay, Lane.Inject, message);
  }

  transport(): boolean {
    const { queue } = this;
    for (let message; (message = queue.take(Lane.Inject)) !== Queue.Empty;) {
      if (this.messages.fields[message + Field.VirtualNetwork] === VirtualNetwork.Requests)
        this.enlist(message);
      else this.carryData(message);
    }
    while (this.waitingCount > 0 && this.addressFreeAt < queue.now + 1) this.grant();
    // This is called in every cycle while any request waits.
    this.counters[QUEUE_CYCLES] += this.waitingCount;
    this.counters[LATENCY_CYCLES] += this.waitingCount;
    return this.waitingCount > 0;
  }

  private enlist(request: number): void {
    this.waiting.push(tileOf(this.messages.fields[request + Field.Source]) % this.queues, request);
    this.waitingCount++;
  }

  private grant(): void {
    const { waiting, counters } = this;
    do this.lastWinner = (this.lastWinner + 1) % this.queues;
    while (waiting.isEmpty(this.lastWinner));
    this.waitingCount--;
    const start = Math.max(this.queue.now, this.addressFreeAt);
    this.addressFreeAt = start + this.addressTime;
    counters[REQUESTS]++;
    counters[ADDRESS_CYCLES] += this.addressTime;
    this.deliverAt(start + this.snoopTime, waiting.shift(this.lastWinner));
  }

  private carryData(message: number): void {
    const { queue, counters } = this;
    const duration = this.messages.fields[message + Field.Flits] * this.busCycle;
    const start = Math.max(queue.now, this.dataFreeAt);
    this.dataFreeAt = start + duration;
    counters[DATA_CYCLES] += duration;
    counters[QUEUE_CYCLES] += Math.floor(start - queue.now);
    this.deliverAt(start + duration, message);
  }

  private deliverAt(time: number, message: number): void {
    const delay = Math.max(1, Math.ceil(time - this.queue.now));
    this.counters[LATENCY_CYCLES] += delay;
    this.queue.schedule(Math.trunc(delay), Lane.Deliver, message);
  }
}
