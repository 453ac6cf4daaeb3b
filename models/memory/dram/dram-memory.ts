import { Queue, type EventQueue } from '../../../engine/event-queue.js';
import type { Int } from '../../../support/int.js';
import type { MessageSender } from '../../coherence/message-sender.js';
import type { SimulationContext } from '../../context.js';
import { COUNT } from '../../counters.js';
import { Lane } from '../../lanes.js';
import { Message } from '../../noc/messages.js';
import { channelCount } from '../../settings/machine.js';
import { PhysicalLines } from '../physical-lines.js';
import { Channel, DramSystem, type DramClient } from './channel.js';
import { Interleaving } from './mapping.js';
import { Clock, Word } from './requests.js';

const READ_CLOCKS = COUNT['dram.readClocks'];
const QUEUE_CYCLES = COUNT['memory.queueCycles'];

const NOT_DONE = -1;

/**
 * All DRAM channels of a chip. It holds each reply back until its request is done, and converts between the two clocks.
 *
 * A channel lags behind the chip, and catches up when a request arrives or its event comes. Data follows a read command
 * only after tCL, so the event can be that late, and then covers all commands since. A channel without reads has none.
 */
export class DramMemory implements DramClient {
  private readonly queue: EventQueue;
  private readonly counters: Float64Array;
  private readonly system: DramSystem;
  private readonly channels: readonly Channel[];
  private readonly physical: PhysicalLines;
  private readonly interleaving: Interleaving;
  /** The cycle of each channel's event. Any other that it still has in the queue is stale. */
  private readonly wakeAt: Float64Array;

  private readonly cyclesPerClock: number;
  private readonly controllerLatency: number;
  /** What a read takes in an idle channel that has another row open. */
  private readonly conflictClocks: number;

  constructor(
    { machine, queue, counters, addresses, wiring }: SimulationContext,
    private readonly sender: MessageSender,
    private readonly ackDelay: number,
  ) {
    const { dram } = machine;
    this.queue = queue;
    this.counters = counters;
    this.system = new DramSystem(machine, counters, this, wiring.dramCommands);
    this.channels = Array.from({ length: channelCount(machine) }, () => new Channel(this.system));
    this.physical = new PhysicalLines(addresses, machine);
    this.interleaving = new Interleaving(machine);
    this.wakeAt = new Float64Array(this.channels.length).fill(Infinity);
    this.cyclesPerClock = machine.clockGHz / dram.clockGHz;
    this.controllerLatency = machine.memory.controllerLatency;
    this.conflictClocks = 1 + dram.tRP + dram.tRCD + this.system.readClocks;
  }

  /** Returns the request, for `replyTo`. */
  read(line: Int): Int {
    return this.start(line, 0, Message.None);
  }

  /** Sends the message once the read is done. */
  replyTo(request: Int, reply: Int): void {
    const { words, clocks } = this.system.requests;
    words[request + Word.Reply] = reply;
    if (clocks[request + Clock.Done] !== NOT_DONE) this.sendData(request);
  }

  /** Sends `reply`, if there is one, once the write is in its channel's buffer. */
  write(line: Int, reply: Int): void {
    this.start(line, 1, reply);
  }

  /** Runs the channels that have an event in this cycle. */
  wake(): void {
    const { queue, wakeAt } = this;
    for (let index; (index = queue.take(Lane.Memory)) !== Queue.Empty;) {
      if (wakeAt[index] !== queue.now) continue;
      wakeAt[index] = Infinity;
      this.channels[index].runUntil(this.presentClock);
      this.planWake(index);
    }
  }

  /** @cold */
  settle(): void {
    for (const channel of this.channels) channel.settle(this.presentClock);
  }

  finishRead(request: Int, clock: number): void {
    const { counters } = this;
    const { words, clocks } = this.system.requests;
    const latency = clock - clocks[request + Clock.Arrived];
    counters[READ_CLOCKS] += latency;
    counters[QUEUE_CYCLES] += Math.floor(Math.max(0, latency - this.conflictClocks) * this.cyclesPerClock);
    clocks[request + Clock.Done] = clock;
    if (words[request + Word.Reply] !== Message.None) this.sendData(request);
  }

  acceptWrite(request: Int, clock: number): void {
    const reply = this.system.requests.words[request + Word.Reply];
    if (reply !== Message.None) this.sender.post(reply, this.cyclesUntil(clock) + this.ackDelay);
  }

  /** The first clock that does not start before this cycle. */
  private get presentClock(): number {
    return Math.ceil(this.queue.now / this.cyclesPerClock);
  }

  private cyclesUntil(clock: number): number {
    return Math.ceil(clock * this.cyclesPerClock) - this.queue.now;
  }

  /** @noinline */
  private start(line: Int, writes: Int, reply: Int): Int {
    const { requests } = this.system;
    const physicalLine = this.physical.of(line);
    const index = this.interleaving.channelOf(physicalLine);
    const channel = this.channels[index];
    channel.runUntil(this.presentClock);
    const request = requests.create(line, writes);
    requests.words[request + Word.Reply] = reply;
    requests.clocks[request + Clock.Done] = NOT_DONE;
    channel.arrive(request, this.interleaving.placeOf(physicalLine));
    this.planWake(index);
    return request;
  }

  private sendData(request: Int): void {
    const { requests } = this.system;
    const wait = Math.max(0, this.cyclesUntil(requests.clocks[request + Clock.Done]));
    this.sender.post(requests.words[request + Word.Reply], wait + this.controllerLatency);
    requests.release(request);
  }

  /** Sets the channel's event for the first cycle in which it could have something to send. */
  private planWake(index: Int): void {
    const { queue, wakeAt } = this;
    const delay = this.cyclesUntil(this.channels[index].soonestAnswer);
    if (queue.now + delay >= wakeAt[index]) return;
    wakeAt[index] = queue.now + delay;
    queue.schedule(delay, Lane.Memory, index);
  }
}
